"""Merging the results of the best queries into one ranking (the paper's section 5.3)."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from pqr.errors import require
from pqr.index.arrays import distinct
from pqr.parts import FUSION_RULES, SELECTIONS
from pqr.retrieval.ranking import DocumentScores, softmax
from pqr.search.graph import Visit, Visited, top_queries
from pqr.search.need import Need, Query
from pqr.search.pool import Pool
from pqr.search.sorting import smallest

# (ranks, predicted) -> a score for each document. `ranks` is queries by documents, from 1, and
# infinite where a query does not retrieve the document; `predicted` is each query's score.
FusionRule = Callable[[np.ndarray, np.ndarray], np.ndarray]

# (need, queries, predicted, m) -> the positions of the queries to merge. The queries come best
# first. Those chosen for a smaller m must be the first of those for a larger one.
Selection = Callable[[Need, Sequence[Query], np.ndarray, int], Iterable[int]]


def borda(ranks: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """Among n documents, rank r earns n + 1 - r points, times the query's weight.

    The paper weights by predicted performance; ours can be negative, so we take its softmax.
    """
    return softmax(predicted) @ np.maximum(ranks.shape[1] + 1 - ranks, 0)


def best_scored(_need: Need, queries: Sequence[Query], _: np.ndarray, count: int) -> range:
    """The paper's: the m queries with the best predictions."""
    return range(min(count, len(queries)))


def choose(need: Need, visited: Visited, count: int) -> list[Visit]:
    """The queries to merge."""
    visits = top_queries(visited, len(visited))
    queries, predicted = [v.query for v in visits], np.array([v.score for v in visits])
    return [visits[row] for row in select(need, queries, predicted, count)]


def select(need: Need, queries: Sequence[Query], predicted: np.ndarray, count: int) -> list[int]:
    """The positions that the settings' selection gives, of queries that come best first."""
    name = need.settings.selection
    rows = list(SELECTIONS[name](need, queries, predicted, count))
    require(
        rows and set(rows) <= set(range(len(queries))),
        f"the selection {name!r} must give the positions of one query or more",
    )
    return rows


def ranks_of(pool: Pool, queries: Sequence[Query], depth: int) -> tuple[np.ndarray, np.ndarray]:
    """The documents that any of the queries has within `depth`, and queries by their ranks."""
    positions, distances = smallest(pool.keys_again(queries), depth)
    is_found = distances < np.inf
    retrieved, columns = distinct(positions[is_found], len(pool.documents))
    rows, places = np.nonzero(is_found)
    ranks = np.full((len(queries), len(retrieved)), np.inf)
    ranks.ravel()[rows * len(retrieved) + columns] = places + 1
    return pool.documents[retrieved], ranks


def merge(need: Need, chosen: Sequence[Visit]) -> DocumentScores:
    """The chosen queries' rankings of their pool, as one score for each document."""
    queries = list(dict.fromkeys(visit.query for visit in chosen))  # one can be chosen twice
    documents, ranks = ranks_of(need.pool_for(queries), queries, need.settings.pool_depth)
    rows = [queries.index(visit.query) for visit in chosen]
    predicted = [visit.score for visit in chosen]
    return DocumentScores(documents, fuse(need.settings.fusion, ranks[rows], predicted))


def fuse(rule: str, ranks: np.ndarray, predicted: Sequence[float]) -> np.ndarray:
    scores = np.asarray(FUSION_RULES[rule](ranks, np.array(predicted)), np.float64)
    require(
        scores.shape == ranks.shape[1:] and np.isfinite(scores).all(),
        f"the fusion rule {rule!r} must give one finite number for each document",
    )
    return scores


PAPER_FUSION_RULES: dict[str, FusionRule] = {
    "borda": borda,
}


PAPER_SELECTIONS: dict[str, Selection] = {
    "top": best_scored,
}
