"""Merging indexes into one, a range of keys at a time: in parallel and in bounded memory.

Terms are numbered in sorted order and documents in the order read, so the merged bytes do not
depend on how the collection was cut into segments.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from pqr.index.arrays import offsets, spans, stable_order, sum_by
from pqr.index.counts import Counts, Packing
from pqr.index.positions import position_type
from pqr.index.segment import pack_words
from pqr.index.store import Stored, Writer
from pqr.index.strings import Strings, joined
from pqr.index.texts import TextPacker
from pqr.parallel import Workers, progress_bar

KeyRange = tuple[bytes, bytes]
_AFTER_ALL_KEYS = b"\xff"  # no UTF-8 string starts with it
_SIZES = ("documents", "terms", "postings", "tokens")
_SLICE = 1 << 18
# Working memory in a merge, per item.
_POSTING_BYTES, _POSITION_BYTES, _STRING_BYTES = 16, 14, 300


class Merge:
    def __init__(self, parts: Sequence[Path], workers: Workers, memory: int, shown: bool) -> None:
        """`memory` is for each worker."""
        self._parts, self._workers, self._memory, self._shown = parts, workers, memory, shown
        sizes = [[part.manifest[key] for key in _SIZES] for part in map(Stored, parts)]
        self._documents, self._terms, self._postings, self._tokens = np.array(sizes, np.int64).T
        self.first_documents = offsets(self._documents)
        self._is_lean = "positions.entries" not in Stored(parts[0])

    def sort_docnos(self) -> tuple[np.ndarray, list[tuple[int, int]]]:
        """The documents in the order of their ids, and (first, repeat) for ids that recur."""

        def sample(part: Stored, shares: np.ndarray) -> list[bytes]:
            docnos = Strings.stored(part, "docnos")
            return [docnos[row] for row in (shares * len(docnos)).astype(np.int64)]

        ranges = self._key_ranges(_STRING_BYTES * self._documents, sample)
        task = partial(_sort_docnos, self._parts, self.first_documents)
        orders, repeats = zip(*self._workers.map(task, ranges), strict=True)
        return np.concatenate(orders), [pair for pairs in repeats for pair in pairs]

    def write(self, writer: Writer, docno_order: np.ndarray, scratch: Path) -> dict[str, int]:
        ranks = np.empty_like(docno_order)
        ranks[docno_order] = np.arange(len(docno_order), dtype=ranks.dtype)
        writer.extend({"docno_order": docno_order, "docno_ranks": ranks})
        total = 2 * int(self._postings.sum())
        with progress_bar("merging", total, self._shown, unit="", unit_scale=True) as bar:
            terms = self._write_terms(writer, scratch / "new-ids", bar.update)
            self._write_documents(writer, terms, scratch / "new-ids", bar.update)
            if not self._is_lean:
                self._write_texts(writer)
        totals = (self._documents.sum(), terms, self._postings.sum(), self._tokens.sum())
        return dict(zip(_SIZES, map(int, totals), strict=True))

    def _key_ranges(
        self, costs: np.ndarray, sample: Callable[[Stored, np.ndarray], list[bytes]]
    ) -> list[KeyRange]:
        """Ranges of about equal cost that each fit in memory, cut at a sample of the keys."""
        count = max(-(-int(costs.sum()) // self._memory), 2 * self._workers.jobs)
        rng = np.random.default_rng(0)
        draws = rng.multinomial(200 * count, (costs + 1) / (costs + 1).sum())
        keys = sorted(
            key
            for part, cost, size in zip(self._parts, costs, draws, strict=True)
            if cost and size
            for key in sample(Stored(part), rng.random(size))
        )
        return list(pairwise([b"", *sorted(set(keys[200::200])), _AFTER_ALL_KEYS]))

    def _write_terms(self, writer: Writer, new_ids: Path, advance: Callable[[int], object]) -> int:
        """Write all that is ordered by term, and note each part's new term ids in a file."""

        def sample(part: Stored, shares: np.ndarray) -> list[bytes]:
            cost, terms = _cost_of_terms(part, slice(None)), Strings.stored(part, "terms")
            return [terms[row] for row in cost.searchsorted(shares * cost[-1], "right") - 1]

        costs = np.concatenate([_cost_of_terms(Stored(p), slice(-1, None)) for p in self._parts])
        task = partial(_merge_terms, self._parts, self.first_documents, offsets(self._tokens))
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
                advance(len(arrays["postings.entries"]))
        return terms

    def _write_documents(
        self, writer: Writer, terms: int, new_ids: Path, advance: Callable[[int], object]
    ) -> None:
        with open(new_ids, "rb") as file:
            for path, size in zip(self._parts, self._terms, strict=True):
                renumbered = np.fromfile(file, np.uint32, size)
                for arrays in _document_slices(path, renumbered, terms):
                    writer.extend(arrays)
                    advance(len(arrays["vectors.entries"]))

    def _write_texts(self, writer: Writer) -> None:
        packer = TextPacker()
        for path in self._parts:
            for arrays in packer.join(Stored(path)):
                writer.extend(arrays)
        packer.close_block()
        writer.extend(packer.take())


def _cost_of_terms(part: Stored, which: slice) -> np.ndarray:
    """For these terms, the memory that merging all before each would take."""
    starts = part["postings.starts"]
    numbers = range(len(starts))[which]
    cost = _POSTING_BYTES * starts[which].astype(np.int64)
    if "positions.starts" in part:
        cost += _POSITION_BYTES * part["positions.starts"][which].astype(np.int64)
    return cost + _STRING_BYTES * np.arange(numbers.start, numbers.stop)


def _sort_docnos(
    parts: Sequence[Path], first_documents: np.ndarray, keys: KeyRange
) -> tuple[np.ndarray, list[tuple[int, int]]]:
    names, documents = [], []
    for part, first_document in zip(map(Stored, parts), first_documents, strict=False):
        docnos, order = Strings.stored(part, "docnos"), part["docno_order"]
        rows = order[docnos.bisect(keys[0], order) : docnos.bisect(keys[1], order)]
        names.append(docnos.select(rows))
        documents.append(rows.astype(np.int64) + first_document)
    ranks = joined(names).ranks()
    order = stable_order(ranks)  # so that the first read stays first
    ordered, ranks = np.concatenate(documents)[order], ranks[order]
    is_repeat = ranks != np.arange(len(ranks))
    repeats = zip(ordered[ranks[is_repeat]].tolist(), ordered[is_repeat].tolist(), strict=True)
    return ordered.astype(np.uint32), list(repeats)


def _merge_terms(
    parts: Sequence[Path], first_documents: np.ndarray, first_tokens: np.ndarray, keys: KeyRange
) -> tuple[dict[str, np.ndarray], list[np.ndarray]]:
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
    arrays = {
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
    if "positions.entries" in part:
        arrays |= _merge_positions(
            parts, first_tokens, first_terms, ids_by_part, arrays["term_counts"]
        )
    return arrays | postings.arrays(), ids_by_part


def _merge_positions(
    parts: Sequence[Path],
    first_tokens: np.ndarray,
    first_terms: Sequence[int],
    ids_by_part: Sequence[np.ndarray],
    term_counts: np.ndarray,
) -> dict[str, np.ndarray]:
    starts = offsets(term_counts)
    entries: np.ndarray = np.empty(starts[-1], position_type(first_tokens[-1]))
    cursors = starts[:-1].copy()
    for path, shift, first, ids in zip(parts, first_tokens, first_terms, ids_by_part, strict=False):
        part = Stored(path)
        bounds = part["positions.starts"][first : first + len(ids) + 1].astype(np.int64)
        positions = part["positions.entries"][bounds[0] : bounds[-1]]
        entries[spans(cursors[ids], np.diff(bounds))] = positions + entries.dtype.type(shift)
        cursors[ids] += np.diff(bounds)
    return {"positions.entries": entries, "positions.starts": starts}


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


def _document_slices(path: Path, new_ids: np.ndarray, terms: int) -> Iterator[dict]:
    """All that a part keeps by document, with its terms renumbered, a slice at a time."""
    part = Stored(path)
    starts = part["vectors.starts"].astype(np.int64)
    cost = starts + 32 * np.arange(len(starts))
    cuts = np.unique([*cost.searchsorted(np.arange(0, cost[-1], _SLICE)), len(starts) - 1])
    for number, (first, end) in enumerate(pairwise(cuts.tolist()), 1):
        if number % 64 == 0:
            part = Stored(path)  # lets go of the pages read so far
        ids, counts = Counts(part, "vectors", len(new_ids)).unpack(
            slice(starts[first], starts[end])
        )
        bounds = starts[first : end + 1] - starts[first]
        lengths = part["lengths"][first:end].astype(np.int64)
        yield {
            **Counts.pack("vectors", bounds, new_ids.take(ids), counts, terms),
            **Strings.stored(part, "docnos").between(first, end).arrays("docnos"),
            **Strings.stored(part, "previews").between(first, end).arrays("previews"),
            "lengths": lengths,
            **({"documents.starts": offsets(lengths)} if "documents.starts" in part else {}),
        }
