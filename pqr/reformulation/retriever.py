"""Pseudo-query reformulation as a whole: search the graph, select queries, merge their results."""

from dataclasses import replace
from typing import Any, NamedTuple

from pqr.index.reader import Index
from pqr.query.parser import TermWeights, Typed
from pqr.reformulation.explain import Step, explain
from pqr.retrieval.among import Among, holds_any
from pqr.retrieval.phrases import phrases_first
from pqr.retrieval.ranking import NO_RESULTS, Ranking
from pqr.retrieval.retrievers import Retriever
from pqr.search.graph import Visit, Visited, query_search
from pqr.search.merge import choose, merge
from pqr.search.model import Model, checked_model, prepare
from pqr.search.need import Need, read


class Reformulation(NamedTuple):
    query: str  # words that, typed in again, give the same terms
    score: float  # predicted performance


class Outcome(NamedTuple):
    """One search of the graph."""

    need: Need
    visited: Visited
    chosen: list[Visit]  # the queries to merge, the best first; one that counts twice is here twice

    def reformulations(self) -> list[Reformulation]:
        return [
            Reformulation(self.need.words(query), score)
            for query, _, score in sorted(
                dict.fromkeys(self.chosen), key=lambda visit: -visit.score
            )
        ]


def search_graph(
    index: Index, model: Model, query: TermWeights, among: Among | None = None
) -> Outcome:
    need = Need(index, query, model.settings, among)
    visited = query_search(need, model.predict)
    return Outcome(need, visited, choose(need, visited, model.settings.merged))


class PQR(Retriever):
    """Pseudo-query reformulation. Keywords override the model's `Settings`."""

    def __init__(self, index: Index, model: Model | None = None, **settings: Any) -> None:
        super().__init__(index)
        model = checked_model(model)
        self.model = replace(model, settings=model.settings.changed(**settings))
        prepare(model.variant, index, self.model.settings)

    def reformulate(self, query: str) -> list[Reformulation]:
        """The queries whose results `search` merges, best first."""
        terms = self._parse(query, "query")
        return search_graph(self.index, self.model, terms).reformulations() if terms else []

    def explain(self, query: str) -> list[Step]:
        """The path from the query to its best reformulation."""
        terms = self._parse(query, "query")
        return explain(self.index, self.model, terms) if terms else []

    def _parse(self, text: str, label: str) -> Typed:
        return read(self.index, text, self.model.settings, label)

    def _rank(self, query: TermWeights, hits: int, among: Among | None = None) -> Ranking:
        model = self.model
        if among:
            depth = max(model.settings.pool_depth, min(hits, len(among)))
            model = replace(model, settings=replace(model.settings, pool_depth=depth))
            if not holds_any(self.index, query, among):
                return phrases_first(self.index, query, NO_RESULTS, hits, among)
        need, _, chosen = search_graph(self.index, model, query, among)
        return merge(need, chosen, hits)

    def _parameters(self) -> dict[str, Any]:
        return {"model": self.model, **vars(self.model.settings)}
