"""The passages' vectors, in one file in the index's data folder, and so gone when that is replaced.

Each passage has its own place in the file: its vector, then a CRC-32 of that, of the place, and of
which index and encoder it is for. A row that was never written, is half written or is damaged fails
the check, and is encoded again. Two writers write the same bytes. So nothing needs a lock, and
nothing needs repair.
"""

import multiprocessing
import os
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from pqr.errors import log
from pqr.index.arrays import offsets
from pqr.index.reader import IndexReader
from pqr.memo import memoized
from pqr.neural.encoder import Encoder
from pqr.neural.passages import passage_counts, passages_of
from pqr.parallel import progress_bar

_PASSAGES_AT_ONCE, _DOCUMENTS_AT_ONCE = 128, 256
_unwritable: set[object] = set()


@memoized
def _first_rows(index: IndexReader) -> np.ndarray:
    """Where each document's passages start in the file."""
    return offsets(passage_counts(index.lengths))


class Vectors:
    def __init__(self, index: IndexReader, encoder: Encoder) -> None:
        index.require_text()
        self._index, self._encoder, self._size = index, encoder, encoder.dimensions + 4
        self._seed = zlib.crc32(f"{index.facts.get('digest')} {encoder.key}".encode())
        self.path = index.data_folder and index.data_folder / f"encoded-{encoder.key}"
        self._firsts = _first_rows(index)

    def __len__(self) -> int:
        return int(self._firsts[-1])

    def of(self, documents: np.ndarray, passages: np.ndarray) -> np.ndarray:
        """Those of one passage of each of these documents, which ascend."""
        rows = (self._firsts.take(documents) + passages).tolist()
        found = self._read(rows)
        if missing := [row for row in rows if row not in found]:
            shown = len(missing) > 50 and not multiprocessing.parent_process()
            with progress_bar("encoding", len(missing), shown, delay=2, leave=False) as bar:
                found |= self._encode(missing, bar.update, self._write_if_allowed)
        return np.frombuffer(b"".join(found[row] for row in rows), np.int8).reshape(len(rows), -1)

    def encode_all(self, shown: bool) -> int:
        """It gives how many were not there yet."""
        new, bounds = 0, self._firsts[::_DOCUMENTS_AT_ONCE].tolist() + [len(self)]
        with progress_bar("encoding", len(self), shown, unit="passage") as bar:
            for rows in map(range, bounds, bounds[1:]):
                found = self._read(list(rows))
                bar.update(len(found))
                missing = [row for row in rows if row not in found]
                new += len(self._encode(missing, bar.update, self._write))
        return new

    def _encode(
        self, rows: list[int], advance: Callable[[int], object], save: Callable[[dict], None]
    ) -> dict[int, bytes]:
        documents, wanted = np.unique(self._firsts.searchsorted(rows, "right") - 1), set(rows)
        texts = [
            text
            for first, passages in zip(
                self._firsts[documents], passages_of(self._index, documents), strict=True
            )
            for row, text in enumerate(passages, first)
            if row in wanted
        ]
        is_kept = self.path and self.path not in _unwritable
        encode = self._encoder.encode if is_kept else self._encoder.remembering
        found: dict[int, bytes] = {}
        for start in range(0, len(rows), _PASSAGES_AT_ONCE):
            some = slice(start, start + _PASSAGES_AT_ONCE)
            new = dict(zip(rows[some], map(bytes, encode(texts[some])), strict=True))
            save(new)
            found |= new
            advance(len(new))
        return found

    def _check(self, row: int, vector: bytes) -> bytes:
        return (zlib.crc32(vector, self._seed ^ row & 0xFFFFFFFF) or 1).to_bytes(4, "little")

    def _read(self, rows: list[int]) -> dict[int, bytes]:
        found = {}
        with suppress(OSError), open(self.path or "", "rb", buffering=0) as file:
            for row in rows:
                file.seek(row * self._size)
                data = file.read(self._size)
                if len(data) == self._size and data[-4:] == self._check(row, data[:-4]):
                    found[row] = data[:-4]
        return found

    def _write(self, vectors: Mapping[int, bytes]) -> None:
        flags = os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0)
        with open(os.open(self.path or "", flags, 0o666), "wb", buffering=0) as file:
            for row, vector in vectors.items():
                file.seek(row * self._size)
                file.write(vector + self._check(row, vector))

    def _write_if_allowed(self, vectors: Mapping[int, bytes]) -> None:
        if self.path and self.path not in _unwritable:
            try:
                self._write(vectors)
            except OSError as error:
                _unwritable.add(self.path)
                log.warning(f"{self.path}: {error.strerror}, so vectors are kept only in memory")
