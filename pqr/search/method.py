"""Pseudo-query reformulation as a whole: search the graph, select queries, merge their results."""

from typing import NamedTuple

from pqr.models.model import Model
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.request import Request
from pqr.search.graph import Visit, Visited, query_search
from pqr.search.merge import choose, merge
from pqr.search.need import Need


class Outcome(NamedTuple):
    """One search of the graph."""

    need: Need
    visited: Visited
    chosen: list[Visit]  # the queries to merge, the best first; one that counts twice is here twice

    def ranking(self, hits: int) -> Ranking:
        return self.need.request.rank(merge(self.need, self.chosen), hits)


def search_graph(request: Request, model: Model) -> Outcome:
    need = Need(request.index, request, model.settings)
    visited = query_search(need, model.predict)
    return Outcome(need, visited, choose(need, visited, model.settings.merged))
