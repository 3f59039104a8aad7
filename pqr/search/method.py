"""Pseudo-query reformulation as a whole: search the graph, select queries, merge their results."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pqr.retrieval.ranking import Ranking
from pqr.search.batch import Batch
from pqr.search.graph import Policy, Visit, Visited, query_search
from pqr.search.merge import choose, merge
from pqr.search.need import Need

# It gives a row of numbers for each query of a batch, such as the values of its signals.
Observer = Callable[[Batch], np.ndarray]
_NOTHING = np.zeros((0, 0))


class Outcome(NamedTuple):
    """One search of the graph."""

    need: Need
    visited: Visited
    chosen: list[Visit]  # the queries to merge, the best first; one that counts twice is here twice
    observed: np.ndarray = _NOTHING  # the observer's rows, in the order of `visited`

    def ranking(self, hits: int) -> Ranking:
        return self.need.request.rank(merge(self.need, self.chosen), hits)


def search_graph(need: Need, policy: Policy, observer: Observer | None = None) -> Outcome:
    levels = []

    def observed_policy(batch: Batch) -> np.ndarray:
        if observer:
            levels.append(observer(batch)[batch.first_candidate :])
        return policy(batch)

    visited = query_search(need, observed_policy)
    chosen = choose(need, visited, need.settings.merged)
    return Outcome(need, visited, chosen, np.concatenate(levels) if levels else _NOTHING)
