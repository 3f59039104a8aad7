"""PredictPerformance (the paper's section 5.2.2): from a query's signals to its score."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from pqr.errors import require
from pqr.search.batch import Batch
from pqr.search.signals import signal_matrix


@dataclass(frozen=True)
class Predictor(ABC):
    """Signals in, scores out. Called with a batch, a predictor is a policy for the search."""

    signals: tuple[str, ...]

    def __call__(self, batch: Batch) -> np.ndarray:
        return self.scores(self.values(batch))

    def values(self, batch: Batch) -> np.ndarray:
        """The batch's queries by the signals."""
        return signal_matrix(batch, self.signals)

    @abstractmethod
    def scores(self, values: np.ndarray) -> np.ndarray:
        """The predicted performance of each row of values."""

    def parts(self, values: np.ndarray) -> np.ndarray | None:
        """Each value's part in its row's score; None unless the score is a sum of such parts."""
        return None


@dataclass(frozen=True)
class LinearPredictor(Predictor):
    """The sum over the signals of weight * (value - mean) / scale."""

    weights: tuple[float, ...]
    means: tuple[float, ...]
    scales: tuple[float, ...]

    def __post_init__(self) -> None:
        numbers = np.array([self.weights, self.means, self.scales], np.float64)
        require(
            self.signals and np.isfinite(numbers).all() and min(self.scales) > 0,
            "each signal needs a finite weight and mean, and a scale above 0",
        )

    def scores(self, values: np.ndarray) -> np.ndarray:
        return self.parts(values).sum(axis=1)

    def parts(self, values: np.ndarray) -> np.ndarray:
        return (values - self.means) * np.divide(self.weights, self.scales)


@dataclass(frozen=True)
class EstimatorPredictor(Predictor):
    """A fitted object with scikit-learn's `predict`."""

    estimator: Any

    def scores(self, values: np.ndarray) -> np.ndarray:
        # In training the values are float32, and a tree's thresholds lie among those.
        scores = np.asarray(self.estimator.predict(values.astype(np.float32)), np.float64).ravel()
        require(
            len(scores) == len(values) and np.isfinite(scores).all(),
            "the learner's predict must give one finite number for each row",
        )
        return scores
