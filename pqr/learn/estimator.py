"""Any object with scikit-learn's `fit` and `predict`, as the learner."""

from collections.abc import Sequence
from copy import deepcopy
from inspect import signature
from typing import Any

import numpy as np

from pqr.errors import PqrError, require
from pqr.learn.learner import Examples, Fit
from pqr.search.predictor import EstimatorPredictor

_TOP_GRADE = 9  # rankers such as LightGBM's take small whole numbers as their targets
# LightGBM takes the sizes of the groups. CatBoost and others take each row's group.
_GROUP_KEYWORDS = ("group", "group_id", "qid")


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
        groups = _groups_for(fitted, [len(y) for y in by_topic])
        if groups:
            grades = [np.rint(_TOP_GRADE * (y - y.min()) / np.ptp(y)) for y in by_topic]
            targets = np.concatenate(grades).astype(int)
        else:
            targets = np.concatenate([y - y.mean() for y in by_topic])
        try:
            fitted.fit(X, targets, **groups)
        except (PqrError, MemoryError):
            raise
        except Exception as error:  # each library has its own
            cause = " ".join(str(error).split())[:200]
            raise PqrError(
                f"the learner's fit failed ({type(error).__name__}: {cause}); a ranker is given "
                f"its groups only as {', '.join(_GROUP_KEYWORDS)}"
            ) from error
        return [Fit(EstimatorPredictor(self._signals, fitted), {})]


def _groups_for(estimator: Any, sizes: list[int]) -> dict[str, Any]:
    """The keyword that tells a ranker which rows are one topic's; none for a regressor."""
    parameters = signature(estimator.fit).parameters
    keyword = next((name for name in _GROUP_KEYWORDS if name in parameters), None)
    if keyword is None:
        return {}
    return {keyword: sizes if keyword == "group" else np.repeat(np.arange(len(sizes)), sizes)}
