"""Merging the results of the best queries into one ranking (the paper's section 5.3)."""

from collections.abc import Callable, Sequence

import numpy as np

from pqr.errors import require
from pqr.retrieval.ranking import Ranking, smallest, softmax, top_documents
from pqr.search.graph import Visit, Visited, top_queries
from pqr.search.need import Need
from pqr.search.registry import Registry

# (ranks, predicted) -> a score for each document. `ranks` is queries by documents, from 1, and
# infinite where a query does not retrieve the document; `predicted` is each query's score.
FusionRule = Callable[[np.ndarray, np.ndarray], np.ndarray]
FUSION_RULES: Registry[FusionRule] = Registry("fusion rule", "fusion_rule")

_RRF_CONSTANT = 3
_SHORTLIST, _DIVERSE_DEPTH = 200, 100


@FUSION_RULES.register("borda")
def borda(ranks: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """Among n documents, rank r earns n + 1 - r points, times the query's weight.

    The paper weights by predicted performance; ours can be negative, so we take its softmax.
    """
    return softmax(predicted) @ np.maximum(ranks.shape[1] + 1 - ranks, 0)


@FUSION_RULES.register("rrf")
def reciprocal_rank(ranks: np.ndarray, _predicted: np.ndarray) -> np.ndarray:
    """Reciprocal rank fusion. Its constant is 3, not the usual 60: the top ranks matter most."""
    return (1 / (_RRF_CONSTANT + ranks)).sum(axis=0)


def choose(need: Need, visited: Visited, count: int) -> list[Visit]:
    """The queries to merge, the best-scored first. Fewer are always the first of more."""
    if need.settings.selection == "top":
        return top_queries(visited, count)
    shortlist = top_queries(visited, _SHORTLIST)
    documents, ranks = _ranks(need, shortlist, _DIVERSE_DEPTH)
    return [shortlist[row] for row in diverse(ranks, need.consensus.ranks(documents), count)]


def _points(ranks: np.ndarray) -> np.ndarray:
    """A ranking as a vector: its reciprocal ranks, falling to 0 at _DIVERSE_DEPTH."""
    return np.maximum(1 / (_RRF_CONSTANT + ranks) - 1 / (_RRF_CONSTANT + _DIVERSE_DEPTH + 1), 0)


def likeness(ranks: np.ndarray, wanted_ranks: np.ndarray) -> np.ndarray:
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
        lengths = np.sqrt(fused @ fused + 2 * rows @ fused + squares)
        chosen.append(int(np.round((fused @ wanted + along) / (lengths + 1e-12), 10).argmax()))
        fused += rows[chosen[-1]]
    return chosen


def _ranks(need: Need, visits: Sequence[Visit], depth: int) -> tuple[np.ndarray, np.ndarray]:
    """The documents that any of the queries has within `depth`, and queries by their ranks."""
    queries = [visit.query for visit in visits]
    pool = need.pool_for(queries)
    positions, costs = smallest(pool.keys(pool.columns(queries)), depth)
    ranks = np.full((len(queries), len(pool.documents)), np.inf)
    places = np.where(costs < np.inf, np.arange(1, positions.shape[1] + 1), np.inf)
    np.put_along_axis(ranks, positions, places, axis=1)
    retrieved = (ranks < np.inf).any(axis=0)
    return pool.documents[retrieved], ranks[:, retrieved]


def merge(need: Need, chosen: Sequence[Visit], hits: int) -> Ranking:
    documents, ranks = _ranks(need, chosen, need.settings.pool_depth)
    scores = fuse(need.settings.fusion, ranks, [visit.score for visit in chosen])
    return top_documents(need.index, documents, scores, hits)


def fuse(rule: str, ranks: np.ndarray, predicted: Sequence[float]) -> np.ndarray:
    scores = np.asarray(FUSION_RULES[rule](ranks, np.array(predicted)), np.float64)
    require(
        scores.shape == ranks.shape[1:] and np.isfinite(scores).all(),
        f"the fusion rule {rule!r} must give one finite number for each document",
    )
    return scores
