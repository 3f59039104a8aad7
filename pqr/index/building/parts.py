"""What a merge joins: segments, and an index that may be losing some of its documents."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pqr.index.counts import Counts
from pqr.index.store import Stored

REMOVED = "removed.npy"
Postings = tuple[np.ndarray, np.ndarray]  # documents, and a term's count in each


class Part(NamedTuple):
    """It goes to workers, who open it."""

    folder: Path
    ledger: Path | None = None  # what removal.py worked out, if documents are left out

    def open(self) -> "Whole":
        return Thinned(self.folder, self.ledger) if self.ledger else Whole(self.folder)

    def pieces(self, term: int, most: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """One term's documents, counts and positions, about `most` of each at a time."""
        part = self.open()
        has_positions = "positions.starts" in part
        start, end = part["postings.starts"][term : term + 2].tolist()
        position = int(part["positions.starts"][term]) if has_positions else 0
        while start < end:
            part = self.open()  # mapped afresh, so that the pages already read are let go
            documents, counts = part.stored_postings(start, min(start + most, end))
            positions = np.zeros(0, np.uint32)
            if has_positions:
                size = max(1, int(counts.cumsum().searchsorted(most, "right")))
                documents, counts = documents[:size], counts[:size]
                positions = part["positions.entries"][position : position + int(counts.sum())]
                position += len(positions)
                positions = part.thin_positions(documents, counts, positions)
            start += len(documents)
            yield *part.thin_postings(documents, counts), positions


class Whole(Stored):
    """Documents and terms keep the numbers that they have on disk, but `postings` and `positions`
    give what goes into the merge."""

    removed = np.zeros(0, np.int64)  # ascending

    def counted(self, name: str) -> np.ndarray:
        """An array of counts or of starts, as it is without the removed documents."""
        return self[name]

    def kept(self, documents: np.ndarray) -> np.ndarray | slice:
        return slice(None)

    def renumbered(self, documents: np.ndarray) -> np.ndarray:
        return documents

    def postings(self, first: int, end: int) -> Postings:
        """Those of a range of terms."""
        return self.thin_postings(*self._stored_postings_of(first, end))

    def positions(self, first: int, end: int) -> np.ndarray:
        starts = self["positions.starts"]
        return self["positions.entries"][starts[first] : starts[end]]

    def stored_postings(self, start: int, end: int) -> Postings:
        return Counts(self, "postings", self.manifest["documents"]).unpack(slice(start, end))

    def _stored_postings_of(self, first: int, end: int) -> Postings:
        starts = self["postings.starts"]
        return self.stored_postings(int(starts[first]), int(starts[end]))

    def thin_postings(self, documents: np.ndarray, counts: np.ndarray) -> Postings:
        return documents, counts

    def thin_positions(
        self, documents: np.ndarray, counts: np.ndarray, positions: np.ndarray
    ) -> np.ndarray:
        return positions


class Thinned(Whole):
    """An index without its removed documents."""

    def __init__(self, folder: Path, ledger: Path) -> None:
        super().__init__(folder)
        self._ledger, self.removed = ledger, np.load(ledger / REMOVED)

    def counted(self, name: str) -> np.ndarray:
        return np.asarray(np.load(self._ledger / f"{name}.npy", mmap_mode="r"))

    def kept(self, documents: np.ndarray) -> np.ndarray:
        return self.counted("numbers").take(documents) >= 0

    def renumbered(self, documents: np.ndarray) -> np.ndarray:
        return self.counted("numbers").take(documents)

    def positions(self, first: int, end: int) -> np.ndarray:
        documents, counts = self._stored_postings_of(first, end)
        return self.thin_positions(documents, counts, super().positions(first, end))

    def thin_postings(self, documents: np.ndarray, counts: np.ndarray) -> Postings:
        documents = self.renumbered(documents)
        is_kept = documents >= 0
        return documents[is_kept], counts[is_kept]

    def thin_positions(
        self, documents: np.ndarray, counts: np.ndarray, positions: np.ndarray
    ) -> np.ndarray:
        """Each moves down by the length of the removed documents before it."""
        shifts = self.counted("shifts").take(documents).astype(positions.dtype).repeat(counts)
        return np.subtract(positions, shifts, out=shifts)[self.kept(documents).repeat(counts)]
