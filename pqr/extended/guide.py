"""The guide: a judgment of relevance, as a ranking. It is not in the paper.

The search follows the guide as the oracle follows real judgments. The guide never enters PQR's
ranking, since no keyword engine could be asked for it.
"""

from dataclasses import dataclass, field

import numpy as np

from pqr.query.parsed import TermWeights


@dataclass(frozen=True, eq=False)
class Guide:
    ranking: np.ndarray  # the numbers of documents, best first
    scores: np.ndarray  # theirs
    pool: np.ndarray  # the documents for queries to re-rank, the likeliest first
    term_weights: TermWeights  # how much each term matters to the need
    # By the names of evidence, its part in each of the scores. Only a consensus has any.
    evidence: dict[str, np.ndarray] = field(default_factory=dict)

    def ranks(self, documents: np.ndarray) -> np.ndarray:
        """Each document's rank, from 1; infinite if it has none."""
        order = np.argsort(self.ranking)
        ascending = self.ranking[order]
        places = np.minimum(ascending.searchsorted(documents), len(order) - 1)
        return np.where(ascending[places] == documents, order[places] + 1.0, np.inf)


def pseudo_gain(ranks: np.ndarray) -> np.ndarray:
    """The gain of a document at this rank of the guide, which stands in for its grade."""
    return 1 / (4 + ranks)
