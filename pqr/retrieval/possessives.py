"""Counting France's as France, where the stemmer has kept them apart."""

import numpy as np

from pqr.index.reader import IndexReader
from pqr.query.parsed import ParsedQuery
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.ranking import DocumentScores


def possessive_boosts(index: IndexReader, query: ParsedQuery) -> dict[int, DocumentScores]:
    """By term: how much its BM25 score rises in each document when its possessives count too."""
    boosts = {}
    for term, possessive in query.possessives:
        terms, (documents, more) = np.array([term]), index.inverted.row(possessive)
        (own,) = index.inverted.table(terms, documents)
        before, after = (
            BM25Scorer().term_scores(index, terms, counts, documents)
            for counts in (own, own + more)
        )
        boosts[term] = DocumentScores(documents, after - before)
    return boosts
