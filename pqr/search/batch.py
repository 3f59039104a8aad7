"""One level of the search, retrieved together: what policies and signals are given."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pqr.errors import require
from pqr.index.arrays import distinct
from pqr.memo import memoized
from pqr.parts import SIGNALS
from pqr.retrieval.ranking import softmax
from pqr.search.need import Need, Query
from pqr.search.result_models import DocumentModels
from pqr.search.sorting import smallest

_USUAL_DEPTH = 30  # some signal will ask for it, and one sort then serves all


class ResultSets(NamedTuple):
    """Some queries' top results, as language models."""

    models: DocumentModels  # of all the documents that any of the queries has
    places: np.ndarray  # queries by ranks: where each result stands in `models`
    weights: np.ndarray  # queries by those documents: the softmax of each query's scores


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
        self.pool.remember(queries, self.keys)
        self._depth = 0  # to which the rows have been ranked
        self.memo: dict[Any, Any] = {}

    def signal(self, name: str) -> np.ndarray:
        """A signal's value for each row, by the signal's name. It is worked out only once."""
        return _values(self, name, SIGNALS[name])

    def ranking(self, depth: int | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each query's best positions in the pool, which are real results, and their scores."""
        deepest = self.need.settings.pool_depth
        depth = min(depth or deepest, deepest)
        if depth > self._depth:
            self._depth = min(max(depth, _USUAL_DEPTH), deepest)
            self._ranking = self._rank(None, self._depth)
        positions, found, scores = (np.ascontiguousarray(each[:, :depth]) for each in self._ranking)
        return positions, found, scores

    def _rank(
        self, rows: Sequence[int] | None, depth: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        keys = self.keys if rows is None else self.keys[list(rows)]
        positions, distances = smallest(keys, min(depth, self.need.settings.pool_depth))
        return positions, distances < np.inf, self.need.formula.highest - distances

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
    def result_sets(self) -> ResultSets:
        """Every query's top k."""
        return self.top_results(self.need.settings.top_documents)

    def top_results(self, depth: int, rows: Sequence[int] | None = None) -> ResultSets:
        """Those of these rows, or of all."""
        positions, found, scores = self.ranking(depth) if rows is None else self._rank(rows, depth)
        used, places = distinct(positions, len(self.pool.documents))
        weights = np.zeros((len(positions), len(used)))
        shares = softmax(np.where(found, scores, -1e9)) * found
        np.put_along_axis(weights, places, shares, axis=1)
        return ResultSets(DocumentModels(self.index, self.pool.documents[used]), places, weights)


@memoized
def _values(batch: Batch, name: str, signal: Callable[[Batch], Any]) -> np.ndarray:
    values = signal(batch)
    is_one_a_query = np.shape(values) == (len(batch.queries),)
    require(is_one_a_query, f"the signal {name!r} must give one number for each query")
    kept = np.array(values, np.float64)
    kept.flags.writeable = False  # every reader gets this same array
    return kept
