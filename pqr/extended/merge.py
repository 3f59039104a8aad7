"""The extended variant's choice of queries, and its fusion of their results."""

from collections.abc import Sequence

import numpy as np

from pqr.extended.consensus import consensus_ranks
from pqr.search.merge import FUSION_RULES, SELECTIONS, ranks_of
from pqr.search.need import Need, Query

_RRF_CONSTANT = 3
_SHORTLIST, _DIVERSE_DEPTH = 200, 100


@FUSION_RULES.register("rrf")
def reciprocal_rank(ranks: np.ndarray, _predicted: np.ndarray) -> np.ndarray:
    """Reciprocal rank fusion. Its constant is 3, not the usual 60: the top ranks matter most."""
    return (1 / (_RRF_CONSTANT + ranks)).sum(axis=0)


@SELECTIONS.register("diverse")
def nearest_together(need: Need, queries: Sequence[Query], _: np.ndarray, count: int) -> list[int]:
    shortlist = queries[:_SHORTLIST]
    documents, ranks = ranks_of(need.pool_for(shortlist), shortlist, _DIVERSE_DEPTH)
    return diverse(ranks, consensus_ranks(need, documents), count)


def _points(ranks: np.ndarray) -> np.ndarray:
    """A ranking as a vector: its reciprocal ranks, falling to 0 at _DIVERSE_DEPTH."""
    return np.maximum(1 / (_RRF_CONSTANT + ranks) - 1 / (_RRF_CONSTANT + _DIVERSE_DEPTH + 1), 0)


def similarity(ranks: np.ndarray, wanted_ranks: np.ndarray) -> np.ndarray:
    """The cosine of each row's ranking with the wanted one."""
    rows, wanted = _points(ranks), _points(wanted_ranks)
    return rows @ wanted / (np.linalg.norm(rows, axis=1) * np.linalg.norm(wanted) + 1e-12)


def diverse(ranks: np.ndarray, wanted_ranks: np.ndarray, count: int) -> list[int]:
    """Row 0, then one row after another, each the one that brings their fusion nearest in angle
    to the wanted ranking. The m best queries are near twins; these cover each other's gaps."""
    rows, wanted = _points(ranks), _points(wanted_ranks)
    along, squares = rows @ wanted, (rows**2).sum(axis=1)
    chosen, fused = [0], rows[0].copy()
    while len(chosen) < count:
        lengths = np.sqrt(fused @ fused + 2 * (rows @ fused) + squares)
        chosen.append(int(np.round((fused @ wanted + along) / (lengths + 1e-12), 10).argmax()))
        fused += rows[chosen[-1]]
    return chosen
