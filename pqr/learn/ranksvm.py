"""A linear RankSVM, solved by Newton steps in the primal.

With z = Xw, the loss is

    |w|^2 / 2 + C * sum of share * max(0, 1 - (z_i - z_j))^2

over all pairs of one topic with y_i > y_j, each with its topic's share.
A pair is active when its term is not 0. With
d = (x_i - x_j, -1) and v = (w, 1), that term is (d.v)^2, so all depends on one matrix:

    moments = sum of dd' over the active pairs      (signals + 1 by signals + 1)

    loss = |w|^2 / 2 + C * v'(moments)v
    gradient = w + 2C * (moments @ v), less its last entry
    Hessian = I + 2C * moments, less its last row and column

Performance is hard to predict, so nearly every pair is active. The moments of all pairs are worked
out once, and those of the few pairs that w already parts by the margin are taken away.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pqr.learn.learner import Examples, Fit
from pqr.learn.newton import minimise
from pqr.search.predictor import LinearPredictor

# C times the number of pairs, so that a value means the same however many have been gathered.
C_GRID = (30.0, 300.0)
# The Borda count weighs queries by the softmax of their scores, whose scale a ranking model leaves
# open. At the RankSVM's own scale, all m would weigh about the same.
SCORE_SCALE = 4.0
_STRIP = 256  # items whose pairs are in memory at once


class Group(NamedTuple):
    """One topic's instances, in ascending order of target."""

    x: np.ndarray  # items by signals
    lower: np.ndarray  # how many items have a lower target than each
    moments: np.ndarray  # of all its pairs
    share: float = 1.0  # of each of them in the loss

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray) -> "Group":
        order = np.argsort(y, kind="stable")
        x, y = x[order], y[order]
        lower, higher = y.searchsorted(y), len(y) - y.searchsorted(y, "right")
        centred = x - x.mean(axis=0, dtype=np.float64)
        firsts, seconds = _with_column(centred, 0), _with_column(centred, 1)
        partners = (seconds.cumsum(axis=0) - seconds)[lower]
        return cls(x, lower, _moments(firsts, seconds, partners, higher))

    def scaled(self, scales: np.ndarray) -> "Group":
        """With each signal divided by its scale. A shift would change no pair's difference."""
        x, divisors = self.x / scales.astype(self.x.dtype), np.append(scales, 1)
        return self._replace(x=x, moments=self.moments / np.outer(divisors, divisors))

    def active_moments(self, w: np.ndarray) -> np.ndarray:
        z, moments = self.x @ w.astype(self.x.dtype), self.moments
        high, low = np.flatnonzero(z - 1 >= z.min()), np.flatnonzero(z <= z.max() - 1)
        for start in range(0, len(high), _STRIP):
            rows = high[start : start + _STRIP]
            is_parted = (z[rows, None] - 1 >= z[low]) & (low < self.lower[rows, None])
            firsts, seconds = _with_column(self.x[rows], 0), _with_column(self.x[low], 1)
            moments = moments - _moments(
                firsts, seconds, is_parted @ seconds, is_parted.sum(axis=0)
            )
        return self.share * moments


def _with_column(x: np.ndarray, value: float) -> np.ndarray:
    return np.column_stack([x, np.full(len(x), value, np.float64)])


def _moments(
    firsts: np.ndarray, seconds: np.ndarray, partners: np.ndarray, uses: np.ndarray
) -> np.ndarray:
    """The sum of dd' with d = first - second, without listing the pairs. `partners` is the sum of
    each first's seconds, whose last entry counts them; `uses` counts each second's pairs."""
    cross = firsts.T @ partners
    return (firsts.T * partners[:, -1]) @ firsts + (seconds.T * uses) @ seconds - cross - cross.T


def count_pairs(groups: Sequence[Group]) -> float:
    return sum(group.share * int(group.lower.sum()) for group in groups)


def objective(
    groups: Sequence[Group], c: float, w: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The loss, its gradient and its Hessian at w."""
    moments, v = np.sum([group.active_moments(w) for group in groups], axis=0), np.append(w, 1)
    loss = w @ w / 2 + c * v @ moments @ v
    return loss, w + 2 * c * moments[:-1] @ v, np.eye(len(w)) + 2 * c * moments[:-1, :-1]


def fit(groups: Sequence[Group], c: float, start: np.ndarray) -> np.ndarray:
    """The weights."""
    return minimise(partial(objective, groups, c), start, tolerance=1e-12)


class RankSVM:
    """The paper's learner, on standardised signals. Each fit starts where the last one ended."""

    def __init__(self, signals: tuple[str, ...]) -> None:
        self._signals = signals
        self._groups: list[Group] = []
        self._weights = [np.zeros(len(signals)) for _ in C_GRID]

    def fit(self, examples: Sequence[Examples]) -> list[Fit]:
        for values, performances in examples[len(self._groups) :]:
            # A long query has many neighbours, and its pairs would drown all the others'.
            self._groups.append(Group.of(values, performances)._replace(share=len(values) ** -2))
        count = sum(len(group.x) for group in self._groups)
        means = sum(group.x.sum(axis=0, dtype=np.float64) for group in self._groups) / count
        spread = np.sqrt(sum(((g.x - means) ** 2).sum(axis=0) for g in self._groups) / count)
        scales = np.where(spread > 1e-6, spread, 1.0)
        groups, pairs = [g.scaled(scales) for g in self._groups], count_pairs(self._groups)

        fits = []
        for at, c in enumerate(C_GRID):
            self._weights[at] = fit(groups, c / pairs, self._weights[at])
            numbers = map(_rounded, (SCORE_SCALE * self._weights[at], means, scales))
            fits.append(Fit(LinearPredictor(self._signals, *numbers), {"c": c}))
        return fits


def _rounded(values: np.ndarray | float) -> tuple[float, ...]:
    return tuple(float(f"{value:.7g}") for value in np.atleast_1d(values))
