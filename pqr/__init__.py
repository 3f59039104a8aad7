"""Pseudo-query reformulation, on a search engine in pure Python. docs/API.md is the reference.

The names here are the public interface, with `pqr.pyterrier` and `pqr.web`. They load when first
used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pqr.version import __version__ as __version__

if TYPE_CHECKING:
    from pqr.api import (
        build_index,
        candidate_generator,
        document_pool,
        evaluate,
        evaluate_topics,
        evidence,
        fusion_rule,
        open_index,
        query_selection,
        remove_documents,
        run_experiment,
        signal,
        train,
        word_mender,
    )
    from pqr.errors import PqrError
    from pqr.extended.retriever import Consensus
    from pqr.extended.shortlist import Shortlist
    from pqr.formats.judged.qrels import read_qrels, write_qrels
    from pqr.formats.judged.runs import read_run, write_run
    from pqr.formats.judged.topics import read_topics
    from pqr.reformulation.display import Reformulation
    from pqr.reformulation.retriever import PQR
    from pqr.retrieval.baselines import BM25, BM25RM3, QL, RM3, SDM, Indri
    from pqr.retrieval.index import Index
    from pqr.retrieval.retrievers import Hit
    from pqr.search.batch import Batch
    from pqr.search.model import Model
    from pqr.search.need import Need
    from pqr.service.fts5 import FTS5
    from pqr.service.reformulator import ServicePQR, ServiceResult

# Each name's module. Models name the variants' parts, so those load before any that needs them.
_PLAIN_HOMES = {
    "errors": "PqrError",
    "formats.judged.qrels": "read_qrels write_qrels",
    "formats.judged.runs": "read_run write_run",
    "formats.judged.topics": "read_topics",
    "index.reader": "Index",
    "retrieval.retrievers": "Hit",
    "retrieval.baselines": "BM25 BM25RM3 QL RM3 SDM Indri",
}
_HOMES = _PLAIN_HOMES | {
    "search.batch": "Batch",
    "search.model": "Model",
    "search.need": "Need",
    "reformulation.retriever": "PQR",
    "reformulation.display": "Reformulation",
    "extended.retriever": "Consensus",
    "extended.shortlist": "Shortlist",
    "service.fts5": "FTS5",
    "service.reformulator": "ServicePQR ServiceResult",
    "api": "build_index candidate_generator document_pool evaluate evaluate_topics evidence "
    "fusion_rule open_index query_selection remove_documents run_experiment signal train "
    "word_mender",
}

__all__ = [
    "BM25", "BM25RM3", "FTS5", "PQR", "QL", "RM3", "SDM", "Batch", "Consensus", "Hit", "Index",
    "Indri", "Model", "Need", "PqrError", "Reformulation", "ServicePQR", "ServiceResult",
    "Shortlist", "build_index", "candidate_generator", "document_pool", "evaluate",
    "evaluate_topics", "evidence", "fusion_rule", "open_index", "query_selection", "read_qrels",
    "read_run", "read_topics", "remove_documents", "run_experiment", "signal", "train",
    "word_mender", "write_qrels", "write_run",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            if home not in _PLAIN_HOMES:
                import_module("pqr.parts").load()
            return globals().setdefault(name, getattr(import_module(f"pqr.{home}"), name))
    raise AttributeError(f"module 'pqr' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
