"""Someone's ranking as the guide."""

import numpy as np

from pqr.extended.guide import Guide, pseudo_gain

_MOST_FOLLOWED = 200  # of its documents; the others only join the pool


def given_guide(ranking: np.ndarray, consensus: Guide) -> Guide:
    """Only the ranking's order counts. The consensus's other documents come after it, as examples
    of what the queries should not put first."""
    followed = _joined(ranking[:_MOST_FOLLOWED], consensus.ranking)
    scores = np.log(pseudo_gain(np.arange(1, len(followed) + 1)))
    pool = _joined(_joined(followed, ranking), consensus.pool)
    return Guide(followed, scores, pool, consensus.term_weights)


def _joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.concatenate([first, second[~np.isin(second, first)]])
