"""Proximity boosts for a query's letters.

A letter alone says little: "vitamin D" is not about any D. So a letter also earns the BM25 score of
the pair that it makes with a neighbouring word.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pqr.index.reader import IndexReader
from pqr.query.letters import HYPHENS
from pqr.query.parsed import ParsedQuery
from pqr.retrieval.bm25 import BM25Scorer, idf, saturation
from pqr.retrieval.ranking import DocumentScores
from pqr.retrieval.windows import phrase_frequencies

_COMMON = 10_000  # occurrences; finding where two such words meet would slow the query
_MOST_PAIRS = 4  # that are looked up for one letter


class _Pair(NamedTuple):
    is_hyphenated: bool
    first: int
    second: int


def proximity_boosts(index: IndexReader, query: ParsedQuery) -> dict[int, DocumentScores]:
    """By the letter's term."""
    if not (query.literals and index.has_positions):
        return {}
    return {letter: _boost(index, pairs) for letter, pairs in _pairs(index, query).items()}


def _pairs(index: IndexReader, query: ParsedQuery) -> dict[int, set[_Pair]]:
    """For each letter, the pairs that it makes with the words typed beside it."""
    most_occurrences = max(_COMMON, index.document_count // 50)
    by_position, pairs = query.by_position, defaultdict(set)
    for position in reversed(by_position):
        if position + 1 not in by_position:
            continue
        (left, first), (right, second) = by_position[position], by_position[position + 1]
        gap = query.text[left.end : right.start].strip()
        if gap in ("", *HYPHENS) and index.term_counts[[first, second]].min() <= most_occurrences:
            for term in {first, second}:
                if index.is_literal(term):
                    pairs[term].add(_Pair(gap != "", first, second))
    return pairs


def _boost(index: IndexReader, pairs: set[_Pair]) -> DocumentScores:
    """That of the hyphenated pair if there is one, or else of the commonest."""
    postings = {
        pair: phrase_frequencies(index, [(0, pair.first), (1, pair.second)], 2)
        for pair in sorted(pairs, reverse=True)[:_MOST_PAIRS]
    }
    best = max(postings, key=lambda pair: (pair.is_hyphenated, len(postings[pair][0])))
    documents, tf = postings[best]
    saturated = saturation(tf, BM25Scorer().norms(index, documents))
    scores = saturated * idf(index.corpus_size, np.array(len(documents)))
    return DocumentScores(documents, scores.astype(np.float32))
