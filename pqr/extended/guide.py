"""The guide: a judgment of relevance, as a ranking. It is not in the paper.

The search follows the guide as the oracle follows real judgments. The guide never enters PQR's
ranking, since no keyword engine could be asked for it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

import numpy as np

from pqr.query.parsed import TermWeights


class Kind(NamedTuple):
    """How far the queries that follow a kind of guide may go from the typed one."""

    search: Mapping[str, int | str]  # PQR's settings, where the user has not chosen them
    most_added: float  # words, in one of PQR's queries
    support: int  # an added word is in so many of the guide's top 30
    tried: int  # additions to the weighted query
    kept: int
    ridge: float  # how strongly that query's weights are pulled to those that were typed
    leaps: tuple[int, ...] = ()  # an edge can also add so many words at once


# The consensus is a guess, and what the user says deserves more trust. Rewrites, marked documents,
# and above all a given ranking, can lie far from the typed words. So the search then goes deeper,
# and narrower to pay for that. A given ranking's top ranks are trusted, and count for more.
_DEEPER: dict[str, int | str] = {"depth": 6, "breadth": 2, "selection": "diverse_all"}
_DEEPEST: dict[str, int | str] = _DEEPER | {"depth": 7, "additions": 16, "fusion": "rrf"}
_FOR_REWRITES: dict[str, int | str] = _DEEPER | {"depth": 4}
KINDS = {
    "consensus": Kind({}, most_added=4, support=3, tried=60, kept=15, ridge=0.2),
    "rewritten": Kind(
        _FOR_REWRITES, most_added=12, support=2, tried=60, kept=25, ridge=0.05, leaps=(2, 4, 8)
    ),
    "marked": Kind(_DEEPER, most_added=inf, support=3, tried=60, kept=25, ridge=0.05),
    "given": Kind(_DEEPEST, most_added=inf, support=2, tried=100, kept=40, ridge=0.02),
}


class Rewrite(NamedTuple):
    text: str  # without a model's preamble and the like
    trust: float  # from 0 to 1


@dataclass(frozen=True, eq=False)
class Guide:
    ranking: np.ndarray  # the numbers of documents, best first
    scores: np.ndarray  # theirs
    pool: np.ndarray  # the documents for queries to re-rank, the likeliest first
    term_weights: TermWeights  # how much each term matters to the need
    # By the names of evidence, its part in each of the scores. Only a consensus has any.
    evidence: dict[str, np.ndarray] = field(default_factory=dict)
    kind: Kind = KINDS["consensus"]
    suggestions: tuple[tuple[int, ...], ...] = ()  # sets of terms, each worth adding to q0 whole
    rewrites: tuple[Rewrite, ...] = ()  # only to be shown

    def ranks(self, documents: np.ndarray) -> np.ndarray:
        """Each document's rank, from 1; infinite if it has none."""
        order = np.argsort(self.ranking)
        ascending = self.ranking[order]
        places = np.minimum(ascending.searchsorted(documents), len(order) - 1)
        return np.where(ascending[places] == documents, order[places] + 1.0, np.inf)


def pseudo_gain(ranks: np.ndarray) -> np.ndarray:
    """The gain of a document at this rank of the guide, which stands in for its grade."""
    return 1 / (4 + ranks)
