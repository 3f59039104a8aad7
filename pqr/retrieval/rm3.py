"""Relevance models, and RM3, the pseudo-relevance feedback baseline."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from pqr.errors import require, require_numbers
from pqr.index.arrays import distinct, stable_order
from pqr.index.reader import IndexReader
from pqr.query.parsed import TermWeights
from pqr.retrieval.formula import Formula
from pqr.retrieval.hints import NO_HINTS, Hints
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.scoring import retrieve


@dataclass(frozen=True)
class Feedback:
    documents: int = 10
    terms: int = 10
    original_weight: float = 0.5

    def __post_init__(self) -> None:
        require_numbers(Integral, fb_docs=self.documents, fb_terms=self.terms)
        require_numbers(original_weight=self.original_weight)
        require(
            min(self.documents, self.terms) >= 1, "feedback needs a document and a term or more"
        )
        require(0 <= self.original_weight <= 1, "the original query's weight must be from 0 to 1")


def relevance_model(
    index: IndexReader, documents: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Terms, likeliest first, each with the sum over the documents of weight * tf / |d|."""
    terms, counts, sizes = index.forward.rows(documents)
    shares = counts * np.repeat(weights / np.maximum(index.lengths.take(documents), 1), sizes)
    vocabulary, columns = distinct(terms, index.term_count)
    mass = np.bincount(columns, shares)
    order = stable_order(~mass.astype(np.float32).view(np.uint32))  # floats order as their bits do
    return vocabulary[order], mass[order]


def feedback_model(
    index: IndexReader, results: Ranking, formula: Formula
) -> tuple[np.ndarray, np.ndarray]:
    return relevance_model(index, results.documents, formula.feedback_weights(results.scores))


def mix(
    query: TermWeights, model: tuple[np.ndarray, np.ndarray], feedback: Feedback
) -> TermWeights:
    """The query interpolated with the model's top terms, renormalised."""
    terms, mass = (part[: feedback.terms] for part in model)
    if not len(terms):  # the documents are empty
        return query
    mixed = {term: feedback.original_weight * weight for term, weight in query.items()}
    for term, share in zip(terms.tolist(), (mass / mass.sum()).tolist(), strict=True):
        mixed[term] = mixed.get(term, 0.0) + (1 - feedback.original_weight) * share
    return {term: weight for term, weight in mixed.items() if weight > 0}


def expand(
    index: IndexReader,
    query: TermWeights,
    formula: Formula,
    feedback: Feedback,
    hints: Hints = NO_HINTS,
) -> TermWeights:
    """The RM3 query. Its model is of the documents marked relevant, which count equally; failing
    those, of the top results that are not marked."""
    if len(hints.relevant):
        return mix(
            query, relevance_model(index, hints.relevant, np.ones(len(hints.relevant))), feedback
        )
    if not query:
        return {}
    first = retrieve(index, query, formula, feedback.documents + len(hints.nonrelevant))
    if hints:
        is_unmarked = ~np.isin(first.documents, hints.nonrelevant)
        first = Ranking(*(part[is_unmarked] for part in first)).cut(feedback.documents)
    if not len(first.documents):
        return query
    return mix(query, feedback_model(index, first, formula), feedback)
