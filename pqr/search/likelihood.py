"""Query likelihood with Dirichlet smoothing, exactly as Indri scores it, and BM25."""

from collections.abc import Callable

import numpy as np

from pqr.index.reader import Index
from pqr.search.query import Weighted
from pqr.search.ranking import NO_RESULTS, Ranking, top_documents

DEFAULT_MU = 1000.0


def match_gain(counts: np.ndarray, prior: np.ndarray | float) -> np.ndarray:
    """What holding a term adds to a document's score, with prior = mu * cf / |C|.

    ln((tf + prior) / (|d| + mu)) = ln(1 + tf / prior) + ln(prior) - ln(|d| + mu)

    and only the first part needs the postings.
    """
    return np.log1p(counts / prior)


def query_likelihood(index: Index, query: Weighted, mu: float, hits: int) -> Ranking:
    """The weighted mean of ln p(term | document), for documents holding any of the terms."""
    if not query:
        return NO_RESULTS
    terms, weights = np.array(list(query)), np.array(list(query.values()))
    priors = mu * index.collection_probabilities(terms)

    def gains(position: int, _documents: np.ndarray, counts: np.ndarray) -> np.ndarray:
        by_count = weights[position] * match_gain(
            np.arange(int(counts.max()) + 1), priors[position]
        )
        return by_count.take(counts)

    documents, scores = _sum_over_postings(index, terms, gains)
    scores -= np.log(index.lengths.take(documents) + float(mu))
    scores += weights @ np.log(priors)
    return top_documents(index, documents, scores, hits)


def bm25(index: Index, query: Weighted, k1: float, b: float, hits: int) -> Ranking:
    """The weighted mean of ln(1 + (N - df + 0.5) / (df + 0.5)) * tf / (tf + k1 * norm), with
    norm = 1 - b + b * |d| / mean |d|: Lucene's form, on exact lengths."""
    if not query:
        return NO_RESULTS
    terms, weights = np.array(list(query)), list(query.values())

    def gains(position: int, documents: np.ndarray, counts: np.ndarray) -> np.ndarray:
        idf = np.log1p((index.document_count - len(documents) + 0.5) / (len(documents) + 0.5))
        norms = 1 - b + b * (index.lengths.take(documents) / index.mean_length)
        return weights[position] * idf * counts / (counts + k1 * norms)

    return top_documents(index, *_sum_over_postings(index, terms, gains), hits)


def _sum_over_postings(
    index: Index, terms: np.ndarray, gains: Callable[[int, np.ndarray, np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    totals = np.zeros(index.document_count)
    matched = np.zeros(index.document_count, bool)
    for position, term in enumerate(terms.tolist()):
        documents, counts = index.inverted.row(term)
        np.add.at(totals, documents, gains(position, documents, counts))
        matched[documents] = True
    documents = np.flatnonzero(matched)
    return documents, totals.take(documents)
