"""A cache behind the search, which makes validation quick and changes no result.

Validation searches each topic's graph with model after model, and they mostly take the same edges.
The paper's signals depend on the edge alone, so each edge's are worked out only once.
"""

from collections.abc import Sequence

import numpy as np

from pqr.search.batch import Batch
from pqr.search.candidates import PAPER_GENERATORS
from pqr.search.graph import Visited, level_batch, neighbours_of, query_search, search
from pqr.search.need import Need, Query
from pqr.search.predictor import Predictor
from pqr.search.settings import Settings
from pqr.search.signals import PAPER_SIGNALS

Edge = tuple[Query, Query]  # a query and its parent; q0 is its own


class GraphCache:
    """What the last searches of one graph met."""

    def __init__(self) -> None:
        self.neighbours: dict[Query, list[Query]] = {}
        self.rows: dict[Edge, int] = {}
        self.signals = np.zeros((0, 0))  # by those rows

    def search(self, need: Need, predictors: Sequence[Predictor]) -> list[Visited]:
        """What `query_search` gives for each of these predictors, which have the same signals."""
        if not _is_cacheable(need.settings, predictors[0].signals):
            return [query_search(need, predictor) for predictor in predictors]
        searches = [search(_CachedGraph(need, predictor, self)) for predictor in predictors]
        self._keep_only(searches)
        return searches

    def _keep_only(self, searches: list[Visited]) -> None:
        """The cache travels to a worker and back, and must stay small."""
        visits = (visit for visited in searches for visit in visited.values())
        edges = dict.fromkeys((query, parent or query) for query, parent, _ in visits)
        self.signals = self.signals[[self.rows[edge] for edge in edges]]
        self.rows = {edge: row for row, edge in enumerate(edges)}
        parents = {parent for _, parent in edges}
        self.neighbours = {q: each for q, each in self.neighbours.items() if q in parents}


def _is_cacheable(settings: Settings, signals: Sequence[str]) -> bool:
    """Parts other than the paper's may depend on the whole batch."""
    has_papers_parts = settings.candidates in PAPER_GENERATORS and settings.pool == "rerank"
    return has_papers_parts and set(signals) <= PAPER_SIGNALS.keys()


class _CachedGraph:
    def __init__(self, need: Need, predictor: Predictor, cache: GraphCache) -> None:
        self.need, self._predictor, self._cache = need, predictor, cache

    def neighbours(self, frontier: list[Query]) -> list[list[Query]]:
        known = self._cache.neighbours
        if new := [query for query in frontier if query not in known]:
            batch = Batch(self.need, new, [0] * len(new), first_candidate=0)
            known.update(zip(new, neighbours_of(batch, range(len(new))), strict=True))
        return [known[query] for query in frontier]

    def scores(self, frontier: list[Query], parent_of: dict[Query, Query]) -> list[float]:
        cache = self._cache
        if new := [edge for edge in parent_of.items() if edge not in cache.rows]:
            self._add_signals(new)
        signals = cache.signals[[cache.rows[edge] for edge in parent_of.items()]]
        return self._predictor.scores(signals).tolist()

    def score_q0(self) -> float:
        return self.scores([], {self.need.q0: self.need.q0})[0]

    def _add_signals(self, edges: list[Edge]) -> None:
        cache, names = self._cache, self._predictor.signals
        batch = level_batch(self.need, list(dict.fromkeys(parent for _, parent in edges)), edges)
        new = self._predictor.values(batch)[batch.first_candidate :]
        cache.rows.update({edge: row for row, edge in enumerate(edges, len(cache.rows))})
        cache.signals = np.concatenate([cache.signals.reshape(-1, len(names)), new])
