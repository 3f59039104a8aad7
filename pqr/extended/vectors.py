"""Two scalings that guides and their followers share."""

import numpy as np


def unit(rows: np.ndarray) -> np.ndarray:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + np.float32(1e-12))


def standardised(values: np.ndarray) -> np.ndarray:
    """Mean 0 and deviation 1; all 0 if they differ only by rounding."""
    spread = values.std()
    return (values - values.mean()) / (spread if spread > 1e-6 * np.abs(values).max() else np.inf)
