"""As much of protobuf's wire format as CIFF needs.

A message is fields in any order, each a key and a value. A key is 8 * the field's number + its
type: 0 for a varint, 1 and 5 for eight and four bytes, and 2 for bytes after their size. A varint
has seven bits in each byte, the lowest first; the top bit says that another byte follows.
"""

from collections.abc import Iterator

import numpy as np

VARINT, DOUBLE, SIZED, FLOAT = 0, 1, 2, 5
_LONGEST_VARINT = 10


def key(number: int, kind: int) -> int:
    return 8 * number + kind


def read_varint(data: bytes, at: int) -> tuple[int, int]:
    """The value, and where it ends. It raises IndexError if the data ends first."""
    if (value := data[at]) < 128:
        return value, at + 1
    value = 0
    for place in range(_LONGEST_VARINT):
        value |= (data[at + place] & 127) << 7 * place
        if data[at + place] < 128:
            return value, at + place + 1
    raise ValueError("a number of over ten bytes")


def read_fields(message: bytes) -> Iterator[tuple[int, int | bytes]]:
    """Each field's key and value."""
    at = 0
    while at < len(message):
        field, at = read_varint(message, at)
        if field % 8 == VARINT:
            number, at = read_varint(message, at)
            yield field, number
            continue
        if field % 8 == SIZED:
            size, at = read_varint(message, at)
        elif field % 8 in (DOUBLE, FLOAT):
            size = 8 if field % 8 == DOUBLE else 4
        else:
            raise ValueError("a field of an unknown type")
        if at + size > len(message):
            raise ValueError("a field that is longer than its message")
        yield field, message[at : at + size]
        at += size


def varint(value: int) -> bytes:
    encoded = bytearray()
    while value > 127:
        encoded.append(value & 127 | 128)
        value >>= 7
    encoded.append(value)
    return bytes(encoded)


def sized(data: bytes) -> bytes:
    return varint(len(data)) + data


def message(*values: int | bytes | float) -> bytes:
    """Fields numbered from 1. One that is 0 or empty is left out."""
    parts = []
    for number, value in enumerate(values, 1):
        if not value:
            continue
        if isinstance(value, bytes):
            parts += [varint(key(number, SIZED)), sized(value)]
        elif isinstance(value, float):
            parts += [varint(key(number, DOUBLE)), np.array(value, "<f8").tobytes()]
        else:
            parts += [varint(key(number, VARINT)), varint(value)]
    return b"".join(parts)


def read_varints(data: bytes) -> np.ndarray:
    """Those of some data that has nothing else. One of over 32 bits becomes 2^32 - 1."""
    raw = np.frombuffer(data, np.uint8)
    values = raw[raw < 128].astype(np.uint32)  # each one's last byte, which has its highest bits
    others = np.flatnonzero(raw >= 128)
    owners = others - np.arange(len(others))
    if len(others) and owners[-1] == len(values):
        raise ValueError("a number that does not end")
    for _ in range(_LONGEST_VARINT):
        if not len(others):
            return values
        is_highest = np.append(owners[1:] != owners[:-1], True)
        rows, bits = owners[is_highest], raw[others[is_highest]] & 127
        values[rows] = np.minimum(values[rows].astype(np.int64) << 7 | bits, 2**32 - 1)
        others, owners = others[~is_highest], owners[~is_highest]
    raise ValueError("a number of over ten bytes")


def varint_sizes(values: np.ndarray) -> np.ndarray:
    sizes = np.ones(values.shape, np.uint8)
    for bits in range(7, int(values.max(initial=0)).bit_length(), 7):
        sizes += values >= 1 << bits
    return sizes


def varints(values: np.ndarray) -> bytes:
    sizes = varint_sizes(values)
    encoded = np.repeat((values & 127).astype(np.uint8), sizes)
    long = np.flatnonzero(sizes > 1)
    more = sizes[long].astype(np.int64) - 1
    places, rest = long + more.cumsum() - more, values[long] >> 7
    while len(places):
        encoded[places] |= 128
        encoded[places + 1] = rest & 127
        places, rest = places[rest > 127] + 1, rest[rest > 127] >> 7
    return encoded.tobytes()
