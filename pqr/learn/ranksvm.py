"""A linear RankSVM, solved by Newton steps in the primal.

With z = Xw, the loss is

    |w|^2 / 2 + C * sum of max(0, 1 - (z_i - z_j))^2

over all pairs of one topic with y_i > y_j. A pair is active when its term is not 0. Let a and b
count an item's active lower and higher partners, c = a + b, and S sum over those partners. Then

    curvature = X'(c * X - SX)      (signals by signals)
    pull = X'(a - b)                (signals)

    loss = |w|^2 / 2 + C * (active pairs - 2 * w.pull + w'(curvature)w)
    gradient = w + 2C * (curvature @ w - pull)
    Hessian = I + 2C * curvature

Pairs are never stored: they are met a strip of _STRIP items at a time. A topic's sums have the
precision of its X; training's is float32, which is twice as fast.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pqr.learn.newton import minimise

_STRIP = 128  # under 256, so that a byte can count them


class Group(NamedTuple):
    """One topic's instances, in ascending order of target."""

    x: np.ndarray  # items by signals
    lower: np.ndarray  # how many items have a lower target than each

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray) -> "Group":
        order = np.argsort(y, kind="stable")
        return cls(x[order], y[order].searchsorted(y[order]))


def count_pairs(groups: Sequence[Group]) -> int:
    return sum(int(group.lower.sum()) for group in groups)


def objective(
    groups: Sequence[Group], c: float, w: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The loss, its gradient and its Hessian at w."""
    pairs, pull, curvature = 0.0, np.zeros(len(w)), np.zeros((len(w), len(w)))
    for x, lower in groups:
        z, (a, b) = x @ w.astype(x.dtype), np.zeros((2, len(x)), x.dtype)
        with_ones = np.column_stack([x, np.ones_like(z)])
        lower_sums = np.zeros_like(x)
        for start in range(lower.searchsorted(1), len(x), _STRIP):
            rows = slice(start, start + _STRIP)
            fewest, most = lower[rows][0], lower[rows][-1]
            is_active = z[rows, None] - 1 < z[:most]
            is_active[:, fewest:] &= np.arange(fewest, most) < lower[rows, None]
            sums = is_active.astype(x.dtype) @ with_ones[:most]
            lower_sums[rows], a[rows] = sums[:, :-1], sums[:, -1]
            b[:most] += is_active.view(np.uint8).sum(axis=0, dtype=np.uint8)
        half = x.T @ ((a + b)[:, None] / 2 * x - lower_sums)
        curvature += half + half.T
        pull += x.T @ (a - b)
        pairs += a.sum(dtype=np.float64)
    loss = w @ w / 2 + c * (pairs - 2 * w @ pull + w @ curvature @ w)
    return loss, w + 2 * c * (curvature @ w - pull), np.eye(len(w)) + 2 * c * curvature


def fit(
    groups: Sequence[Group], c: float, start: np.ndarray, tolerance: float = 1e-12
) -> np.ndarray:
    """The weights."""
    return minimise(partial(objective, groups, c), start, tolerance)
