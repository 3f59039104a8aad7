"""One level of the search, retrieved together: what policies and signals are given."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pqr.index.arrays import distinct
from pqr.retrieval.ranking import softmax
from pqr.search.need import Need, Query
from pqr.search.result_models import DocumentModels
from pqr.search.sorting import smallest

_USUAL_DEPTH = 30  # some signal will ask for it, and one sort then serves all


class Batch:
    """One level of the search: queries and their results, a row for each query.

    Row 0 is q0. The candidates come last, from row `first_candidate`, and the rows between are
    their parents. So a signal compares rows of one array, and returns a value for every row.

    Attributes
    ----------
    queries : list of tuple of int
        Term numbers; ``index.spell(query)`` gives words.
    parents : ndarray
        Each row's parent's row.
    documents, scores : ndarray of shape (rows, k)
        The numbers of each query's top documents, best first, and their scores.
    found : ndarray of shape (rows, k)
        False where a query has fewer than k results.
    index : Index
    need : Need

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> need = pqr.Need(index, index.term_numbers("bread"), pqr.Model.default("paper").settings)
    >>> pqr.Batch(need, [need.q0], parents=[0], first_candidate=0).documents.tolist()
    [[1]]
    """

    def __init__(
        self, need: Need, queries: Sequence[Query], parents: Sequence[int], first_candidate: int
    ) -> None:
        self.need, self.index = need, need.index
        self.queries, self.parents = queries, np.array(parents)
        self.first_candidate = first_candidate
        self.pool = need.pool_for(queries)
        self.columns = self.pool.columns(queries)
        self.keys = self.pool.keys(self.columns)
        self._depth = 0  # to which the rows have been ranked
        self.memo: dict[Any, Any] = {}

    def ranking(self, depth: int | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each query's best positions in the pool, which are real results, and their scores."""
        deepest = self.need.settings.pool_depth
        depth = min(depth or deepest, deepest)
        if depth > self._depth:
            self._depth = min(max(depth, _USUAL_DEPTH), deepest)
            positions, distances = smallest(self.keys, self._depth)
            self._ranking = positions, distances < np.inf, self.need.formula.highest - distances
        positions, found, scores = (np.ascontiguousarray(each[:, :depth]) for each in self._ranking)
        return positions, found, scores

    @property
    def positions(self) -> np.ndarray:
        return self.ranking(self.need.settings.top_documents)[0]

    @property
    def found(self) -> np.ndarray:
        return self.ranking(self.need.settings.top_documents)[1]

    @property
    def scores(self) -> np.ndarray:
        return self.ranking(self.need.settings.top_documents)[2]

    @property
    def documents(self) -> np.ndarray:
        return self.pool.documents[self.positions]

    @cached_property
    def _distinct(self) -> tuple[np.ndarray, np.ndarray]:
        used, rows = distinct(self.positions, len(self.pool.documents))
        return self.pool.documents[used], rows

    @cached_property
    def models(self) -> DocumentModels:
        """Of all the documents that any query has among its top results."""
        return DocumentModels(self.index, self._distinct[0])

    @property
    def model_rows(self) -> np.ndarray:
        """Rows by k: where each result stands in `models`."""
        return self._distinct[1]

    @cached_property
    def result_weights(self) -> np.ndarray:
        """Rows by the documents of `models`: the softmax of each query's scores."""
        weights = np.zeros((len(self.queries), len(self._distinct[0])))
        shares = softmax(np.where(self.found, self.scores, -1e9)) * self.found
        np.put_along_axis(weights, self.model_rows, shares, axis=1)
        return weights
