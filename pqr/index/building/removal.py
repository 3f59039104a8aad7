"""What an index's counts become without some documents, worked out from the index alone. With these
a merge leaves the documents out, and gives what a rebuild would."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from pqr.index.arrays import offsets, sum_by
from pqr.index.building.parts import REMOVED, Part
from pqr.index.building.tokens import Tokenizer
from pqr.index.reader import IndexReader
from pqr.index.store import Stored
from pqr.index.strings import Strings

_AT_ONCE = 200_000  # words, or postings


def without(folder: Path, removed: np.ndarray, ledger: Path) -> Part:
    """The index in `folder` as a part of a merge. `removed` ascends."""
    index, stored = IndexReader.open(folder), Stored(folder)
    is_kept = np.ones(index.document_count, bool)
    is_kept[removed] = False
    df, occurrences = _lost(index, removed, is_kept)
    term_counts = index.term_counts.astype(np.int64) - occurrences
    arrays = {
        "numbers": np.where(is_kept, np.cumsum(is_kept) - 1, -1),
        "shifts": np.cumsum(index.lengths * ~is_kept, dtype=np.int64),
        "term_counts": term_counts,
        "word_counts": _word_counts(index, stored, removed, term_counts),
        "positions.starts": offsets(term_counts),
        "postings.starts": offsets(np.diff(index.inverted.starts.astype(np.int64)) - df),
        "vectors.starts": offsets(np.diff(index.forward.starts.astype(np.int64)) * is_kept),
    }
    ledger.mkdir(exist_ok=True)
    np.save(ledger / REMOVED, removed)
    for name, values in arrays.items():
        np.save(ledger / f"{name}.npy", values)
    return Part(folder, ledger)


def _batches(index: IndexReader, documents: np.ndarray) -> Iterator[np.ndarray]:
    numbers = np.cumsum(index.lengths.take(documents), dtype=np.int64) // _AT_ONCE
    return iter(np.split(documents, np.flatnonzero(np.diff(numbers)) + 1))


def _lost(index: IndexReader, removed: np.ndarray, is_kept: np.ndarray) -> np.ndarray:
    """For each term, how many of these documents contain it, and how often."""
    lost = np.zeros((2, len(index.terms)), np.int64)

    def add(terms: np.ndarray, counts: np.ndarray) -> None:
        np.add.at(lost[0], terms, 1)
        np.add.at(lost[1], terms, counts.astype(np.int64))

    for batch in _batches(index, removed):
        add(*index.forward.rows(batch)[:2])
    starts = index.inverted.starts[index.term_count :].astype(np.int64)  # no vector has a literal
    for first, end in pairwise([*range(starts[0], starts[-1], _AT_ONCE), starts[-1]]):
        documents, counts = index.inverted.unpack(slice(first, end))
        gone = np.flatnonzero(~is_kept.take(documents))
        add(index.term_count + starts.searchsorted(first + gone, "right") - 1, counts[gone])
    return lost


def _word_counts(
    index: IndexReader, stored: Stored, removed: np.ndarray, term_counts: np.ndarray
) -> np.ndarray:
    """How often each spelling still occurs. An index without text cannot tell which spellings were
    removed, so there all the spellings of a term shrink in the same proportion."""
    terms, counts = stored["word_terms"].astype(np.int64), stored["word_counts"].astype(np.int64)
    scaled = np.ceil(counts * (term_counts / index.term_counts).take(terms) - 1e-9).astype(np.int64)
    if not index.has_text:
        return scaled
    words, tokenizer = Strings.stored(stored, "words"), Tokenizer(index.analyzer)
    rows: dict[int, int | None] = {}  # by the tokenizer's ids
    firsts = offsets(np.bincount(terms)).data

    def row_of(term: bytes, word: bytes) -> int | None:
        number = min(index.terms.bisect(term), len(index.terms) - 1)
        rows = range(firsts[number], firsts[number + 1])
        return next((row for row in rows if len(rows) == 1 or words[row] == word), None)

    for batch in _batches(index, removed):
        if tokenizer.lexicon.entries > _AT_ONCE:
            tokenizer, rows = Tokenizer(index.analyzer), {}
        ids, repeats = np.unique(tokenizer.word_ids([*index.texts(batch)]).ids, return_counts=True)
        lexicon = tokenizer.lexicon
        stems, spellings = (
            Strings(np.frombuffer(bytes(lines), np.uint8))
            for lines in (lexicon.terms, lexicon.words)
        )
        for each, count in zip(ids.tolist(), repeats.tolist(), strict=True):
            if each not in rows:
                rows[each] = row_of(stems[each], spellings[each])
            if (row := rows[each]) is not None:
                counts[row] -= count
    # They fail to add up only if the stemmer has changed since.
    return np.where(
        (sum_by(terms, np.maximum(counts, 0)) == term_counts).take(terms), counts, scaled
    )
