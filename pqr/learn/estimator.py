"""Any object with scikit-learn's `fit` and `predict`, as the learner."""

from collections.abc import Sequence
from copy import deepcopy
from inspect import signature
from typing import Any

import numpy as np

from pqr.errors import require
from pqr.learn.learner import Examples, Fit
from pqr.search.predictor import EstimatorPredictor

_TOP_GRADE = 9  # rankers such as LightGBM's take small whole numbers as their targets


def check_estimator(estimator: Any) -> None:
    require(not isinstance(estimator, type), "learner must be an object, not its class; add ()")
    require(
        all(callable(getattr(estimator, name, None)) for name in ("fit", "predict")),
        f"learner must have the methods fit and predict, which a {type(estimator).__name__} lacks",
    )


class EstimatorLearner:
    """Each round fits a new copy of the user's object, which is itself never changed.

    The search compares only the queries of one topic. So a target says how good a query is among
    those, and not how easy its topic is.
    """

    def __init__(self, estimator: Any, signals: tuple[str, ...]) -> None:
        self._estimator, self._signals = estimator, signals

    def fit(self, examples: Sequence[Examples]) -> list[Fit]:
        fitted, X = deepcopy(self._estimator), np.concatenate([each.values for each in examples])
        by_topic = [each.performances for each in examples]
        if "group" in signature(fitted.fit).parameters:
            grades = [np.rint(_TOP_GRADE * (y - y.min()) / np.ptp(y)) for y in by_topic]
            fitted.fit(X, np.concatenate(grades).astype(int), group=[len(y) for y in by_topic])
        else:
            fitted.fit(X, np.concatenate([y - y.mean() for y in by_topic]))
        return [Fit(EstimatorPredictor(self._signals, fitted), {})]
