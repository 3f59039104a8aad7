"""Pseudo-query reformulation, on a search engine in pure Python. docs/API.md is the reference.

The names here are the public interface, with `pqr.pyterrier`. They load when first used, so that
the command line starts quickly.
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
        fusion_rule,
        open_index,
        query_selection,
        run_experiment,
        signal,
        train,
    )
    from pqr.errors import PqrError
    from pqr.formats.qrels import read_qrels, write_qrels
    from pqr.formats.runs import read_run, write_run
    from pqr.formats.topics import read_topics
    from pqr.index.reader import Index
    from pqr.retrieval.retrievers import BM25, BM25RM3, QL, RM3, SDM, Hit, Indri
    from pqr.search.batch import Batch
    from pqr.search.model import Model
    from pqr.search.need import Need
    from pqr.search.reformulator import PQR, Reformulation
    from pqr.service.fts5 import FTS5
    from pqr.service.reformulator import ServicePQR, ServiceResult

__all__ = [
    "BM25", "BM25RM3", "FTS5", "PQR", "QL", "RM3", "SDM", "Batch", "Hit", "Index", "Indri", "Model",
    "Need", "PqrError", "Reformulation", "ServicePQR", "ServiceResult", "build_index",
    "candidate_generator", "document_pool", "evaluate", "evaluate_topics", "fusion_rule",
    "open_index", "query_selection", "read_qrels", "read_run", "read_topics", "run_experiment",
    "signal", "train", "write_qrels", "write_run",
]  # fmt: skip

# Searched in this order for a name. Models name the parts of `extended`, so it loads before them.
_HOMES = (
    "errors", "formats.topics", "formats.qrels", "formats.runs", "index.reader",
    "retrieval.retrievers", "extended", "search.model", "search.reformulator", "service.fts5",
    "service.reformulator", "api",
)  # fmt: skip


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"pqr.{home}"), name):
            return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module 'pqr' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
