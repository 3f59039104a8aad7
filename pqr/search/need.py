"""An information need: the user's query q0, and what all its reformulations share."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from pqr.errors import require
from pqr.index.reader import Index
from pqr.retrieval.likelihood import Dirichlet
from pqr.retrieval.query import Weighted
from pqr.retrieval.scoring import retrieve
from pqr.search.nodes import Query, unweighted
from pqr.search.pool import Pool
from pqr.search.registry import Registry
from pqr.search.settings import Settings

# (need, queries) -> the numbers of the documents that those queries re-rank.
PoolRule = Callable[["Need", Sequence[Query]], Iterable[int]]
POOLS: Registry[PoolRule] = Registry("pool", "document_pool")


class Need:
    """
    index     the index that is searched
    q0        the user's query, as a tuple of term numbers
    settings  how the graph is searched
    memo      a dict in which parts keep what they work out once for the need
    """

    def __init__(self, index: Index, typed: Weighted, settings: Settings) -> None:
        self.index, self.typed, self.settings = index, typed, settings
        self.q0 = tuple(sorted(typed))  # a node of the graph has no weights
        self.formula = Dirichlet(settings.smoothing(index))
        self.memo: dict[Any, Any] = {}
        self._pool: tuple[np.ndarray, Pool] | None = None

    def results(self, query: Sequence[int]) -> np.ndarray:
        """The numbers of a query's best documents in the whole index, as many as a pool holds."""
        depth = self.settings.pool_depth
        return retrieve(self.index, unweighted(tuple(query)), self.formula, depth).documents

    def pool_for(self, queries: Sequence[Query]) -> Pool:
        name = self.settings.pool
        found = POOLS[name](self, queries)
        documents = found if isinstance(found, np.ndarray) else np.array(list(found))
        if self._pool is None or not np.array_equal(documents, self._pool[0]):
            require(
                documents.size
                and documents.dtype.kind in "iu"
                and 0 <= documents.min() <= documents.max() < self.index.document_count,
                f"the pool {name!r} must give the numbers of one document or more",
            )
            self._pool = documents, Pool(self.index, documents, self.formula)
        return self._pool[1]


@POOLS.register("rerank")
def results_of_q0(need: Need, _queries: Sequence[Query]) -> np.ndarray:
    """The paper's (section 7.2): one retrieval, which every candidate re-ranks."""
    if results_of_q0 not in need.memo:
        need.memo[results_of_q0] = need.results(need.q0)
    return need.memo[results_of_q0]


@POOLS.register("index")
def results_of_each(need: Need, queries: Sequence[Query]) -> np.ndarray:
    """Re-ranking the union of the queries' own results is the same as retrieving each."""
    return np.concatenate([need.results(query) for query in queries])
