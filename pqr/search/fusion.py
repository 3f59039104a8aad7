"""Merging the results of the best queries into one ranking (the paper's section 5.3)."""

from collections.abc import Callable, Sequence

import numpy as np

from pqr.errors import require
from pqr.search.graph import Visit
from pqr.search.need import Need
from pqr.search.ranking import Ranking, smallest, softmax, top_documents
from pqr.search.registry import Registry

# (ranks, predicted) -> a score for each document. `ranks` is queries by documents, from 1, and
# infinite where a query does not retrieve the document; `predicted` is each query's score.
FusionRule = Callable[[np.ndarray, np.ndarray], np.ndarray]
FUSION_RULES: Registry[FusionRule] = Registry("fusion rule", "fusion_rule")


@FUSION_RULES.register("borda")
def borda(ranks: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """Among n documents, rank r earns n + 1 - r points, times the query's weight.

    The paper weights by predicted performance; ours can be negative, so we take its softmax.
    """
    return softmax(predicted) @ np.maximum(ranks.shape[1] + 1 - ranks, 0)


def merge(need: Need, best: Sequence[Visit], hits: int) -> Ranking:
    queries = [visit.query for visit in best]
    pool = need.pool_for(queries)
    positions, costs = smallest(pool.keys(pool.columns(queries)), need.settings.pool_depth)
    ranks = np.full((len(queries), len(pool.documents)), np.inf)
    places = np.where(costs < np.inf, np.arange(1, positions.shape[1] + 1), np.inf)
    np.put_along_axis(ranks, positions, places, axis=1)
    retrieved = (ranks < np.inf).any(axis=0)
    scores = fuse(need.settings.fusion, ranks[:, retrieved], [visit.score for visit in best])
    return top_documents(need.index, pool.documents[retrieved], scores, hits)


def fuse(rule: str, ranks: np.ndarray, predicted: Sequence[float]) -> np.ndarray:
    scores = np.asarray(FUSION_RULES[rule](ranks, np.array(predicted)), np.float64)
    require(
        scores.shape == ranks.shape[1:] and np.isfinite(scores).all(),
        f"the fusion rule {rule!r} must give one finite number for each document",
    )
    return scores
