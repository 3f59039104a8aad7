"""PyTerrier transformers. They need pqr's pyterrier extra, and no Java."""

from collections.abc import Iterable
from typing import Any

import numpy as np

try:
    import pandas as pd
    import pyterrier as pt
except ImportError as error:
    raise ImportError("pqr.pyterrier needs PyTerrier: install pqr's pyterrier extra") from error

from pqr.api import build_index
from pqr.errors import require, some
from pqr.files import PathLike
from pqr.index.reader import IndexReader, checked_index
from pqr.reformulation.retriever import PQR
from pqr.retrieval import retrievers
from pqr.retrieval.among import look_up
from pqr.retrieval.index import Index

__all__ = ["Indexer", "Retriever", "Rewriter", "TextLoader"]


class Indexer(pt.Indexer):
    """Indexes dicts with a docno and text. The keywords are `pqr.build_index`'s."""

    def __init__(self, folder: PathLike, **options: Any) -> None:
        self.folder, self.options = folder, options

    def index(self, iter: Iterable[Any], **options: Any) -> Index:
        return build_index(iter, self.folder, **self.options | options)

    def __repr__(self) -> str:
        return "pqr.Indexer"


class _Tunable(pt.Transformer):
    """Lets pt.GridSearch reach the keywords of the retriever inside."""

    _holder: str  # the attribute that holds it

    def get_parameter(self, name: str) -> Any:
        parameters = getattr(self, self._holder)._parameters()
        return parameters[name] if name in parameters else super().get_parameter(name)

    def set_parameter(self, name: str, value: Any) -> None:
        inner = getattr(self, self._holder)
        if name in (parameters := inner._parameters()):
            value = value.item() if isinstance(value, np.generic) else value
            setattr(self, self._holder, type(inner)(inner.index, **parameters | {name: value}))
        else:
            super().set_parameter(name, value)


class Retriever(_Tunable):
    """Queries to ranked documents, by any of pqr's retrievers. Given results, it re-ranks them."""

    _holder = "retriever"

    def __init__(self, retriever: retrievers.Retriever, num_results: int = 1000) -> None:
        self.retriever, self.num_results = retriever, num_results

    def transform(self, topics: Any) -> Any:
        with pt.validate.any(topics) as frame:
            frame.query_frame(extra_columns=["query"], mode="retrieve")
            frame.result_frame(extra_columns=["query"], mode="rerank")
        if frame.mode == "rerank":
            return self._rerank(topics)
        found = [self.retriever.search(query, self.num_results) for query in topics["query"]]
        rows = [row for row, hits in enumerate(found) for _ in hits]
        results = topics.iloc[rows].reset_index(drop=True)
        results["docno"] = pd.Series([hit.docno for hits in found for hit in hits], dtype=str)
        results["score"] = pd.Series([hit.score for hits in found for hit in hits], dtype=float)
        results["rank"] = pd.Series(
            [rank for hits in found for rank in range(len(hits))], dtype=int
        )
        return results

    def text_loader(self, fields: Any = "*", **_: Any) -> "TextLoader":
        """What pt.text.get_text asks for."""
        require(fields in ("*", "text", ["text"]), "pqr stores one field, text")
        return TextLoader(self.retriever.index)

    def _rerank(self, results: Any) -> Any:
        """Every row is kept. A document that the query would not retrieve comes last."""
        scores, order, ranks = np.zeros(len(results)), [], np.zeros(len(results), np.int64)
        docnos = results["docno"].astype(str).to_numpy()
        by = -results["score"].to_numpy() if "score" in results else np.arange(len(results))
        for rows in results.groupby("qid", sort=False).indices.values():
            given = docnos[rows[np.argsort(by[rows], kind="stable")]].tolist()
            absent = look_up(self.retriever.index, given)[1]
            require(not absent, f"cannot re-rank documents that the index lacks: {some(absent)}")
            hits = self.retriever.search(results["query"].iloc[rows[0]], len(rows), among=given)
            place = {hit.docno: rank for rank, hit in enumerate(hits)}
            rows = sorted(rows, key=lambda row: place[docnos[row]])
            scores[rows] = [hits[place[docno]].score for docno in docnos[rows]]
            ranks[rows] = np.arange(len(rows))
            order += rows
        return results.assign(score=scores, rank=ranks).iloc[order].reset_index(drop=True)

    def __repr__(self) -> str:
        return f"pqr.{type(self.retriever).__name__}"


class Rewriter(_Tunable):
    """Replaces each query by its best reformulation, and keeps the old one in query_0. The
    quotes of a phrase are left out, since another engine would take them for syntax."""

    _holder = "reformulator"

    def __init__(self, reformulator: PQR) -> None:
        self.reformulator = reformulator

    def transform(self, topics: Any) -> Any:
        pt.validate.columns(topics, includes=["qid", "query"])
        found = {query: self.reformulator.reformulate(query) for query in topics["query"].unique()}
        rewritten = pt.model.push_queries(topics)
        rewritten["query"] = [
            found[old][0].query.replace('"', "") if found[old] else old for old in topics["query"]
        ]
        return rewritten

    def __repr__(self) -> str:
        return "pqr.Rewriter"


class TextLoader(pt.Transformer):
    """Adds each document's stored text to a frame, as a re-ranker needs it."""

    def __init__(self, index: IndexReader) -> None:
        self._index = checked_index(index)

    def transform(self, results: Any) -> Any:
        pt.validate.columns(results, includes=["docno"])
        texts = {docno: self._index.text(docno) for docno in results["docno"].unique()}
        return results.assign(text=[texts[docno] for docno in results["docno"]])

    def __repr__(self) -> str:
        return "pqr.TextLoader"
