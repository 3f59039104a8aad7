"""One task of a merge: a range of terms, with their spellings, postings and positions."""

from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pqr.index.arrays import offsets, spans, sum_by
from pqr.index.building.segment import pack_words
from pqr.index.counts import Counts, Packing
from pqr.index.positions import position_type
from pqr.index.store import Placed, Stored
from pqr.index.strings import Strings, joined

KeyRange = tuple[bytes, bytes]
# Working memory, per item.
_POSTING_BYTES, _POSITION_BYTES, STRING_BYTES = 12, 8, 300


def cost_of_terms(part: Stored, which: slice) -> np.ndarray:
    """For these terms, the memory that merging all before each would take."""
    starts = part["postings.starts"]
    numbers = range(len(starts))[which]
    cost = _POSTING_BYTES * starts[which].astype(np.int64)
    if "positions.starts" in part:
        cost += _POSITION_BYTES * part["positions.starts"][which].astype(np.int64)
    return cost + STRING_BYTES * np.arange(numbers.start, numbers.stop)


def merge_terms(
    folder: Path,
    parts: Sequence[Path],
    first_documents: np.ndarray,
    first_tokens: np.ndarray,
    keys: KeyRange,
) -> tuple[dict[str, Any], list[np.ndarray]]:
    """The terms in a range with their spellings and postings, and each part's new ids for them."""
    all_terms, all_words, terms_so_far = [], [], 0
    gathered, first_entries, first_terms = [], [], []
    for part in map(Stored, parts):
        terms, word_terms = Strings.stored(part, "terms"), part["word_terms"]
        first, end = terms.bisect(keys[0]), terms.bisect(keys[1])
        words = slice(bisect_left(word_terms.data, first), bisect_left(word_terms.data, end))
        starts = part["postings.starts"][first : end + 1].astype(np.int64)
        gathered.append(
            (
                np.diff(starts),
                part["term_counts"][first:end].astype(np.int64),
                word_terms[words].astype(np.int64) - first + terms_so_far,
                part["word_counts"][words].astype(np.int64),
            )
        )
        first_entries.append(int(starts[0]))
        first_terms.append(first)
        all_terms.append(terms.between(first, end))
        all_words.append(Strings.stored(part, "words").between(words.start, words.stop))
        terms_so_far += end - first
    sizes, term_counts, owners, word_counts = map(np.concatenate, zip(*gathered, strict=True))
    merged_terms, term_ids = joined(all_terms).distinct()
    merged_words, word_ids = joined(all_words).distinct()
    word_terms = np.zeros(len(merged_words), np.int64)
    word_terms[word_ids] = term_ids[owners]
    arrays: dict[str, Any] = {
        **merged_terms.arrays("terms"),
        "term_counts": sum_by(term_ids, term_counts),
        **pack_words(merged_words, word_terms, sum_by(word_ids, word_counts)),
    }
    part_bounds = offsets([len(each[0]) for each in gathered])[1:-1]
    ids_by_part = np.split(term_ids, part_bounds)
    postings = _PostingsRange(offsets(sum_by(term_ids, sizes)), int(first_documents[-1]))
    for number, part in enumerate(map(Stored, parts)):
        source = Counts(part, "postings", part.manifest["documents"])
        place = (first_entries[number], first_documents[number])
        postings.add(source, ids_by_part[number], gathered[number][0], *place)
    arrays |= postings.arrays()
    del postings
    name = "postings.entries"
    arrays[name] = Placed.write(folder / name, sum(first_entries), arrays[name])
    if "positions.entries" in part:
        arrays |= _merge_positions(
            folder, parts, first_tokens, first_terms, ids_by_part, arrays["term_counts"]
        )
    return arrays, ids_by_part


def _merge_positions(
    folder: Path,
    parts: Sequence[Path],
    first_tokens: np.ndarray,
    first_terms: Sequence[int],
    ids_by_part: Sequence[np.ndarray],
    term_counts: np.ndarray,
) -> dict[str, Any]:
    starts = offsets(term_counts)
    entries: np.ndarray = np.empty(starts[-1], position_type(first_tokens[-1]))
    cursors, before = starts[:-1].copy(), 0
    for path, shift, first, ids in zip(parts, first_tokens, first_terms, ids_by_part, strict=False):
        part = Stored(path)
        bounds = part["positions.starts"][first : first + len(ids) + 1].astype(np.int64)
        positions = part["positions.entries"][bounds[0] : bounds[-1]]
        entries[spans(cursors[ids], np.diff(bounds))] = positions + entries.dtype.type(shift)
        cursors[ids] += np.diff(bounds)
        before += int(bounds[0])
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
        self, source: Counts, terms: np.ndarray, sizes: np.ndarray, first: int, first_document: int
    ) -> None:
        places = spans(self._cursors[terms], sizes)
        self._cursors[terms] += sizes
        documents, counts = source.unpack(slice(first, first + len(places)))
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
