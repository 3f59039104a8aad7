"""The parameters of a PQR search (the paper's section 7.3)."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from importlib import import_module
from typing import Any

from pqr.errors import PqrError, require
from pqr.index.reader import IndexReader
from pqr.registry import registering_modules
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.early import EarlyBM25
from pqr.retrieval.formula import Formula
from pqr.retrieval.likelihood import Dirichlet

SCORINGS = ("ql", "bm25", "bm25-early")
UNSAVED_ENCODER = "(an object)"


@dataclass(frozen=True)
class Settings:
    """How the graph is searched. The defaults are the paper's method as models of format 1 have
    it, and never change. docs/COMMANDS.md gives each variant's values."""

    # The paper's parameters (section 7.3).
    additions: int = 10  # n: the terms tried as additions to each query
    breadth: int = 3  # b: the neighbours of each query that are searched in turn
    depth: int = 4  # d_max: the most edits between q0 and a reformulation
    merged: int = 10  # m: the best queries, whose results are merged
    mu: float | None = None  # None: twice the collection's mean document length

    # Numbers that the paper needs and does not give.
    pool_depth: int = 1000  # the documents that candidates re-rank
    top_documents: int = 10  # k: the result set, which the signals read

    # The steps of the method, by their registered names. The defaults are the paper's.
    pool: str = "rerank"
    candidates: str = "relevance_model"
    selection: str = "top"
    fusion: str = "borda"
    scoring: str = "ql"  # of every candidate; or bm25, or bm25-early

    # Not in the paper.
    as_typed: bool = False  # candidates keep the user's spellings, repeats and unknown words
    exact: bool = False  # letters and symbols are words, and quotes make phrases
    mender: str = "none"  # the spelling corrector
    learned: dict[str, dict[str, float]] = field(default_factory=dict)  # parts' own weights
    encoder: Any = None  # for parts that use one: a name, a folder or an object; None is theirs

    def __post_init__(self) -> None:
        least = {"additions": 0, "depth": 0}
        for name in ("additions", "breadth", "depth", "merged", "pool_depth", "top_documents"):
            value, lowest = getattr(self, name), least.get(name, 1)
            require(
                type(value) is int and value >= lowest, f"{name} must be an integer >= {lowest}"
            )
        require(self.scoring in SCORINGS, f"scoring must be one of {', '.join(SCORINGS)}")
        for name in ("as_typed", "exact"):
            require(type(getattr(self, name)) is bool, f"{name} must be True or False")
        if self.mu is not None:
            Dirichlet(self.mu)
        expanded = sum(self.breadth**level for level in range(min(self.depth, 1000)))
        require(
            self.depth <= 100 and expanded * (self.additions + 1) <= 200_000,
            "these settings would visit over 200,000 queries; lower the breadth or the depth",
        )

    def changed(self, **changes: Any) -> "Settings":
        names = [each.name for each in fields(self)]
        for name in sorted(changes.keys() - names):
            raise PqrError(f"no setting {name!r}; there are {', '.join(names)}")
        if changes.get("mu") is not None:  # which only query likelihood has
            changes.setdefault("scoring", "ql")
        return replace(self, **changes)

    def summary(self) -> str:
        """The main settings, as keywords."""
        names = ["additions", "breadth", "depth", "merged", "scoring"]
        if self.scoring == "ql":
            names.append("mu")
        return ", ".join(f"{name}={getattr(self, name)!r}" for name in names)

    def as_json(self) -> dict[str, Any]:
        return savable(vars(self))

    def smoothing(self, index: IndexReader) -> float:
        return self.mu or 2 * index.mean_length

    def formula(self, index: IndexReader) -> Formula:
        if self.scoring == "ql":
            return Dirichlet(self.smoothing(index))
        return EarlyBM25() if self.scoring == "bm25-early" and index.has_positions else BM25Scorer()

    def __reduce__(self) -> tuple:
        """A worker that was not forked must first load the parts that settings name."""
        return _in_worker, (registering_modules(), tuple(vars(self).values()))


def savable(settings: Mapping[str, Any]) -> dict[str, Any]:
    if (encoder := settings.get("encoder")) is None:
        return dict(settings)
    is_named = isinstance(encoder, str | os.PathLike)
    return {**settings, "encoder": os.fspath(encoder) if is_named else UNSAVED_ENCODER}


def _in_worker(modules: list[str], values: tuple) -> Settings:
    for module in modules:
        with suppress(ImportError):  # if one of its parts is needed, the registry says so
            import_module(module)
    return Settings(*values)
