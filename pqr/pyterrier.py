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
from pqr.formats.judged.runs import as_rankings
from pqr.index.reader import IndexReader, checked_index
from pqr.methods import retriever as methods
from pqr.methods.announcing import summed_up
from pqr.methods.index import Index
from pqr.methods.pqr import PQR
from pqr.methods.result import Result
from pqr.methods.runs import filter_for
from pqr.retrieval.among import look_up, warn_of_unknown
from pqr.retrieval.hints import NO_HINTS, Hints

__all__ = ["Indexer", "Retriever", "Rewriter", "TextLoader"]


class Indexer(pt.Indexer):
    """A PyTerrier indexer, for dicts with a docno and text.

    Parameters
    ----------
    folder : path
    **options
        The keywords of `pqr.build_index`.

    Examples
    --------
    >>> import pqr
    >>> from pqr.pyterrier import Indexer
    >>> Indexer("my-index").index([{"docno": "d1", "text": "tides"}]).document_count
    1
    """

    def __init__(self, folder: PathLike, **options: Any) -> None:
        self.folder, self.options = folder, options

    def index(self, iter: Iterable[Any], **options: Any) -> Index:
        return build_index(iter, self.folder, **self.options | options)

    def index_inputs(self) -> list[list[str]]:
        """The columns that it needs, for pt.inspect."""
        fields = self.options.get("fields") or ["text"]
        names = fields.split(",") if isinstance(fields, str) else fields
        return [[self.options.get("id_field") or "docno", *names]]

    def __repr__(self) -> str:
        return "pqr.Indexer"


class _Tunable(pt.Transformer):
    """Lets pt.GridSearch reach the keywords of the retriever inside."""

    _attribute: str  # the name under which it is kept

    def get_parameter(self, name: str) -> Any:
        parameters = getattr(self, self._attribute).keywords()
        return parameters[name] if name in parameters else super().get_parameter(name)

    def set_parameter(self, name: str, value: Any) -> None:
        inner = getattr(self, self._attribute)
        if name in inner.keywords():
            value = value.item() if isinstance(value, np.generic) else value
            setattr(self, self._attribute, inner.with_keyword(name, value))
        else:
            super().set_parameter(name, value)


def _ranked_rows(results: Any) -> dict[Any, np.ndarray]:
    """Each query's rows, best first. The rows' numbers stand in for docnos, which may repeat."""
    order = results[[name for name in ("score", "rank") if name in results]].reset_index(drop=True)
    if "score" in order:  # PyTerrier gives none to a document that was not scored
        order["score"] = order["score"].fillna(-np.inf)
    groups = results.groupby("qid", sort=False).indices
    tables = {str(qid): order.iloc[rows].assign(docno=rows) for qid, rows in groups.items()}
    rankings = as_rankings(tables, "results")
    return {qid: np.array(rankings[str(qid)], np.int64) for qid in groups}


def _queries_and_guides(method: methods.Retriever, results: Any) -> tuple[Any, dict[str, Hints]]:
    """A frame with a row for each query of the results, and each query's ranking as its hints."""
    topics = results[pt.model.query_columns(results)].drop_duplicates("qid").reset_index(drop=True)
    if results.empty:
        return topics, {}
    docnos = results["docno"].astype(str).to_numpy()
    guides = {str(qid): docnos[rows].tolist() for qid, rows in _ranked_rows(results).items()}
    return topics, method.read_hints_by_topic(dict.fromkeys(guides, ""), guide=guides)


def _rewrites_in(method: methods.Retriever, frame: Any, column: str | None) -> dict[str, Hints]:
    """Each query's, from that column of the first row that the query has."""
    if column is None:
        return {}
    pt.validate.columns(frame, includes=[column])
    topics = frame.drop_duplicates("qid")
    by_topic = dict(zip(map(str, topics["qid"]), topics[column], strict=True))
    return (
        method.read_hints_by_topic(dict.fromkeys(by_topic, ""), rewrites=by_topic)
        if by_topic
        else {}
    )


def _check_hints(method: methods.Retriever, follow: bool, rewrites: str | None) -> None:
    require(rewrites is None or isinstance(rewrites, str), "rewrites must be the name of a column")
    method.check_takes(*["guide"] * follow, *["rewrites"] * (rewrites is not None))


def _answer(
    method: methods.Retriever,
    qid: Any,
    query: str,
    hits: int,
    hints: dict[str, Hints],
    docnos: list[str] | None = None,
) -> Result:
    among, unknown = filter_for(method.index, query, docnos)
    warn_of_unknown(unknown)
    request = method.request(query, str(qid), among, hints.get(str(qid), NO_HINTS))
    return method.answer(request, hits)


class Retriever(_Tunable):
    """Queries to ranked documents. Given results, it re-ranks them.

    Parameters
    ----------
    retriever : QL, BM25, PQR or another of pqr's retrievers
    num_results : int, default 1000
    follow : bool, default False
        For `PQR` and `Weighted`: given results, search the whole index with them as the guide.
    rewrites : str, optional
        The column that has each query's rewrites, as a text or a list of texts.

    Examples
    --------
    >>> import pqr
    >>> import pandas as pd
    >>> from pqr.pyterrier import Retriever
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> topics = pd.DataFrame({"qid": ["q1"], "query": ["tides"]})
    >>> list(Retriever(pqr.BM25(index))(topics)["docno"])
    ['d1']
    """

    _attribute = "retriever"

    def __init__(
        self,
        retriever: methods.Retriever,
        num_results: int = 1000,
        *,
        follow: bool = False,
        rewrites: str | None = None,
    ) -> None:
        require(
            isinstance(retriever, methods.Retriever),
            "Retriever wraps a method that searches an index, such as pqr.BM25(index) or "
            f"pqr.PQR(index), not a {type(retriever).__name__}",
        )
        _check_hints(retriever, follow, rewrites)
        self.rewrites = rewrites
        self.retriever, self.num_results, self.follow = retriever, num_results, follow

    @summed_up()
    def transform(self, topics: Any) -> Any:
        with pt.validate.any(topics) as frame:
            frame.query_frame(extra_columns=["query"], mode="retrieve")
            frame.result_frame(extra_columns=["query"], mode="rerank")
        hints = _rewrites_in(self.retriever, topics, self.rewrites)
        if frame.mode == "rerank":
            if not self.follow:
                return self._rerank(topics, hints)
            topics, hints = _queries_and_guides(self.retriever, topics)
        methods.check_hits(self.num_results)
        found = [
            _answer(self.retriever, qid, query, self.num_results, hints).hits
            for qid, query in zip(topics["qid"], topics["query"], strict=True)
        ]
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
        return text_loader(self.retriever.index, fields)

    def _rerank(self, results: Any, hints: dict[str, Hints]) -> Any:
        """Every row is kept. A document that the query would not retrieve comes last."""
        scores, ranks = np.zeros(len(results)), np.zeros(len(results), np.int64)
        order: list[int] = []
        docnos = results["docno"].astype(str).to_numpy()
        for qid, rows in _ranked_rows(results).items():
            given = docnos[rows].tolist()
            absent = look_up(self.retriever.index, given)[1]
            require(not absent, f"cannot re-rank documents that the index lacks: {some(absent)}")
            query = results["query"].iloc[rows[0]]
            hits = _answer(self.retriever, qid, query, len(rows), hints, given).hits
            place = {hit.docno: rank for rank, hit in enumerate(hits)}
            rows = rows[np.argsort([place[docno] for docno in given], kind="stable")]
            scores[rows] = [hits[place[docno]].score for docno in docnos[rows]]
            ranks[rows] = np.arange(len(rows))
            order += rows.tolist()
        return results.assign(score=scores, rank=ranks).iloc[order].reset_index(drop=True)

    def __repr__(self) -> str:
        return f"pqr.{type(self.retriever).__name__}"


class Rewriter(_Tunable):
    """Replaces each query by its best reformulation, and keeps the old one in query_0.

    The quotes of a phrase are left out, since another engine would take them for syntax.

    Parameters
    ----------
    reformulator : PQR
    follow : bool, default False
        Given results, take them as the guide, and give a frame of queries as PyTerrier's RM3 does.
    rewrites : str, optional
        The column that has each query's rewrites, as a text or a list of texts.

    Examples
    --------
    >>> import pqr
    >>> import pandas as pd
    >>> from pqr.pyterrier import Rewriter
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> topics = pd.DataFrame({"qid": ["q1"], "query": ["tides"]})
    >>> list(Rewriter(pqr.PQR(index))(topics)["query_0"])
    ['tides']
    """

    _attribute = "reformulator"

    def __init__(
        self, reformulator: PQR, *, follow: bool = False, rewrites: str | None = None
    ) -> None:
        require(
            isinstance(reformulator, PQR),
            f"Rewriter wraps a pqr.PQR, not a {type(reformulator).__name__}; to search with "
            "another method, wrap it in Retriever",
        )
        _check_hints(reformulator, follow, rewrites)
        self.rewrites = rewrites
        self.reformulator, self.follow = reformulator, follow

    @summed_up()
    def transform(self, topics: Any) -> Any:
        pt.validate.columns(topics, includes=["qid", "query"])
        hints = _rewrites_in(self.reformulator, topics, self.rewrites)
        if self.follow and "docno" in topics:
            topics, hints = _queries_and_guides(self.reformulator, topics)
        best = {}
        for qid, query in dict.fromkeys(zip(topics["qid"], topics["query"], strict=True)):
            found = _answer(self.reformulator, qid, query, 1, hints).reformulations
            best[qid, query] = found[0].query.replace('"', "") if found else query
        rewritten = pt.model.push_queries(topics)
        rewritten["query"] = [best[key] for key in zip(topics["qid"], topics["query"], strict=True)]
        return rewritten

    def __repr__(self) -> str:
        return "pqr.Rewriter"


class TextLoader(pt.Transformer):
    """Adds each document's stored text to a frame, as a re-ranker needs it.

    Parameters
    ----------
    index : Index

    Examples
    --------
    >>> import pqr
    >>> import pandas as pd
    >>> from pqr.pyterrier import TextLoader
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> list(TextLoader(index)(pd.DataFrame({"docno": ["d2"]}))["text"])
    ['fresh bread']
    """

    def __init__(self, index: IndexReader) -> None:
        self._index = checked_index(index)

    def transform(self, results: Any) -> Any:
        pt.validate.columns(results, includes=["docno"])
        texts = {docno: self._index.text(docno) for docno in results["docno"].unique()}
        return results.assign(text=[texts[docno] for docno in results["docno"]])

    def __repr__(self) -> str:
        return "pqr.TextLoader"


def text_loader(index: IndexReader, fields: Any) -> TextLoader:
    require(fields in ("*", "text", ["text"]), "pqr stores one field, text")
    return TextLoader(index)
