"""An information need: the user's query q0, and what all its reformulations share."""

from collections.abc import Sequence
from functools import cached_property

from pqr.index.reader import Index
from pqr.retrieval.query import Query, Weighted
from pqr.search.consensus import Consensus
from pqr.search.pool import Pool
from pqr.search.settings import Settings


class Need:
    def __init__(self, index: Index, typed: Weighted, settings: Settings) -> None:
        self.index, self.typed, self.settings = index, typed, settings
        self.q0 = tuple(sorted(typed))  # a node of the graph has no weights
        self.mu = settings.smoothing(index)
        if settings.pool == "expanded":
            self.pool = Pool(index, [self.consensus.results.documents], self.mu)
        else:
            self.pool = Pool.retrieve(index, [self.q0], self.mu, settings.pool_depth)

    @cached_property
    def consensus(self) -> Consensus:
        return Consensus(self.index, self.typed, self.settings.pool_depth)

    def pool_for(self, queries: Sequence[Query]) -> Pool:
        """Re-ranking the union of the queries' own results is the same as retrieving each."""
        if self.settings.pool == "index":
            return Pool.retrieve(self.index, queries, self.mu, self.settings.pool_depth)
        return self.pool
