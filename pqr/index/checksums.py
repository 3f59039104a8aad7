"""CRC-32: of some data, and of two pieces from that of each, which Python's zlib cannot give."""

import zlib
from collections.abc import Callable
from functools import cache

_POLYNOMIAL = 0xEDB88320
_ONE = 1 << 31  # the coefficient of x^0 is the top bit


@cache
def crc32_function() -> Callable[..., int]:
    """The fast extra has one that gives the same values several times as fast."""
    try:
        from isal.isal_zlib import crc32
    except ImportError:
        return zlib.crc32
    return crc32


def joined_checksum(first: int, second: int, second_size: int) -> int:
    """A checksum is a remainder of polynomials, so n more bytes multiply the first by x^(8n)."""
    power = _ONE >> 8
    while second_size:
        if second_size & 1:
            first = _product(first, power)
        power, second_size = _product(power, power), second_size >> 1
    return first ^ second


def _product(a: int, b: int) -> int:
    product = 0
    for degree in range(32):
        if a & _ONE >> degree:
            product ^= b
        b = b >> 1 ^ _POLYNOMIAL * (b & 1)
    return product
