"""Validation searches each topic's graph with model after model, and they mostly take the same
edges. The paper's signals depend on the edge alone, so they need be worked out only once. Nothing
here is needed to follow the algorithm: `search` gives what `query_search` does."""

from collections.abc import Iterable, Sequence
from itertools import chain, groupby

import numpy as np

from pqr.search.batch import Batch
from pqr.search.candidates import GENERATORS
from pqr.search.graph import Visit, Visited, query_search
from pqr.search.model import Model
from pqr.search.need import Need
from pqr.search.nodes import Query
from pqr.search.settings import Settings
from pqr.search.signals import PAPER_SIGNALS, signal_matrix

Edge = tuple[Query, Query]  # a query and its parent; q0 is its own


class Explored:
    """What the last searches of one graph met."""

    def __init__(self) -> None:
        self._neighbours: dict[Query, list[Query]] = {}
        self._rows: dict[Edge, int] = {}
        self._signals = np.zeros((0, 0))

    def search(self, need: Need, models: Sequence[Model]) -> list[Visited]:
        """The models have the same signals."""
        names, settings, paper = models[0].signals, need.settings, Settings()
        is_papers = (settings.candidates, settings.pool) == (paper.candidates, paper.pool)
        if not (is_papers and set(names) <= set(PAPER_SIGNALS)):  # others may read the whole batch
            return [query_search(need, model.predict) for model in models]

        searches: list[Visited] = [{} for _ in models]
        levels, used = [{need.q0: need.q0} for _ in models], list[Edge]()
        for depth in range(settings.depth + 1):
            edges = list(dict.fromkeys(chain.from_iterable(level.items() for level in levels)))
            self._add_signals(need, names, [edge for edge in edges if edge not in self._rows])
            used += edges
            frontiers = [
                self._visit(*each, settings.breadth)
                for each in zip(models, levels, searches, strict=True)
            ]
            if depth < settings.depth:
                self._add_neighbours(need, chain.from_iterable(frontiers))
                levels = [self._next(*each) for each in zip(frontiers, searches, strict=True)]
        self._keep_only(used)
        return searches

    def _visit(
        self, model: Model, level: dict[Query, Query], visited: Visited, breadth: int
    ) -> list[Query]:
        """Score a level, and give the best of each family."""
        signals = self._signals[[self._rows[edge] for edge in level.items()]]
        scores = model.contributions(signals).sum(axis=1).tolist()
        parents: Iterable[Query | None] = level.values() if visited else [None]
        visits = list(map(Visit, level, parents, scores))
        visited.update(zip(level, visits, strict=True))
        return [
            visit.query
            for _, family in groupby(visits, lambda visit: visit.parent)
            for visit in sorted(family, key=lambda visit: -visit.score)[:breadth]
        ]

    def _next(self, frontier: list[Query], visited: Visited) -> dict[Query, Query]:
        level: dict[Query, Query] = {}
        for parent in frontier:
            for query in self._neighbours[parent]:
                if query not in visited:
                    level.setdefault(query, parent)
        return level

    def _add_neighbours(self, need: Need, queries: Iterable[Query]) -> None:
        if new := [query for query in dict.fromkeys(queries) if query not in self._neighbours]:
            batch = Batch(need, new, [0] * len(new), first_candidate=0)
            found = GENERATORS[need.settings.candidates](batch, range(len(new)))
            for query, neighbours in zip(new, found, strict=True):
                self._neighbours[query] = [tuple(sorted(each)) for each in neighbours if each]

    def _add_signals(self, need: Need, names: Sequence[str], edges: list[Edge]) -> None:
        if not edges:
            return
        references = list(dict.fromkeys([need.q0, *(parent for _, parent in edges)]))
        row_of, first = {query: row for row, query in enumerate(references)}, len(references)
        parents = [0] * first + [row_of[parent] for _, parent in edges]
        batch = Batch(need, references + [query for query, _ in edges], parents, first)
        self._rows.update({edge: row for row, edge in enumerate(edges, len(self._rows))})
        known = self._signals.reshape(-1, len(names))
        self._signals = np.concatenate([known, signal_matrix(batch, names)[first:]])

    def _keep_only(self, edges: list[Edge]) -> None:
        """It travels to a worker and back, and must stay small."""
        edges = list(dict.fromkeys(edges))
        self._signals = self._signals[[self._rows[edge] for edge in edges]]
        self._rows = {edge: row for row, edge in enumerate(edges)}
        parents = {parent for _, parent in edges}
        self._neighbours = {q: each for q, each in self._neighbours.items() if q in parents}
