"""Waterloo spam scores. The file has half a billion lines, so they are looked up on disk.

Each line becomes one integer, 56 bits of a hash of the id above 8 bits of percentile. These are
dealt into 128 files by their top bits, and the files sorted one at a time and joined.
"""

import hashlib
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path

import numpy as np

from pqr.errors import PqrError, require
from pqr.files import replacing
from pqr.formats import limits
from pqr.formats.containers.compression import TooLarge
from pqr.formats.containers.sources import members
from pqr.formats.containers.stream import CHUNK_BYTES, BrokenStream, Stream
from pqr.formats.records import Notes
from pqr.formats.text import as_utf8

UNSCORED = -1
_BYTE = np.uint64(8)
_MULTIPLIERS = np.frombuffer(hashlib.shake_128(b"pqr").digest(8 * limits.ID_BYTES), "<u8")


def _hashes(docnos: Sequence[bytes]) -> np.ndarray:
    letters = np.array(docnos, dtype=bytes).view(np.uint8).reshape(len(docnos), -1)
    return (letters @ _MULTIPLIERS[: letters.shape[1]]) >> _BYTE


def _entries(path: Path) -> Iterator[np.ndarray]:
    for member in members(path, str(path), "", Notes(strict=True)):
        stream, line = Stream(as_utf8(member.stream.peek(CHUNK_BYTES), member.stream)), 1
        while data := stream.read(2 * limits.MEGABYTE):
            if stream.peek(1) and (cut := data.rfind(b"\n") + 1):
                stream.push_back(data[cut:])
                data = data[:cut]
            if cells := data.split():
                percentiles, docnos = cells[::2], cells[1::2]
                if not _well_formed(percentiles, docnos):
                    rows = enumerate(map(bytes.split, data.split(b"\n")), line)
                    bad = next(n for n, row in rows if row and not _well_formed(row[:1], row[1:]))
                    raise PqrError(f"{path}:{bad}: expected a percentile (0 to 99) and an id")
                yield _hashes(docnos) << _BYTE | np.fromiter(map(int, percentiles), np.uint64)
            line += data.count(b"\n")


def _well_formed(percentiles: list[bytes], docnos: list[bytes]) -> bool:
    return (
        len(percentiles) == len(docnos)
        and all(
            len(value) <= 3 and value.isdigit() and int(value) <= 100 for value in {*percentiles}
        )
        and max(map(len, docnos)) <= limits.ID_BYTES
    )


def build_table(scores: Path, table: Path) -> None:
    with tempfile.TemporaryDirectory(dir=table.parent) as scratch, ExitStack() as stack:
        buckets = [stack.enter_context(open(f"{scratch}/{n}", "w+b")) for n in range(128)]
        bounds = np.arange(1, len(buckets), dtype=np.uint64) << np.uint64(57)
        try:
            for entries in _entries(scores):
                entries.sort()
                parts = np.split(entries, entries.searchsorted(bounds))
                for bucket, part in zip(buckets, parts, strict=True):
                    bucket.write(part.tobytes())
        except (BrokenStream, TooLarge) as error:
            raise PqrError(f"{scores}: {error}") from None
        require(any(bucket.tell() for bucket in buckets), f"{scores}: has no spam scores in it")
        with replacing(table) as file:
            for bucket in buckets:
                bucket.seek(0)
                file.write(np.sort(np.frombuffer(bucket.read(), np.uint64)).tobytes())


def percentiles(table: Path, docnos: Sequence[str]) -> np.ndarray:
    """Each document's percentile, 0 the spammiest, or UNSCORED."""
    hashes = _hashes([docno.encode() for docno in docnos])
    entries = _mapped(table, table.stat().st_mtime_ns)
    order, found = hashes.argsort(), np.empty_like(hashes)  # in order, neighbours share reads
    found[order] = entries.take(entries.searchsorted(hashes[order] << _BYTE), mode="clip")
    return np.where(found >> _BYTE == hashes, found.astype(np.uint8).astype(int), UNSCORED)


@lru_cache(maxsize=1)
def _mapped(table: Path, _written: int) -> np.ndarray:
    """A few thousand ids touch every part of the table. To map it anew for each block of documents
    would cost time in proportion to its size."""
    return np.asarray(np.memmap(table, np.uint64, "r"))


def close_table() -> None:
    """Windows cannot remove a file that is mapped."""
    _mapped.cache_clear()
