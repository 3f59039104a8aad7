"""An information need: the user's query q0, and what all its reformulations share."""

from collections.abc import Sequence

from pqr.index.reader import Index
from pqr.search.pool import Pool
from pqr.search.query import Query
from pqr.search.settings import Settings


class Need:
    def __init__(self, index: Index, q0: Query, settings: Settings) -> None:
        self.index, self.q0, self.settings = index, q0, settings
        self.mu = settings.smoothing(index)
        self.pool = Pool.retrieve(index, [q0], self.mu, settings.pool_depth)

    def pool_for(self, queries: Sequence[Query]) -> Pool:
        """Re-ranking the union of the queries' own results is the same as retrieving each."""
        if self.settings.pool == "index":
            return Pool.retrieve(self.index, queries, self.mu, self.settings.pool_depth)
        return self.pool
