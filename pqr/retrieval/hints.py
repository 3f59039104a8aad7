"""What a user can say beside a query: a ranking to follow, marked documents, or rewrites."""

from dataclasses import dataclass, field

import numpy as np


def _no_documents() -> np.ndarray:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Hints:
    """Documents are given by their numbers. It is false if it has nothing."""

    ranking: np.ndarray = field(default_factory=_no_documents)  # a given guide, best first
    relevant: np.ndarray = field(default_factory=_no_documents)
    nonrelevant: np.ndarray = field(default_factory=_no_documents)
    rewrites: tuple[str, ...] = ()  # as they were given

    def __bool__(self) -> bool:
        return bool(len(self.ranking) or len(self.marked) or self.rewrites)

    @property
    def marked(self) -> np.ndarray:
        return np.concatenate([self.relevant, self.nonrelevant])


NO_HINTS = Hints()
