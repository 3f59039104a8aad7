"""What the methods share that search with one weighted query, and can print it."""

from typing import Any

from pqr.methods.retriever import Retriever


class ExpandingRetriever(Retriever):
    def expansion(
        self, query: str, *, guide: Any = None, feedback: Any = None, rewrites: Any = None
    ) -> dict[str, float]:
        """The expanded query's words and their weights, heaviest first."""
        result = self._result(query, guide=guide, feedback=feedback, rewrites=rewrites)
        return {each.text: each.weight for each in result.clauses}

    def indri_query(
        self, query: str, *, guide: Any = None, feedback: Any = None, rewrites: Any = None
    ) -> str:
        """The expanded query in Indri's language."""
        return self._result(query, guide=guide, feedback=feedback, rewrites=rewrites).printed(
            "indri"
        )

    def lucene_query(
        self, query: str, *, guide: Any = None, feedback: Any = None, rewrites: Any = None
    ) -> str:
        """The expanded query in Lucene's syntax, for Elasticsearch, OpenSearch, Solr or tantivy."""
        return self._result(query, guide=guide, feedback=feedback, rewrites=rewrites).printed(
            "lucene"
        )
