"""Merging indexes into one, a range of keys at a time: in parallel and in bounded memory.

Terms are numbered in sorted order and documents in the order read, so the merged bytes do not
depend on how the collection was cut into segments.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pqr.index.arrays import offsets, stable_order
from pqr.index.building.merge_terms import (
    STRING_BYTES,
    KeyRange,
    cost_of_terms,
    merge_terms,
    range_of_one,
)
from pqr.index.building.parts import Part, Whole
from pqr.index.counts import Counts
from pqr.index.store import Placed, Writer
from pqr.index.strings import Strings, joined
from pqr.index.texts import TextPacker
from pqr.parallel import Workers, progress_bar

_AFTER_ALL_KEYS = b"\xff"  # no UTF-8 string starts with it
_SIZES = ("documents", "terms", "postings", "tokens")
_SMALL_RANGE = 1 << 25  # bytes; a middling index need not use all the memory that it may
_SLICE = 1 << 20  # entries of an array that are in memory at once
_SAMPLES = 200  # keys, for each range


class Merge:
    def __init__(
        self, parts: Sequence[Part], workers: Workers, memory: int, scratch: Path, shown: bool
    ) -> None:
        """`memory` is for each worker."""
        self._parts, self._workers, self._memory, self._shown = parts, workers, memory, shown
        self._scratch = scratch
        sizes = [_sizes(part.open()) for part in parts]
        self._documents, self._terms, self._postings, self._tokens = np.array(sizes, np.int64).T
        self.first_documents = offsets(self._documents)
        self._is_lean = "positions.entries" not in parts[0].open()
        self._has_titles = "text_titles.text" in parts[0].open()  # an older index gets none

    def sort_docnos(self) -> list[tuple[int, int]]:
        """Save the documents in the order of their ids, and give (first, repeat) for any that
        recur. It comes before `write`."""

        def sample(part: Whole, shares: np.ndarray) -> list[bytes]:
            docnos = Strings.stored(part, "docnos")
            return [docnos[row] for row in (shares * len(docnos)).astype(np.int64)]

        ranges = self._key_ranges(STRING_BYTES * self._documents, sample)
        task, repeats = partial(_sort_docnos, self._parts, self.first_documents), []
        with open(self._scratch / "docno-order", "wb") as file:
            for order, pairs in self._workers.map(task, ranges):
                file.write(order.data)
                repeats += pairs
        return repeats

    def write(self, writer: Writer) -> dict[str, int]:
        """It gives the merged index's sizes."""
        self._write_docno_order(writer)
        total, new_ids = 2 * int(self._postings.sum()), self._scratch / "new-ids"
        with progress_bar("merging", total, self._shown, unit="", unit_scale=True) as bar:
            terms = self._write_terms(writer, new_ids, bar.update)
            self._write_documents(writer, terms, new_ids, bar.update)
        totals = (self._documents.sum(), terms, self._postings.sum(), self._tokens.sum())
        return dict(zip(_SIZES, map(int, totals), strict=True))

    def _write_docno_order(self, writer: Writer) -> None:
        """And its inverse, each document's rank, for as many documents at a time as fit."""
        total, step = int(self._documents.sum()), max(self._memory // 8, 1)

        def pieces() -> Iterator[tuple[int, np.ndarray]]:
            path = self._scratch / "docno-order"
            for first in range(0, total, _SLICE):
                yield first, np.fromfile(path, np.uint32, _SLICE, offset=4 * first)

        for _, order in pieces():
            writer.append("docno_order", order)
        for start in range(0, total, step):
            ranks = np.empty(min(step, total - start), np.uint32)
            for first, order in pieces():
                rows = np.flatnonzero((order >= start) & (order < start + len(ranks)))
                ranks[order[rows] - start] = first + rows
            writer.append("docno_ranks", ranks)

    def _key_ranges(
        self, costs: np.ndarray, sample: Callable[[Whole, np.ndarray], list[bytes]]
    ) -> list[KeyRange]:
        """Ranges of about equal cost that each fit in memory, cut at a sample of the keys."""
        total, jobs = int(costs.sum()), self._workers.jobs
        count = max(-(-total // self._memory), min(total // _SMALL_RANGE, 12 * jobs), 2 * jobs)
        rng = np.random.default_rng(0)
        draws = rng.multinomial(_SAMPLES * count, (costs + 1) / (costs + 1).sum())
        keys = sorted(
            key
            for part, cost, size in zip(self._parts, costs, draws, strict=True)
            if cost and size
            for key in sample(part.open(), rng.random(size))
        )
        cuts = {b"", *keys[_SAMPLES::_SAMPLES], _AFTER_ALL_KEYS}
        for key, times in Counter(keys).items():
            if times * total > _SAMPLES * count * self._memory // 4:  # a quarter of the memory
                cuts.update(range_of_one(key))
        return list(pairwise(sorted(cuts)))

    def _write_terms(self, writer: Writer, new_ids: Path, advance: Callable[[int], object]) -> int:
        """Write all that is ordered by term, and note each part's new term ids in a file."""

        def sample(part: Whole, shares: np.ndarray) -> list[bytes]:
            terms = Strings.stored(part, "terms")
            targets = shares * cost_of_terms(Part(part.folder).open(), slice(-1, None))[0]
            return [terms[row] for row in _terms_at(part, targets)]

        costs = np.concatenate([cost_of_terms(p.open(), slice(-1, None)) for p in self._parts])
        task = partial(
            merge_terms,
            writer.scratch,
            self._parts,
            self.first_documents,
            offsets(self._tokens),
            self._memory,
        )
        cursors, terms = offsets(self._terms)[:-1], 0
        with open(new_ids, "wb") as file:
            for arrays, ids_by_part in self._workers.map(task, self._key_ranges(costs, sample)):
                arrays["word_terms"] += terms
                writer.extend(arrays)
                for part, ids in enumerate(ids_by_part):
                    file.seek(4 * int(cursors[part]))
                    file.write((ids + terms).astype(np.uint32).data)
                    cursors[part] += len(ids)
                terms += len(arrays["term_counts"])
                advance(int(arrays["postings.starts"][-1]))
        return terms

    def _write_documents(
        self, writer: Writer, terms: int, new_ids: Path, advance: Callable[[int], object]
    ) -> None:
        """Write all that is ordered by document. Meanwhile this process joins the texts."""
        entries = [int(part.open().counted("vectors.starts")[-1]) for part in self._parts]
        firsts = zip(offsets(self._terms).tolist(), offsets(entries).tolist(), strict=True)
        ranges = [
            _DocumentRange(path, first, end, *part_firsts)
            for path, part_firsts in zip(self._parts, firsts, strict=False)
            for first, end in _cuts(path.open())
        ]
        task, packer = partial(_merge_documents, writer.scratch, new_ids, terms), TextPacker()
        for each, arrays in zip(ranges, self._workers.map(task, ranges), strict=True):
            writer.extend({k: v for k, v in arrays.items() if self._has_titles or "title" not in k})
            advance(int(arrays["vectors.starts"][-1]))
            if not self._is_lean and each.first == 0:
                part = each.part.open()
                for blocks in packer.join(part, part.removed):
                    writer.extend(blocks)
        if not self._is_lean:
            packer.close_block()
            writer.extend(packer.take())


def _terms_at(part: Whole, costs: np.ndarray) -> list[int]:
    """The terms at which `cost_of_terms` passes these values. It reads a slice at a time."""
    found = []
    for first in range(0, part.manifest["terms"], _SLICE):
        cost = cost_of_terms(Part(part.folder).open(), slice(first, first + _SLICE + 1))
        inside = costs[(costs >= cost[0]) & (costs < cost[-1])]
        found += (first + cost.searchsorted(inside, "right") - 1).tolist()
    return found


def _sizes(part: Whole) -> list[int]:
    if not len(part.removed):
        return [part.manifest[key] for key in _SIZES]
    return [
        part.manifest["documents"] - len(part.removed),
        int(np.count_nonzero(part.counted("term_counts"))),
        int(part.counted("postings.starts")[-1]),
        part.manifest["tokens"] - int(part.counted("shifts")[-1]),
    ]


def _sort_docnos(
    parts: Sequence[Part], first_documents: np.ndarray, keys: KeyRange
) -> tuple[np.ndarray, list[tuple[int, int]]]:
    names, documents = [], []
    for part, first_document in zip(map(Part.open, parts), first_documents, strict=False):
        docnos, order = Strings.stored(part, "docnos"), part["docno_order"]
        rows = order[docnos.bisect(keys[0], order) : docnos.bisect(keys[1], order)]
        rows = rows[part.kept(rows)]
        names.append(docnos.select(rows))
        documents.append(part.renumbered(rows).astype(np.int64) + first_document)
    ranks = joined(names).ranks()
    order = stable_order(ranks)  # so that the first read stays first
    ordered, ranks = np.concatenate(documents)[order], ranks[order]
    is_repeat = ranks != np.arange(len(ranks))
    repeats = zip(ordered[ranks[is_repeat]].tolist(), ordered[is_repeat].tolist(), strict=True)
    return ordered.astype(np.uint32), list(repeats)


class _DocumentRange(NamedTuple):
    part: Part
    first: int
    end: int
    # Where the part's terms stand in the file of new ids, and its entries among all the vectors.
    first_term: int
    first_entry: int


def _cuts(part: Whole) -> Iterator[tuple[int, int]]:
    starts = part["vectors.starts"].astype(np.int64)
    cost = starts + 32 * np.arange(len(starts))
    return pairwise(
        np.unique([*cost.searchsorted(np.arange(0, cost[-1], _SLICE)), len(starts) - 1]).tolist()
    )


def _new_ids(part: Whole, path: Path, first_term: int) -> np.ndarray:
    """By the part's own term numbers. It is mapped, since a task needs few of a large part's."""
    if not (count := _sizes(part)[1]):
        return np.zeros(part.manifest["terms"], np.uint32)
    ids = np.asarray(np.memmap(path, np.uint32, "r", 4 * first_term, count))
    if not len(part.removed):
        return ids
    spread = np.zeros(part.manifest["terms"], np.uint32)
    spread[part.counted("term_counts") > 0] = ids
    return spread


def _merge_documents(
    folder: Path, new_ids: Path, terms: int, which: _DocumentRange
) -> dict[str, Any]:
    """All that a part keeps of these documents but their text, with its terms renumbered."""
    part, first, end = which.part.open(), which.first, which.end
    rows = np.arange(first, end)
    rows = rows[part.kept(rows)]
    vectors = Counts(part, "vectors", part.manifest["terms"])
    starts = part.counted("vectors.starts")
    starts = np.append(starts[rows], starts[end]).astype(np.int64)
    if len(rows) == end - first:
        ids, counts = vectors.unpack(slice(int(vectors.starts[first]), int(vectors.starts[end])))
    else:
        ids, counts, _ = vectors.rows(rows)
    arrays: dict[str, Any] = Counts.pack(
        "vectors",
        starts - starts[0],
        _new_ids(part, new_ids, which.first_term).take(ids),
        counts,
        terms,
    )
    for name in arrays.keys() & {"vectors.entries", "vectors.high"}:
        arrays[name] = Placed.write(folder / name, which.first_entry + starts[0], arrays[name])
    for name in (name for name in ("docnos", "previews", "text_titles") if f"{name}.text" in part):
        arrays |= Strings.stored(part, name).select(rows).arrays(name)
    arrays["lengths"] = part["lengths"].take(rows).astype(np.int64)
    if "documents.starts" in part:
        arrays["documents.starts"] = offsets(arrays["lengths"])
    return arrays
