"""A document as the encoder reads it: in equal passages of about 150 words.

They depend on the document alone, so their vectors serve every query. Which of them suits a query
is told from positions, without the text.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pqr.extended.guides.shortlist import Shortlist
from pqr.index.arrays import offsets
from pqr.index.reader import IndexReader

_WORDS = 150


def passage_counts(lengths: np.ndarray) -> np.ndarray:
    return np.maximum((lengths.astype(np.int64) + _WORDS // 2) // _WORDS, 1)


def passages_of(index: IndexReader, documents: np.ndarray) -> Iterator[list[str]]:
    lengths = index.lengths.take(documents)
    sizes = zip(lengths.tolist(), passage_counts(lengths).tolist(), strict=True)
    for text, (length, count) in zip(index.texts(documents), sizes, strict=True):
        starts = {0: 0}
        for token in index.analyzer.tokens(text) if count > 1 else ():
            starts.setdefault(token.position * count // length, token.start)
        yield [" ".join(text[a:b].split()) for a, b in pairwise([*starts.values(), len(text)])]


def best_passages(shortlist: Shortlist) -> np.ndarray:
    """For each document, which of its passages contains the most of the query, by BM25."""
    lengths = shortlist.lengths.astype(np.int64)
    counts, terms = passage_counts(lengths), len(shortlist.terms)
    if counts.max() == 1:
        return counts - 1
    firsts, (columns, rows, places) = offsets(counts), shortlist.occurrences
    passages = firsts[rows] + places * counts[rows] // lengths[rows]
    cells, repeats = np.unique(passages * terms + columns, return_counts=True)
    term_scores = shortlist.form_weights[cells % terms] * repeats / (repeats + 1.2)
    scores = np.bincount(cells // terms, term_scores, firsts[-1])
    order = np.lexsort((-scores, np.repeat(np.arange(len(counts)), counts)))
    return order[firsts[:-1]] - firsts[:-1]
