"""Newton's method for a convex loss of a few weights."""

from collections.abc import Callable

import numpy as np

Objective = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]  # loss, gradient, Hessian


def minimise(objective: Objective, start: np.ndarray, tolerance: float) -> np.ndarray:
    """It stops once a step promises less than `tolerance` of the loss."""
    w = start
    loss, gradient, hessian = objective(w)
    for _ in range(100):
        step = -np.linalg.solve(hessian, gradient)
        if -(gradient @ step) / 2 <= tolerance * loss:
            return w + step
        for _ in range(30):  # the loss is not quadratic, so a full step can overshoot
            trial = objective(w + step)
            if trial[0] <= loss + 1e-4 * (gradient @ step):
                break
            step /= 2
        else:
            break
        w, (loss, gradient, hessian) = w + step, trial
    return w
