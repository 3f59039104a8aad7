"""What the methods share that search with one weighted query, and can print it."""

from abc import abstractmethod
from typing import Any, ClassVar

from pqr.methods.retriever import Retriever
from pqr.query.printing import Clause, as_indri, as_lucene
from pqr.retrieval.request import Request


class ExpandingRetriever(Retriever):
    _decimals: ClassVar[int]  # of a printed weight

    @abstractmethod
    def _clauses(self, request: Request) -> list[Clause]:
        """The query that the method searches with, heaviest first."""

    def expansion(self, query: str, *, guide: Any = None, feedback: Any = None) -> dict[str, float]:
        """The expanded query's words and their weights, heaviest first."""
        request = self._request(query, hints=self._hints(guide, feedback))
        return {each.text: each.weight for each in self._clauses(request)}

    def indri_query(self, query: str, *, guide: Any = None, feedback: Any = None) -> str:
        """The expanded query in Indri's language."""
        return self._printed("indri", self._request(query, hints=self._hints(guide, feedback)))

    def lucene_query(self, query: str, *, guide: Any = None, feedback: Any = None) -> str:
        """The expanded query in Lucene's syntax, for Elasticsearch, OpenSearch, Solr or tantivy."""
        return self._printed("lucene", self._request(query, hints=self._hints(guide, feedback)))

    def _printed(self, syntax: str, request: Request) -> str:
        clauses = self._clauses(request)
        if syntax == "lucene":
            return as_lucene(clauses, self._decimals)
        return as_indri(self.index, clauses, self._decimals)
