"""The extended variant's signals: how well a query's ranking agrees with the consensus."""

import numpy as np

from pqr.extended.retired import SOURCE_DOCUMENTS, consensus_of, worth
from pqr.search.batch import Batch, once_per_batch
from pqr.search.signals import SIGNALS

EXTENDED_SIGNALS = ("consensus.agreement_30", "consensus.agreement_5")


@once_per_batch
def _gains(batch: Batch) -> np.ndarray:
    positions, found, _ = batch.ranking(SOURCE_DOCUMENTS)
    return found * worth(consensus_of(batch.need).ranks(batch.pool.documents)).take(positions)


def agreement(batch: Batch, depth: int) -> np.ndarray:
    """nDCG at `depth`, with the consensus in the place of judgments."""
    gains = _gains(batch)[:, :depth]
    ranks = np.arange(1, gains.shape[1] + 1)
    discounts = 1 / np.log2(ranks + 1)
    return (gains * discounts).sum(axis=1) / (worth(ranks) @ discounts)


SIGNALS.register("consensus.agreement_30")(lambda batch: agreement(batch, 30))
SIGNALS.register("consensus.agreement_5")(lambda batch: agreement(batch, 5))
