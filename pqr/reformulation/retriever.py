"""The PQR retriever."""

from typing import Any

from pqr.index.reader import IndexReader
from pqr.query.parsed import ParsedQuery
from pqr.query.parser import parse
from pqr.reformulation.display import Reformulation, reformulations
from pqr.reformulation.explain import Step, explain
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.request import Request
from pqr.retrieval.retrievers import Retriever
from pqr.search.method import search_graph
from pqr.search.model import Model, checked_model, prepare
from pqr.search.settings import Settings


def request_for(index: IndexReader, text: str, settings: Settings) -> Request:
    """The query as a model with these settings reads it. The user is told nothing."""
    return Request(index, _parse(index, text, "query", settings))


def _parse(index: IndexReader, text: str, label: str, settings: Settings) -> ParsedQuery:
    return parse(index, text, label, exact=settings.exact, mender=settings.mender)


class LearnedRetriever(Retriever):
    """A method that has a model, which also says how a query is read."""

    def __init__(self, index: IndexReader, model: Model) -> None:
        super().__init__(index)
        self.model = model
        prepare(model.variant, index, model.settings)

    def _parse(self, text: str, label: str) -> ParsedQuery:
        return _parse(self.index, text, label, self.model.settings)

    def _can_rank(self, request: Request) -> bool:
        """It starts from the query's results, so there must be one."""
        if request.among:
            return request.among.contain_any(self.index, request.query.distinct_terms)
        return bool(request.query)


class PQR(LearnedRetriever):
    """PQRDOC"""

    def __init__(self, index: IndexReader, model: Model | None = None, **settings: Any) -> None:
        super().__init__(index, checked_model(model).with_settings(**settings))

    def reformulate(self, query: str) -> list[Reformulation]:
        """The queries whose results `search` merges, best first."""
        request = self._request(query)
        return reformulations(search_graph(request, self.model)) if request.query else []

    def explain(self, query: str) -> list[Step]:
        """The path from the query to its best reformulation."""
        request = self._request(query)
        return explain(request, self.model) if request.query else []

    def _rank(self, request: Request, hits: int) -> Ranking:
        model = self.model
        if request.among:  # the pool grows to the number of documents that must be ranked
            depth = max(model.settings.pool_depth, min(hits, len(request.among)))
            model = model.with_settings(pool_depth=int(depth))
        return search_graph(request, model).ranking(hits)

    def _parameters(self) -> dict[str, Any]:
        return {"model": self.model, **vars(self.model.settings)}
