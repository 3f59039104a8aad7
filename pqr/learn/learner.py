"""What training asks of a learner. RankSVM is the paper's."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pqr.search.predictor import Predictor


class Examples(NamedTuple):
    """The queries that one search visited."""

    values: np.ndarray  # queries by signals
    performances: np.ndarray  # the true ones


class Fit(NamedTuple):
    predictor: Predictor
    parameters: dict[str, float]  # the learner's own, such as C


class Learner(Protocol):
    """One is made for each training, from the names of the signals."""

    def fit(self, examples: Sequence[Examples]) -> list[Fit]:
        """A predictor for each setting of the learner's parameters; validation picks among them.

        Every call has the examples of the call before it, and then any new ones.
        """
