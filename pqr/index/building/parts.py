"""What a merge joins: segments, and an index that may be losing some of its documents."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from pqr.index.counts import Counts
from pqr.index.store import Stored

REMOVED = "removed.npy"


class Part(NamedTuple):
    """It goes to workers, who open it."""

    folder: Path
    ledger: Path | None = None  # what removal.py worked out, if documents are left out

    def open(self) -> "Whole":
        return Thinned(self.folder, self.ledger) if self.ledger else Whole(self.folder)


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

    def postings(self, first: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """The documents and counts of a range of terms."""
        matrix = Counts(self, "postings", self.manifest["documents"])
        return matrix.unpack(slice(int(matrix.starts[first]), int(matrix.starts[end])))

    def positions(self, first: int, end: int) -> np.ndarray:
        starts = self["positions.starts"]
        return self["positions.entries"][starts[first] : starts[end]]


class Thinned(Whole):
    def __init__(self, folder: Path, ledger: Path) -> None:
        super().__init__(folder)
        self._ledger, self.removed = ledger, np.load(ledger / REMOVED)

    def counted(self, name: str) -> np.ndarray:
        return np.asarray(np.load(self._ledger / f"{name}.npy", mmap_mode="r"))

    def kept(self, documents: np.ndarray) -> np.ndarray:
        return self.counted("numbers").take(documents) >= 0

    def renumbered(self, documents: np.ndarray) -> np.ndarray:
        return self.counted("numbers").take(documents)

    def postings(self, first: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        documents, counts = super().postings(first, end)
        documents = self.renumbered(documents)
        is_kept = documents >= 0
        return documents[is_kept], counts[is_kept]

    def positions(self, first: int, end: int) -> np.ndarray:
        positions, (documents, counts) = super().positions(first, end), super().postings(first, end)
        gone = np.iinfo(positions.dtype).max
        shifts = np.where(
            self.counted("numbers") < 0, gone, self.counted("shifts").astype(positions.dtype)
        )
        shifts = shifts.take(documents).repeat(counts)
        is_kept = shifts != gone
        return np.subtract(positions, shifts, out=shifts)[is_kept]
