"""QuerySearch: the search of the query graph (the paper's section 5.3)."""

from collections.abc import Callable, Collection, Container, Iterable, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple, Protocol

import numpy as np

from pqr.parts import GENERATORS
from pqr.search.batch import Batch
from pqr.search.need import Need, Query

# A policy predicts the performance of every query in a batch.
Policy = Callable[[Batch], np.ndarray]


class Visit(NamedTuple):
    query: Query
    parent: Query | None
    score: float


Visited = dict[Query, Visit]  # in the order reached, q0 first


def query_search(need: Need, policy: Policy) -> Visited:
    return search(BatchedGraph(need, policy))


def search(graph: "Graph") -> Visited:
    """From q0, score every neighbour, go on from the b best, and so on to the greatest depth.

    The paper recurses depth first. We take a level at a time, so that it is one batch of array
    work, and a query that is reached twice belongs to its first parent.
    """
    q0, settings = graph.need.q0, graph.need.settings
    visited = {q0: Visit(q0, None, graph.score_q0())}
    frontier = [q0]
    for _ in range(settings.depth):
        parent_of = unvisited(frontier, graph.neighbours(frontier), visited)
        if not parent_of:
            break
        level = list(map(Visit, parent_of, parent_of.values(), graph.scores(frontier, parent_of)))
        visited.update(zip(parent_of, level, strict=True))
        frontier = []
        for _, siblings in groupby(level, attrgetter("parent")):
            best_first = sorted(siblings, key=attrgetter("score"), reverse=True)
            frontier += [visit.query for visit in best_first[: settings.breadth]]
    return visited


def unvisited(
    frontier: list[Query], neighbours: Iterable[list[Query]], visited: Container[Query]
) -> dict[Query, Query]:
    """The frontier's new neighbours, each with the first parent that reaches it."""
    parent_of: dict[Query, Query] = {}
    for parent, children in zip(frontier, neighbours, strict=False):
        for child in children:
            if child not in visited:
                parent_of.setdefault(child, parent)
    return parent_of


class Graph(Protocol):
    """What the search asks of the graph. Training puts a cache behind this."""

    need: Need

    def neighbours(self, frontier: list[Query]) -> list[list[Query]]:
        """GenerateCandidates, for some of the queries that were last scored."""

    def scores(self, frontier: list[Query], parent_of: dict[Query, Query]) -> list[float]:
        """PredictPerformance, for each of these children of the frontier."""

    def score_q0(self) -> float: ...


class BatchedGraph:
    """It retrieves a level as one batch, and finds the next level from that batch's results."""

    def __init__(self, need: Need, policy: Policy) -> None:
        self.need, self._policy = need, policy
        self._batch = Batch(need, [need.q0], [0], first_candidate=0)

    def neighbours(self, frontier: list[Query]) -> list[list[Query]]:
        row_of = {query: row for row, query in enumerate(self._batch.queries)}
        return neighbours_of(self._batch, [row_of[query] for query in frontier])

    def scores(self, frontier: list[Query], parent_of: dict[Query, Query]) -> list[float]:
        self._batch = level_batch(self.need, frontier, parent_of.items())
        return self._policy(self._batch)[self._batch.first_candidate :].tolist()

    def score_q0(self) -> float:
        return float(self._policy(self._batch)[0])


def neighbours_of(batch: Batch, rows: Sequence[int]) -> list[list[Query]]:
    """By the settings' candidate generator. The empty query is no one's neighbour."""
    found = []
    for neighbours in GENERATORS[batch.need.settings.candidates](batch, rows):
        queries = [tuple(sorted(set(terms))) for terms in neighbours]
        found.append([query for query in queries if query])
    return found


def level_batch(need: Need, parents: list[Query], edges: Collection[tuple[Query, Query]]) -> Batch:
    """q0, the parents, and then the child of each (child, parent) edge."""
    references = [need.q0, *parents]
    row_of = {parent: row for row, parent in enumerate(references)}
    queries = references + [child for child, _ in edges]
    parent_rows = [0] * len(references) + [row_of[parent] for _, parent in edges]
    return Batch(need, queries, parent_rows, first_candidate=len(references))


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
