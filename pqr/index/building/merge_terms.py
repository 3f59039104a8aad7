"""One task of a merge: a range of terms, with their spellings, postings and positions."""

from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pqr.index.arrays import offsets, spans, sum_by
from pqr.index.building.parts import Part, Whole
from pqr.index.building.segment import pack_words
from pqr.index.counts import Packing
from pqr.index.positions import position_type
from pqr.index.store import Placed
from pqr.index.strings import Strings, joined

KeyRange = tuple[bytes, bytes]
# Working memory, per item.
_POSTING_BYTES, _POSITION_BYTES, STRING_BYTES, _PIECE_BYTES = 12, 8, 300, 100


def range_of_one(term: bytes) -> KeyRange:
    """A term in a range of its own is merged piece by piece, however common it is."""
    return term, term + b"\0"


def cost_of_terms(part: Whole, which: slice) -> np.ndarray:
    """For these terms, the memory that merging all before each would take."""
    starts = part["postings.starts"]
    numbers = range(len(starts))[which]
    cost = _POSTING_BYTES * starts[which].astype(np.int64)
    if "positions.starts" in part:
        cost += _POSITION_BYTES * part["positions.starts"][which].astype(np.int64)
    cost *= 2 if len(part.removed) else 1  # for the copies that thinning makes
    return cost + STRING_BYTES * np.arange(numbers.start, numbers.stop, numbers.step)


class _Share(NamedTuple):
    """One part's terms in a range: all from `first` to `end` that some document still contains."""

    first: int
    end: int
    before: dict[str, int]  # the postings and the positions of its earlier terms
    terms: Strings
    sizes: np.ndarray  # of their postings
    counts: np.ndarray
    words: Strings
    word_terms: np.ndarray  # among these terms
    word_counts: np.ndarray

    @classmethod
    def of(cls, part: Whole, keys: KeyRange) -> "_Share":
        all_terms, owners = Strings.stored(part, "terms"), part["word_terms"]
        first, end = all_terms.bisect(keys[0]), all_terms.bisect(keys[1])
        rows = slice(bisect_left(owners.data, first), bisect_left(owners.data, end))
        terms, words = (
            all_terms.between(first, end),
            Strings.stored(part, "words").between(rows.start, rows.stop),
        )
        sizes = np.diff(part.counted("postings.starts")[first : end + 1].astype(np.int64))
        counts = part.counted("term_counts")[first:end].astype(np.int64)
        word_terms = owners[rows].astype(np.int64) - first
        word_counts = part.counted("word_counts")[rows].astype(np.int64)
        if len(part.removed):
            present, spelt = np.flatnonzero(sizes), np.flatnonzero(word_counts > 0)
            terms, sizes, counts = terms.select(present), sizes[present], counts[present]
            words, word_counts = words.select(spelt), word_counts[spelt]
            word_terms = present.searchsorted(word_terms[spelt])
        names = (name for name in ("postings", "positions") if f"{name}.starts" in part)
        before = {name: int(part.counted(f"{name}.starts")[first]) for name in names}
        return cls(first, end, before, terms, sizes, counts, words, word_terms, word_counts)


def merge_terms(
    folder: Path,
    parts: Sequence[Part],
    first_documents: np.ndarray,
    first_tokens: np.ndarray,
    memory: int,
    keys: KeyRange,
) -> tuple[dict[str, Any], list[np.ndarray]]:
    """The terms in a range with their spellings and postings, and each part's new ids for them."""
    shares = [_Share.of(part.open(), keys) for part in parts]
    merged_terms, term_ids = joined([share.terms for share in shares]).distinct()
    merged_words, word_ids = joined([share.words for share in shares]).distinct()
    ids_by_part = np.split(term_ids, offsets([len(share.sizes) for share in shares])[1:-1])
    word_terms = np.zeros(len(merged_words), np.int64)
    word_terms[word_ids] = np.concatenate(
        [ids[s.word_terms] for s, ids in zip(shares, ids_by_part, strict=True)]
    )
    sizes, term_counts, word_counts = (
        np.concatenate([getattr(s, name) for s in shares])
        for name in ("sizes", "counts", "word_counts")
    )
    arrays: dict[str, Any] = {
        **merged_terms.arrays("terms"),
        "term_counts": sum_by(term_ids, term_counts),
        **pack_words(merged_words, word_terms, sum_by(word_ids, word_counts)),
    }
    if keys == range_of_one(keys[0]) and len(merged_terms):
        starts = first_documents, first_tokens
        return arrays | _concatenate(folder, parts, shares, *starts, memory), ids_by_part
    postings = _PostingsRange(offsets(sum_by(term_ids, sizes)), int(first_documents[-1]))
    for part, share, ids, first in zip(parts, shares, ids_by_part, first_documents, strict=False):
        postings.add(*part.open().postings(share.first, share.end), ids, share.sizes, first)
    arrays |= postings.arrays()
    del postings
    name, before = "postings.entries", sum(share.before["postings"] for share in shares)
    arrays[name] = Placed.write(folder / name, before, arrays[name])
    if "positions" in shares[0].before:
        placed = zip(parts, shares, ids_by_part, first_tokens, strict=False)
        arrays |= _merge_positions(folder, list(placed), arrays["term_counts"], first_tokens[-1])
    return arrays, ids_by_part


def _concatenate(
    folder: Path,
    parts: Sequence[Part],
    shares: Sequence[_Share],
    first_documents: np.ndarray,
    first_tokens: np.ndarray,
    memory: int,
) -> dict[str, Any]:
    """One term's postings and positions: each part's simply follow those of the part before."""
    packing, wide = (
        Packing.of("postings", int(first_documents[-1])),
        position_type(first_tokens[-1]),
    )
    files = {
        name: _GrowingFile(folder / f"{name}.entries", sum(s.before[name] for s in shares), dtype)
        for name, dtype in (("postings", packing.dtype), ("positions", wide))
        if name in shares[0].before
    }
    large_at, large = [], []
    for number, (part, share) in enumerate(zip(parts, shares, strict=True)):
        if share.first == share.end:
            continue
        for documents, counts, positions in part.pieces(share.first, memory // _PIECE_BYTES):
            entries, too_large = packing.pack(documents + first_documents[number], counts)
            large_at.append(files["postings"].size + too_large)
            large.append(counts[too_large].astype(np.int64))
            files["postings"].add(entries)
            if "positions" in files:
                files["positions"].add(positions + wide(first_tokens[number]))
    arrays: dict[str, Any] = {}
    for name, file in files.items():
        arrays |= {f"{name}.entries": file.placed, f"{name}.starts": offsets([file.size])}
    return arrays | {
        "postings.large_at": np.concatenate(large_at),
        "postings.large": np.concatenate(large),
    }


class _GrowingFile:
    """A part of an array's file, from the entry `first` on."""

    def __init__(self, path: Path, first: int, dtype: type) -> None:
        self._path, self._first, self.size = path, first, 0
        self.placed = Placed.write(path, first, np.zeros(0, dtype))

    def add(self, values: np.ndarray) -> None:
        placed = Placed.write(self._path, self._first + self.size, values)
        self.placed, self.size = self.placed.followed_by(placed), self.size + len(values)


def _merge_positions(
    folder: Path,
    parts: Sequence[tuple[Part, _Share, np.ndarray, int]],
    counts: np.ndarray,
    tokens: int,
) -> dict[str, Any]:
    """Each part comes with its share, its terms' new ids, and the position of its first word."""
    starts = offsets(counts)
    entries: np.ndarray = np.empty(starts[-1], position_type(tokens))
    cursors, before = starts[:-1].copy(), 0
    for part, share, ids, shift in parts:
        positions = part.open().positions(share.first, share.end)
        entries[spans(cursors[ids], share.counts)] = positions + entries.dtype.type(shift)
        cursors[ids] += share.counts
        before += share.before["positions"]
    return {
        "positions.entries": Placed.write(folder / "positions.entries", before, entries),
        "positions.starts": starts,
    }


class _PostingsRange:
    """The merged postings of consecutive terms, filled one part after another."""

    def __init__(self, starts: np.ndarray, documents: int) -> None:
        self._starts, self._cursors = starts, starts[:-1].copy()
        self._packing = Packing.of("postings", documents)
        self._entries = np.empty(starts[-1], self._packing.dtype)
        self._large: list[tuple[np.ndarray, np.ndarray]] = []

    def add(
        self,
        documents: np.ndarray,
        counts: np.ndarray,
        terms: np.ndarray,
        sizes: np.ndarray,
        first_document: int,
    ) -> None:
        places = spans(self._cursors[terms], sizes)
        self._cursors[terms] += sizes
        documents += first_document
        self._entries[places], too_large = self._packing.pack(documents, counts)
        self._large.append((places[too_large], counts[too_large].astype(np.int64)))

    def arrays(self) -> dict[str, np.ndarray]:
        large_at, large = map(np.concatenate, zip(*self._large, strict=True))
        order = np.argsort(large_at)
        return {
            "postings.entries": self._entries,
            "postings.starts": self._starts,
            "postings.large_at": large_at[order],
            "postings.large": large[order],
        }
