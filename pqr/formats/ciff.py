"""The Common Index File Format (Lin and others, arXiv:2003.08276).

It is protobuf messages, each after its size: a header, the postings lists, the document records.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pqr.errors import PqrError, require
from pqr.formats import protobuf
from pqr.formats.containers.compression import TooLarge
from pqr.formats.containers.sources import members, plain_name
from pqr.formats.containers.stream import BrokenStream, Stream
from pqr.formats.protobuf import SIZED, VARINT, key, read_fields, read_varint
from pqr.formats.records import Notes

_HEADER_START = re.compile(rb"(?s)[\x80-\xff]{0,3}[\x00-\x7f]\x08\x01\x10[\x80-\xff]{0,4}.\x18")
_TERM, _DF, _CF, _POSTING = key(1, SIZED), key(2, VARINT), key(3, VARINT), key(4, SIZED)
_GAP, _TF = key(1, VARINT), key(2, VARINT)
_NUMBER, _DOCNO, _LENGTH = key(1, VARINT), key(2, SIZED), key(3, VARINT)
_CONTINUATION_BYTES = bytes(range(128, 256))  # a varint has one byte that is not of these
_LARGEST_MESSAGE = 2**31  # protobuf's limit


class Header(NamedTuple):
    version: int
    lists: int  # in this file
    documents: int
    all_lists: int  # in the collection
    all_documents: int
    tokens: int
    mean_length: float
    description: bytes


class PostingsLists(NamedTuple):
    terms: list[bytes]
    dfs: np.ndarray
    cfs: np.ndarray
    documents: np.ndarray  # of all the lists, end to end
    counts: np.ndarray


def starts_as_ciff(head: bytes) -> bool:
    return bool(_HEADER_START.match(head))


def is_ciff(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        member = next(members(path, str(path), "", Notes()), None)
    except TooLarge:
        return False
    is_named_so = plain_name(path.name).lower().endswith(".ciff")
    return is_named_so or bool(member and starts_as_ciff(member.stream.peek(32)))


# Reading. What is wrong with a message is a ValueError or an IndexError.


class Reader:
    def __init__(self, stream: Stream, source: str) -> None:
        self._stream, self._source = stream, source
        (first,) = next(self.batches(1, "header", 1 << 10))
        try:
            self.header = _header(first)
        except (ValueError, IndexError):
            raise PqrError(
                f"{source}: it has no CIFF header of version 1; check the file"
            ) from None

    def batches(self, count: int, what: str, size: int) -> Iterator[list[bytes]]:
        """The next `count` messages, about `size` bytes at a time."""
        left = count
        while left:
            try:
                batch = self._batch(left, size)
            except (BrokenStream, TooLarge, ValueError) as error:
                raise PqrError(f"{self._source}: damaged ({error}); get a whole copy") from None
            require(
                batch,
                f"{self._source}: truncated after {count - left:,} of its {count:,} {what}; "
                "get a whole copy",
            )
            left -= len(batch)
            yield batch

    def _batch(self, most: int, size: int) -> list[bytes]:
        """It is empty if the stream ends before the first message does."""
        try:
            first_size, _ = read_varint(self._stream.peek(10), 0)
        except IndexError:
            self._stream.read(10), self._stream.read(1)  # which raises a break that is held back
            return []
        if first_size >= _LARGEST_MESSAGE:
            raise ValueError("a message of over 2 GB")
        data, at, batch = self._stream.read(max(size, first_size) + 10), 0, list[bytes]()
        while len(batch) < most and at < len(data):
            try:
                length, start = read_varint(data, at)
            except IndexError:
                break
            if start + length > len(data):
                break
            at = start + length
            batch.append(data[start:at])
        self._stream.push_back(data[at:])
        return batch

    def check_end(self) -> None:
        try:
            rest = self._stream.read(1)
        except (BrokenStream, TooLarge) as error:
            raise PqrError(f"{self._source}: damaged ({error}); get a whole copy") from None
        require(not rest, f"{self._source}: it has more than its header counts; export it again")


def _header(message: bytes) -> Header:
    fields: dict[int, Any] = dict(read_fields(message))
    version, lists, documents, all_lists, all_documents, tokens = (
        fields.get(key(number, VARINT), 0) for number in range(1, 7)
    )
    if version != 1 or max(lists, documents) >= 2**31 or tokens >= 2**63:
        raise ValueError
    description = fields.get(key(8, SIZED), b"")
    mean_length = tokens / max(documents, 1)
    return Header(
        version, lists, documents, all_lists, all_documents, tokens, mean_length, description
    )


def read_lists(messages: Sequence[bytes]) -> PostingsLists:
    """The counts are those that the lists state, and are checked against their postings."""
    try:
        terms, dfs, cfs, sizes, gaps, counts = _read_usual_lists(messages)
    except (ValueError, IndexError):
        terms, dfs, cfs, sizes, gaps, counts = _read_any_lists(messages)
    bounds = np.append(0, np.cumsum(sizes))
    sums = np.diff(np.append(0, counts.cumsum(dtype=np.int64))[bounds])
    for term, df, cf, size, total in zip(terms, dfs, cfs, sizes, sums.tolist(), strict=True):
        if (df, cf) != (size, total):
            raise ValueError(
                f"the term {term.decode(errors='replace')!r} has df {df} and cf {cf}, "
                f"but its postings give {size} and {total}"
            )
    documents = np.append(0, gaps.cumsum(dtype=np.int64))
    documents = documents[1:] - np.repeat(documents[bounds[:-1]], sizes)
    if not counts.all() or not np.isin(np.flatnonzero(gaps == 0), bounds).all():
        raise ValueError("a posting has a count of 0, or repeats a document")
    return PostingsLists(terms, np.diff(bounds), sums, documents, counts)


_Decoded = tuple[list[bytes], list[int], list[int], list[int], np.ndarray, np.ndarray]


def _read_any_lists(messages: Sequence[bytes]) -> _Decoded:
    """Field by field: the terms, dfs, cfs and numbers of postings, and all gaps and counts."""
    terms, dfs, cfs, sizes, gaps, counts = [], [], [], [], [], []
    for message in messages:
        fields: list[tuple[int, Any]] = list(read_fields(message))
        postings = [dict(read_fields(value)) for field, value in fields if field == _POSTING]
        by_key = dict(fields)
        terms.append(by_key.get(_TERM, b""))
        dfs.append(by_key.get(_DF, 0))
        cfs.append(by_key.get(_CF, 0))
        sizes.append(len(postings))
        gaps += [posting.get(_GAP, 0) for posting in postings]
        counts += [posting.get(_TF, 0) for posting in postings]
    gap_array, count_array = (
        np.minimum(np.array(each, object), 2**32 - 1).astype(np.uint32) for each in (gaps, counts)
    )
    return terms, dfs, cfs, sizes, gap_array, count_array


def _read_usual_lists(messages: Sequence[bytes]) -> _Decoded:
    """The same, many times faster, where the fields are in their order. A posting is then six
    varints: its key, its size, and the key and value of its gap and of its count."""
    terms, dfs, cfs, regions = [], [], [], list[bytes]()
    for message in messages:
        size, at = read_varint(message, 1) if message[0] == _TERM else (0, 0)
        terms.append(message[at : at + size])
        df, middle = read_varint(message, at + size + 1)
        cf, start = read_varint(message, middle + 1)
        if message[at + size] != _DF or message[middle] != _CF:
            raise ValueError
        dfs.append(df)
        cfs.append(cf)
        if message[start + 2] == _TF:  # a gap of 0 is left out, so one is put in
            regions.append(bytes([_POSTING, 0, _GAP, 0]) + message[start + 2 :])
        else:
            regions.append(message[start:])
        if len(regions[-1].translate(None, _CONTINUATION_BYTES)) != 6 * df:
            raise ValueError
    postings = protobuf.read_varints(b"".join(regions)).reshape(-1, 6)
    has_keys = all((postings[:, 2 * n] == k).all() for n, k in enumerate((_POSTING, _GAP, _TF)))
    if not has_keys:
        raise ValueError
    gaps, counts = postings[:, 3].copy(), postings[:, 5].copy()
    return terms, dfs, cfs, dfs, gaps, counts


def read_documents(messages: Sequence[bytes]) -> list[tuple[Any, Any, Any]]:
    """Each one's number, id and length."""
    records = (dict(read_fields(message)) for message in messages)
    return [(each.get(_NUMBER, 0), each.get(_DOCNO, b""), each.get(_LENGTH, 0)) for each in records]


# Writing


def header_bytes(header: Header) -> bytes:
    return protobuf.sized(protobuf.message(*header))


def lists_bytes(lists: PostingsLists) -> bytes:
    bounds = np.append(0, np.cumsum(lists.dfs))
    gaps = np.diff(lists.documents, prepend=0)
    gaps[bounds[:-1]] = lists.documents[bounds[:-1]]
    sizes = 2 + protobuf.varint_sizes(gaps) + protobuf.varint_sizes(lists.counts)
    postings = np.empty((len(gaps), 6), np.uint32)
    for column, values in enumerate((_POSTING, sizes, _GAP, gaps, _TF, lists.counts)):
        postings[:, column] = values
    data = protobuf.varints(postings.ravel())
    places = np.append(0, np.cumsum(sizes + 2, dtype=np.int64))[bounds].tolist()
    heads = map(protobuf.message, lists.terms, lists.dfs.tolist(), lists.cfs.tolist())
    return b"".join(
        protobuf.sized(head + data[start:end])
        for head, (start, end) in zip(heads, pairwise(places), strict=True)
    )


def document_bytes(number: int, docno: bytes, length: int) -> bytes:
    return protobuf.sized(protobuf.message(number, docno, length))
