"""Sparse matrices of counts, packed into flat arrays."""

from typing import NamedTuple

import numpy as np

from pqr.index.arrays import Arrays, among, row_spans

_LONG_ROW = 2000
_MOST_COUNT_BITS = 6  # with which an entry's last two bytes still tell most ids apart


class Packing(NamedTuple):
    """An id above a count in one integer. A count that fills its bits is kept elsewhere."""

    bits: int
    count_bits: int

    @classmethod
    def of(cls, name: str, columns: int) -> "Packing":
        """The narrowest that leaves a count four bits. 24 bits are stored in two arrays, which
        a binary search cannot use, so they are not for postings."""
        widths = (24, 32, 64) if name == "vectors" else (32, 64)
        bits = next(bits for bits in widths if bits - columns.bit_length() >= 4)
        return cls(bits, min(bits - columns.bit_length(), 16))

    @property
    def dtype(self) -> type:
        return np.uint64 if self.bits == 64 else np.uint32

    @property
    def full(self) -> int:
        return (1 << self.count_bits) - 1

    def pack(self, ids: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The entries, and which of them could not hold their count."""
        entries = ids.astype(self.dtype) << self.count_bits
        too_large = np.flatnonzero(counts >= self.full)
        entries |= counts.astype(self.dtype, copy=False) & self.full
        entries[too_large] |= self.full
        return entries, too_large


class Counts:
    """A sparse matrix of counts, by row: the postings (terms by documents) or the document
    vectors (documents by terms). Within a row the ids ascend."""

    def __init__(self, arrays: Arrays, name: str, columns: int) -> None:
        self.entries, self.starts = arrays[f"{name}.entries"], arrays[f"{name}.starts"]
        self._arrays, self._name = arrays, name
        self.packing = Packing.of(name, columns)
        self._high = arrays[f"{name}.high"] if self.packing.bits == 24 else None
        self._largest_counts: dict[int, int] = {}

    @staticmethod
    def pack(
        name: str, starts: np.ndarray, ids: np.ndarray, counts: np.ndarray, columns: int
    ) -> dict[str, np.ndarray]:
        packing = Packing.of(name, columns)
        entries, too_large = packing.pack(ids, counts)
        planes = {f"{name}.entries": entries}
        if packing.bits == 24:
            planes[f"{name}.entries"] = entries.astype(np.uint16)
            planes[f"{name}.high"] = (entries >> 16).astype(np.uint8)
        return planes | {
            f"{name}.starts": starts.astype(np.int64),
            f"{name}.large_at": too_large,
            f"{name}.large": counts[too_large].astype(np.int64),
        }

    def sizes(self, rows: np.ndarray) -> np.ndarray:
        return (self.starts[1:].take(rows) - self.starts.take(rows)).astype(np.int64)

    def size(self, row: int) -> int:
        return self.starts.item(row + 1) - self.starts.item(row)

    def row(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        return self.unpack(slice(self.starts.item(row), self.starts.item(row + 1)))

    def capped_row(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """A quicker `row` for postings, in which a count that fills its bits is not looked up."""
        ids = self._entries_of(row).astype(np.int64)
        counts = ids & self.packing.full
        ids >>= self.packing.count_bits
        return ids, counts

    def rows(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The ids and counts of several rows, end to end, and the size of each."""
        positions, sizes = row_spans(self.starts, rows)
        return *self.unpack(positions), sizes

    def seek(self, row: int, ids: np.ndarray) -> np.ndarray:
        """The position of the row's first entry at or after each id."""
        first = int(self.starts[row])
        keys = ids.astype(self.packing.dtype) << self.packing.count_bits
        return first + self.entries[first : self.starts[row + 1]].searchsorted(keys)

    def table(self, rows: np.ndarray, ids: np.ndarray) -> np.ndarray:
        """Rows by ids: their counts, found by seeking. No row may be empty."""
        keys = ids.astype(self.packing.dtype) << self.packing.count_bits
        counts = np.empty((len(rows), len(ids)), keys.dtype)
        for row, found in zip(rows.tolist(), counts, strict=True):
            entries = self._entries_of(row)
            entries.take(entries.searchsorted(keys), mode="clip", out=found)
        counts ^= keys  # which leaves only the count, if the id is the one sought
        counts *= counts <= self.packing.full
        if counts.max(initial=0) == self.packing.full:
            for at in np.flatnonzero((counts == self.packing.full).any(axis=1)):
                is_full = counts[at] == self.packing.full
                counts[at, is_full] = self.unpack(self.seek(rows[at], ids[is_full]))[1]
        return counts

    def _entries_of(self, row: int) -> np.ndarray:
        return self.entries[self.starts.item(row) : self.starts.item(row + 1)]

    def largest_count(self, row: int) -> int:
        """It is remembered for a long row."""
        if row in self._largest_counts:
            return self._largest_counts[row]
        entries = self._entries_of(row)
        largest = int((entries & self.packing.full).max())
        if largest == self.packing.full:
            largest = int(self.row(row)[1].max())
        if len(entries) > _LONG_ROW:
            self._largest_counts[row] = largest
        return largest

    def unpack(self, positions: slice | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        entries = _pick(self.entries, positions)
        if self._high is not None:
            entries = _pick(self._high, positions).astype(np.uint32) << 16 | entries
        counts = entries & self.packing.full
        if counts.max(initial=0) == self.packing.full:
            full = np.flatnonzero(counts == self.packing.full)
            at = full + positions.start if isinstance(positions, slice) else positions[full]
            large_at, large = (
                self._arrays[f"{self._name}.{part}"] for part in ("large_at", "large")
            )
            counts[full] = large[large_at.searchsorted(at.astype(large_at.dtype))]
        return (entries >> self.packing.count_bits).astype(np.int64), counts


class Excerpt:
    """Some rows, in which a few ids at a time are looked for. Only what may match is unpacked."""

    def __init__(self, matrix: Counts, rows: np.ndarray) -> None:
        firsts, ends = (matrix.starts.take(rows + n).astype(np.int64) for n in (0, 1))
        self._matrix, self._ends = matrix, np.cumsum(ends - firsts)
        self._shifts, lost = ends - self._ends, matrix.packing.count_bits
        if lost <= _MOST_COUNT_BITS:
            bounds = zip(firsts.tolist(), ends.tolist(), strict=True)
            entries = np.concatenate([matrix.entries[first:end] for first, end in bounds])
            low_bits = entries.astype(np.uint16, copy=False) >> lost
        else:
            low_bits, lost = matrix.rows(rows)[0] & 0xFFFF, 0
        self._low_bits, self._mask = low_bits.astype(np.int64, copy=False), 0xFFFF >> lost

    def counts(self, ids: np.ndarray) -> np.ndarray:
        """These ids, which ascend, by the rows."""
        could_be = np.zeros(self._mask + 1, bool)
        could_be[ids & self._mask] = True
        entries = np.flatnonzero(could_be.take(self._low_bits))
        rows = np.repeat(
            np.arange(len(self._ends)), np.diff(entries.searchsorted(self._ends), prepend=0)
        )
        found, counts = self._matrix.unpack(entries + self._shifts.take(rows))
        kept, places = among(found, ids)
        table = np.zeros((len(ids), len(self._ends)), np.uint32)
        table[places, rows.take(kept)] = counts.take(kept)
        return table


def _pick(values: np.ndarray, positions: slice | np.ndarray) -> np.ndarray:
    return values[positions] if isinstance(positions, slice) else values.take(positions)
