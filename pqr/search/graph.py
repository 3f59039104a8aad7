"""QuerySearch: the search of the query graph (the paper's section 5.3)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pqr.search.batch import Batch
from pqr.search.candidates import GENERATORS
from pqr.search.need import Need
from pqr.search.nodes import Query

# A policy predicts the performance of every query in a batch.
Policy = Callable[[Batch], np.ndarray]


class Visit(NamedTuple):
    query: Query
    parent: Query | None
    score: float


Visited = dict[Query, Visit]  # in the order reached, q0 first


def query_search(need: Need, policy: Policy) -> Visited:
    """From q0, score every neighbour, go on from the b best, and so on to the greatest depth.

    The paper recurses depth first. We take a level at a time, so that it is one batch of array
    work, and a query that is reached twice belongs to its first parent.
    """
    batch = Batch(need, [need.q0], [0], first_candidate=0)
    visited = {need.q0: Visit(need.q0, None, float(policy(batch)[0]))}
    frontier = [0]  # rows of `batch`

    for _ in range(need.settings.depth):
        batch = next_level(batch, frontier, visited)
        scores = policy(batch)
        visited |= _visits(batch, scores)
        frontier = _best_of_each_family(batch, scores, need.settings.breadth)
        if not frontier:
            break
    return visited


def next_level(batch: Batch, frontier: list[int], visited: Visited) -> Batch:
    """GenerateCandidates: the frontier's neighbours that have not been visited."""
    need, parent_of = batch.need, dict[Query, int]()
    for parent, neighbours in enumerate(GENERATORS[need.settings.candidates](batch, frontier), 1):
        for query in (tuple(sorted(set(terms))) for terms in neighbours):
            if query and query not in visited:
                parent_of.setdefault(query, parent)
    references = [need.q0, *(batch.queries[row] for row in frontier)]
    parents = [0] * len(references) + list(parent_of.values())
    return Batch(need, references + list(parent_of), parents, first_candidate=len(references))


def _visits(batch: Batch, scores: np.ndarray) -> Visited:
    rows = list(zip(batch.queries, batch.parents.tolist(), scores.tolist(), strict=True))
    return {
        query: Visit(query, batch.queries[parent], score)
        for query, parent, score in rows[batch.first_candidate :]
    }


def _best_of_each_family(batch: Batch, scores: np.ndarray, breadth: int) -> list[int]:
    first = batch.first_candidate
    families = batch.parents[first:]  # ascending
    order = np.lexsort((-scores[first:], families))
    rank_in_family = np.arange(len(families)) - families.searchsorted(families)
    return (first + order[rank_in_family < breadth]).tolist()


def top_queries(visited: Visited, count: int) -> list[Visit]:
    """The best visits. A tie goes to the query reached first, which is nearer to q0."""
    return sorted(visited.values(), key=lambda visit: -visit.score)[:count]


def path_to(visited: Visited, query: Query) -> list[Visit]:
    """The visits from q0 to `query`."""
    path = [visited[query]]
    while (parent := path[-1].parent) is not None:
        path.append(visited[parent])
    return path[::-1]


def random_policy(rng: np.random.Generator) -> Policy:
    return lambda batch: rng.random(len(batch.queries))


class Recorder:
    """A policy that also keeps what `observe` says of each candidate, in the order visited."""

    def __init__(self, policy: Policy, observe: Callable[[Batch], np.ndarray]) -> None:
        self._policy, self._observe = policy, observe
        self._levels: list[np.ndarray] = []

    def __call__(self, batch: Batch) -> np.ndarray:
        self._levels.append(self._observe(batch)[batch.first_candidate :])
        return self._policy(batch)

    def observations(self) -> np.ndarray:
        return np.concatenate(self._levels)
