"""PyTerrier transformers. They need pqr's pyterrier extra, and no Java."""

from typing import Any

try:
    import pandas as pd
    import pyterrier as pt
except ImportError as error:
    raise ImportError("pqr.pyterrier needs PyTerrier: install pqr's pyterrier extra") from error

from pqr.retrieval import retrievers
from pqr.search.reformulator import PQR

__all__ = ["Retriever", "Rewriter"]


class Retriever(pt.Transformer):
    """Queries to ranked documents, by pqr.QL, pqr.RM3, pqr.BM25 or pqr.PQR."""

    def __init__(self, retriever: retrievers.Retriever, num_results: int = 1000) -> None:
        self.retriever, self.num_results = retriever, num_results

    def transform(self, topics: Any) -> Any:
        pt.validate.query_frame(topics, extra_columns=["query"])
        found = [self.retriever.search(query, self.num_results) for query in topics["query"]]
        rows = [row for row, hits in enumerate(found) for _ in hits]
        results = topics.iloc[rows].reset_index(drop=True)
        results["docno"] = pd.Series([hit.docno for hits in found for hit in hits], dtype=str)
        results["score"] = pd.Series([hit.score for hits in found for hit in hits], dtype=float)
        results["rank"] = pd.Series(
            [rank for hits in found for rank in range(len(hits))], dtype=int
        )
        return results

    def __repr__(self) -> str:
        return f"pqr.{type(self.retriever).__name__}"


class Rewriter(pt.Transformer):
    """Replaces each query by its best reformulation, and keeps the old one in query_0."""

    def __init__(self, reformulator: PQR) -> None:
        self.reformulator = reformulator

    def transform(self, topics: Any) -> Any:
        pt.validate.columns(topics, includes=["qid", "query"])
        found = {query: self.reformulator.reformulate(query) for query in topics["query"].unique()}
        rewritten = pt.model.push_queries(topics)
        rewritten["query"] = [found[old][0].query if found[old] else old for old in topics["query"]]
        return rewritten

    def __repr__(self) -> str:
        return "pqr.Rewriter"
