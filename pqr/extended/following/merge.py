"""Choosing queries that together come nearest to the guide, and fusing their results."""

from collections.abc import Iterable, Sequence
from functools import cache, partial

import numpy as np

from pqr.extended.following.pool import ranks_in_pool
from pqr.registry import follows_guide
from pqr.search.merge import FusionRule, Selection
from pqr.search.need import Need, Query
from pqr.search.sorting import smallest

# Of reciprocal rank fusion, by the rule's name. The usual is 60; here the top ranks matter most.
_RRF_CONSTANTS = {"rrf": 3, "rrf_8": 8}
_MOST_QUERIES, _DIVERSE_DEPTH = 200, 100


def reciprocal_rank(constant: int, ranks: np.ndarray, _predicted: np.ndarray) -> np.ndarray:
    return (1 / (constant + ranks)).sum(axis=0)


@follows_guide
def nearest_together(need: Need, queries: Sequence[Query], _: np.ndarray, count: int) -> list[int]:
    pool, fusion = need.pool_for(queries), need.settings.fusion
    positions, distances = smallest(pool.keys_again(queries), _DIVERSE_DEPTH)
    by_rank = points(np.arange(1, positions.shape[1] + 1), fusion)
    rankings = np.zeros((len(pool.documents), len(queries)))
    rankings[positions, np.arange(len(queries))[:, None]] = by_rank * (distances < np.inf)
    return diverse(rankings, points(ranks_in_pool(need, pool), fusion), count)


@follows_guide
def of_the_best(
    need: Need, queries: Sequence[Query], predicted: np.ndarray, count: int
) -> Iterable[int]:
    """The same from the best queries alone, which saves time."""
    return nearest_together(need, queries[:_MOST_QUERIES], predicted, count)


def points(ranks: np.ndarray, fusion: str) -> np.ndarray:
    """A ranking as a vector: its reciprocal ranks, falling to 0 at _DIVERSE_DEPTH."""
    constant = _RRF_CONSTANTS.get(fusion, _RRF_CONSTANTS["rrf"])
    return np.maximum(1 / (constant + ranks) - 1 / (constant + _DIVERSE_DEPTH + 1), 0)


def similarity(rankings: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The cosine of each column's points with the wanted ones."""
    return wanted @ rankings / (np.linalg.norm(rankings, axis=0) * np.linalg.norm(wanted) + 1e-12)


def diverse(rankings: np.ndarray, wanted: np.ndarray, count: int) -> list[int]:
    """Query 0, then one query after another, each the one that brings their fusion nearest in angle
    to the wanted ranking. The m best queries are near twins; these cover each other's gaps.

    `rankings` is points, documents by queries. The fusion f is the sum of the chosen columns, and
    only its dot products are kept.
    """
    with_wanted, squares = wanted @ rankings, np.einsum("dq,dq->q", rankings, rankings)
    f_with_each, f_with_wanted, f_squared = np.zeros(len(squares)), 0.0, 0.0

    @cache
    def with_each(query: int) -> np.ndarray:
        (documents,) = rankings[:, query].nonzero()
        return rankings[documents, query] @ rankings.take(documents, axis=0)

    chosen = [0]
    while len(chosen) < count:
        last = chosen[-1]
        f_squared += 2 * f_with_each[last] + squares[last]
        f_with_wanted += with_wanted[last]
        f_with_each += with_each(last)
        cosines = (f_with_wanted + with_wanted) / (
            np.sqrt(f_squared + 2 * f_with_each + squares) + 1e-12
        )
        chosen.append(int(cosines.round(10).argmax()))
    return chosen


GUIDED_SELECTIONS: dict[str, Selection] = {
    "diverse_all": nearest_together,
    "diverse": of_the_best,
}

RECIPROCAL_RANK_RULES: dict[str, FusionRule] = {
    name: partial(reciprocal_rank, constant) for name, constant in _RRF_CONSTANTS.items()
}
