"""Signals of how well a query's ranking agrees with the guide."""

import numpy as np

from pqr.extended.following.pool import ranks_in_pool
from pqr.extended.guide import pseudo_gain
from pqr.extended.vectors import unit
from pqr.memo import memoized
from pqr.registry import described, follows_guide
from pqr.search.batch import Batch
from pqr.search.signals import Signal
from pqr.search.sorting import values_of

_DEPTH = 30


@memoized
def _gains(batch: Batch) -> np.ndarray:
    positions, found, _ = batch.ranking(_DEPTH)
    return found * pseudo_gain(ranks_in_pool(batch.need, batch.pool)).take(positions)


def agreement(batch: Batch, depth: int) -> np.ndarray:
    """nDCG at `depth`, with the guide in the place of judgments."""
    gains = _gains(batch)[:, :depth]
    ranks = np.arange(1, gains.shape[1] + 1)
    discounts = 1 / np.log2(ranks + 1)
    return (gains * discounts).sum(axis=1) / (pseudo_gain(ranks) @ discounts)


def _agreement_at(depth: int) -> Signal:
    sentence = f"How well the query's top {depth} agree with the guide's best documents, as nDCG."
    return follows_guide(described(sentence, lambda batch: agreement(batch, depth)))


@memoized
def _directions(batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """The queries' scores for the guide's documents, and its own; centred, and of length 1."""
    ranks = ranks_in_pool(batch.need, batch.pool)
    places = np.flatnonzero(ranks < np.inf)
    distances = values_of(batch.keys[:, places]).astype(np.float64)
    is_found = distances < np.inf
    worst = np.max(distances, axis=1, keepdims=True, where=is_found, initial=0)
    scores = -np.where(is_found, distances, batch.need.formula.highest or worst)
    theirs = batch.need.guide.scores[ranks[places].astype(np.int64) - 1][None]
    ours, wanted = (
        unit(x - x.sum(axis=1, keepdims=True) / max(len(places), 1)) for x in (scores, theirs)
    )
    return ours, wanted[0]


@follows_guide
def correlation(batch: Batch) -> np.ndarray:
    """How closely the query's scores for documents follow the guide's scores.

    A word that lifts a few top documents can raise the agreement; only one that suits the whole
    need raises this correlation.
    """
    ours, wanted = _directions(batch)
    return np.einsum("qd,d->q", ours, wanted)


@follows_guide
def fidelity(batch: Batch) -> np.ndarray:
    """How closely the query's scores for documents follow those of the typed query."""
    ours, _ = _directions(batch)
    return np.einsum("qd,d->q", ours, ours[0])


@follows_guide
def added_share(batch: Batch) -> np.ndarray:
    """How many terms the query adds for each typed word; a phrase is one more term.

    One term changes a short query more."""
    typed = set(batch.need.q0)
    return np.array([len(set(query) - typed) / len(typed) for query in batch.queries])


@follows_guide
def deletions(batch: Batch) -> np.ndarray:
    """How many of the typed words the query leaves out."""
    return np.array([len(set(batch.need.q0).difference(query)) for query in batch.queries], float)


@follows_guide
def is_typed(batch: Batch) -> np.ndarray:
    """Whether this is the typed query. Its weight is the margin that another query must beat."""
    return np.array([query == batch.need.q0 for query in batch.queries], float)


GUIDED_SIGNALS: dict[str, Signal] = {
    "consensus.agreement_30": _agreement_at(30),
    "consensus.agreement_5": _agreement_at(5),
    "consensus.correlation": correlation,
    "consensus.fidelity": fidelity,
    "consensus.added_share": added_share,
    "consensus.deletions": deletions,
    "consensus.is_typed": is_typed,
}
