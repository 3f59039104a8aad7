"""The parameters of a PQR search (the paper's section 7.3)."""

from dataclasses import dataclass

from pqr.errors import require
from pqr.index.reader import IndexReader
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.early import EarlyBM25
from pqr.retrieval.formula import Formula
from pqr.retrieval.likelihood import Dirichlet

SCORINGS = ("ql", "bm25", "bm25-early")


@dataclass(frozen=True)
class Settings:
    """How the graph is searched. The defaults are the paper's method."""

    # The paper's parameters (section 7.3).
    additions: int = 10  # n: the terms tried as additions to each query
    breadth: int = 3  # b: the neighbours of each query that are searched in turn
    depth: int = 4  # d_max: the most edits between q0 and a reformulation
    merged: int = 10  # m: the best queries, whose results are merged
    mu: float | None = None  # None: twice the collection's mean document length

    # Numbers that the paper needs and does not give. docs/ARCHITECTURE.md has the reasons.
    pool_depth: int = 1000  # the documents that candidates re-rank
    top_documents: int = 20  # k: the result set, which the signals read

    # The steps of the method, by their registered names. The defaults are the paper's.
    pool: str = "rerank"
    candidates: str = "relevance_model_50"
    selection: str = "top"
    fusion: str = "borda"
    scoring: str = "ql"  # of every candidate; or bm25, or bm25-early

    as_typed: bool = True  # a word that was typed twice counts twice, and keeps its spelling

    def __post_init__(self) -> None:
        least = {"additions": 0, "depth": 0}
        for name in ("additions", "breadth", "depth", "merged", "pool_depth", "top_documents"):
            value, lowest = getattr(self, name), least.get(name, 1)
            require(
                type(value) is int and value >= lowest, f"{name} must be an integer >= {lowest}"
            )
        require(self.scoring in SCORINGS, f"scoring must be one of {', '.join(SCORINGS)}")
        require(type(self.as_typed) is bool, "as_typed must be True or False")
        if self.mu is not None:
            Dirichlet(self.mu)
        expanded = sum(self.breadth**level for level in range(min(self.depth, 1000)))
        require(
            self.depth <= 100 and expanded * (self.additions + 1) <= 200_000,
            "these settings would visit over 200,000 queries; lower the breadth or the depth",
        )

    def summary(self) -> str:
        """The main settings, as keywords."""
        names = ["additions", "breadth", "depth", "merged", "scoring"]
        if self.scoring == "ql":
            names.append("mu")
        return ", ".join(f"{name}={getattr(self, name)!r}" for name in names)

    def smoothing(self, index: IndexReader) -> float:
        return self.mu or 2 * index.mean_length

    def formula(self, index: IndexReader) -> Formula:
        if self.scoring == "ql":
            return Dirichlet(self.smoothing(index))
        return EarlyBM25() if self.scoring == "bm25-early" and index.has_positions else BM25Scorer()
