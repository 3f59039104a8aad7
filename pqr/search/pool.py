"""The documents that candidate queries re-rank (the paper's section 7.2).

A query's score for a document is its query likelihood, the mean over its terms of

    ln((tf + prior) / (|d| + mu)) = ln(prior)  +  ln(1 + tf / prior)  -  ln(|d| + mu)
                                    collection    term score             length
                                    score                                normalisation

with prior = mu * cf / |C|. With the term scores in a matrix, one product scores many queries.
Settings can put BM25, which has only term scores, in its place.
"""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from pqr.retrieval.formula import Formula
from pqr.retrieval.request import Request
from pqr.retrieval.reranking import TermScorer, on_grid
from pqr.search.query_scope import ScopeSample
from pqr.search.sorting import row_blocks, sort_keys

_REMEMBERED_KEYS = 1_000_000


class Pool:
    """Documents, and a column of term scores over them for each term that any query has used.

    Column 0 belongs to no term and pads the queries of a batch to one length. The documents are
    in descending order of docno, so that a tie goes to the earlier position.
    """

    def __init__(
        self,
        request: Request,
        documents: np.ndarray,
        formula: Formula,
        repeats: Mapping[int, float],
    ) -> None:
        """`repeats` is how often a term counts, if that is not once."""
        self.index = index = request.index
        union = np.unique(documents).astype(np.int64)
        self.documents = union[np.argsort(index.docno_ranks.take(union))[::-1]]
        self._formula, self._repeats_of = formula, repeats
        self._scorer = TermScorer(request, formula, self.documents)
        normalisations = formula.length_normalisation(index.lengths.take(self.documents))
        self._distances = normalisations + np.float64(formula.highest)  # if all else were 0

        # By column.
        self._columns: dict[int, int] = {}
        self._term_scores = np.zeros((1, len(self.documents)))
        self._collection_scores, self._repeats = np.zeros(1), np.zeros(1)
        self.probabilities, self.idfs = np.ones(1), np.zeros(1)
        self.sample = ScopeSample(index)

        self._keys_of: dict[tuple[int, ...], np.ndarray] = {}

    def columns(self, queries: Sequence[Sequence[int]]) -> np.ndarray:
        """The columns of each query's terms, as rows padded with 0."""
        terms = list(chain.from_iterable(queries))
        if new := sorted(set(terms) - self._columns.keys()):
            self._add_terms(new)
        lengths = np.array([len(query) for query in queries])
        is_term = np.arange(lengths.max()) < lengths[:, None]
        columns = np.zeros(is_term.shape, np.int64)
        columns[is_term] = [self._columns[term] for term in terms]
        return columns

    def _add_terms(self, new: list[int]) -> None:
        index, terms = self.index, self._scorer.statistics_terms(new)
        self._columns.update({term: column for column, term in enumerate(new, len(self.idfs))})
        self._term_scores = np.concatenate([self._term_scores, self._scorer.scores(new)])
        collection_scores = on_grid(self._formula.collection_scores(index, terms))
        self._collection_scores = np.append(self._collection_scores, collection_scores)
        self._repeats = np.append(self._repeats, [self._repeats_of.get(term, 1) for term in new])
        self.probabilities = np.append(self.probabilities, index.collection_probabilities(terms))
        self.idfs = np.append(self.idfs, index.inverse_document_frequencies(terms))
        self.sample.add(terms)

    def membership(self, columns: np.ndarray) -> np.ndarray:
        """Queries by columns: whether the query has the term."""
        has = np.zeros((len(columns), len(self.idfs)), bool)
        has[np.arange(len(columns))[:, None], columns] = True
        has[:, 0] = False
        return has

    def keys(self, columns: np.ndarray) -> np.ndarray:
        """Queries by documents: sort keys of each score's distance below the formula's highest.
        That is infinite for a document that contains none of the query's terms."""
        counts = self.membership(columns) * self._repeats
        query_lengths = counts.sum(axis=1, keepdims=True)
        collection_scores = counts @ self._collection_scores[:, None]
        keys = np.empty((len(counts), len(self.documents)), np.int32)
        for rows in row_blocks(len(counts), 32):
            used = np.flatnonzero(counts[rows].any(axis=0))
            scores = counts[rows][:, used] @ self._term_scores[used]
            is_unmatched = scores == 0
            scores += collection_scores[rows]
            scores /= query_lengths[rows]
            keys[rows] = sort_keys(np.subtract(self._distances, scores, out=scores), is_unmatched)
        return keys

    def remember(self, queries: Sequence[tuple[int, ...]], keys: np.ndarray) -> None:
        """The queries that are merged were all scored during the search."""
        if (len(self._keys_of) + len(queries)) * len(self.documents) <= _REMEMBERED_KEYS:
            self._keys_of.update(zip(queries, keys, strict=True))

    def keys_again(self, queries: Sequence[tuple[int, ...]]) -> np.ndarray:
        if all(query in self._keys_of for query in queries):
            return np.array([self._keys_of[query] for query in queries])
        return self.keys(self.columns(queries))
