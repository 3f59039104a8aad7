"""trec_eval's measures. Each takes many rankings for one topic, so that the oracle can judge a
whole level of the search with the very code that scores a run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pqr.errors import require

UNJUDGED = -(2**40)  # most measures take any negative grade for this too
_HIGHEST_WEB_GRADE = 4


@dataclass
class Judged:
    grades: np.ndarray  # rankings by ranks (one or more), padded with UNJUDGED
    retrieved: np.ndarray  # the length of each ranking
    judgments: np.ndarray  # all the topic's grades
    level: int = 1  # the lowest relevant grade

    @cached_property
    def is_relevant(self) -> np.ndarray:
        return self.grades >= self.level

    @cached_property
    def hits(self) -> np.ndarray:
        """The relevant documents down to each rank."""
        return np.cumsum(self.is_relevant, axis=1)

    @cached_property
    def ranks(self) -> np.ndarray:
        return np.arange(1, self.grades.shape[1] + 1)

    @cached_property
    def relevant(self) -> int:
        return int(np.count_nonzero(self.judgments >= self.level))

    def hits_at(self, cutoff: int | None) -> np.ndarray:
        return self.hits[:, :cutoff][:, -1]

    def per_relevant(self, values: np.ndarray) -> np.ndarray:
        return values / max(self.relevant, 1)


def _total(values: np.ndarray) -> np.ndarray:
    """Summed from the top rank down, to round as trec_eval does."""
    return np.cumsum(values, axis=-1)[..., -1]


def _topics(judged: Judged, _: None) -> np.ndarray:
    """Topics evaluated."""
    return np.ones(len(judged.grades))


def _relevant(judged: Judged, _: None) -> np.ndarray:
    """Relevant documents, retrieved or not."""
    return np.full(len(judged.grades), judged.relevant)


def average_precision(judged: Judged, cutoff: int | None = None) -> np.ndarray:
    """The mean, over all relevant documents, of the precision at each one's rank."""
    return judged.per_relevant(
        _total((judged.is_relevant * judged.hits / judged.ranks)[:, :cutoff])
    )


def precision(judged: Judged, cutoff: int) -> np.ndarray:
    """The relevant share of the top k, dividing by k even if fewer were retrieved."""
    return judged.hits_at(cutoff) / cutoff


def recall(judged: Judged, cutoff: int | None = None) -> np.ndarray:
    """The share of the relevant documents that were retrieved."""
    return judged.per_relevant(judged.hits_at(cutoff))


def r_precision(judged: Judged, _: None) -> np.ndarray:
    """Precision at R, the number of relevant documents."""
    return precision(judged, max(judged.relevant, 1))


def bpref(judged: Judged, _: None) -> np.ndarray:
    """How seldom judged non-relevant documents come before relevant ones."""
    non_relevant = int(np.count_nonzero(judged.judgments >= 0)) - judged.relevant
    above = np.cumsum((judged.grades >= 0) & ~judged.is_relevant, axis=1)
    penalty = np.minimum(above, judged.relevant) / max(min(non_relevant, judged.relevant), 1)
    return judged.per_relevant(_total(judged.is_relevant * (1 - penalty)))


def reciprocal_rank(judged: Judged, cutoff: int | None = None) -> np.ndarray:
    """One over the rank of the first relevant document."""
    return (judged.is_relevant / judged.ranks)[:, :cutoff].max(axis=1)


def interpolated_precision(judged: Judged, recall_level: float) -> np.ndarray:
    """The best precision at this recall or beyond."""
    needed = int(recall_level * judged.relevant + 0.9)
    return ((judged.hits >= needed) * judged.hits / judged.ranks).max(axis=1)


def success(judged: Judged, cutoff: int) -> np.ndarray:
    """Whether the top k hold a relevant document."""
    return (judged.hits_at(cutoff) > 0).astype(np.float64)


def set_precision(judged: Judged, _: None = None) -> np.ndarray:
    """The relevant share of all that was retrieved."""
    return judged.hits_at(None) / np.maximum(judged.retrieved, 1)


def set_f(judged: Judged, weight: float | None) -> np.ndarray:
    """(x + 1) * P * R / (R + x * P) over all that was retrieved; x is 1 unless given."""
    x, p, r = 1.0 if weight is None else weight, set_precision(judged), recall(judged)
    return (x + 1) * p * r / np.where(r > 0, x * p + r, 1)


def ndcg(
    judged: Judged, cutoff: int | None = None, gains: tuple[tuple[int, float], ...] | None = None
) -> np.ndarray:
    """The sum of gain / log2(rank + 1), over that of the ideal ranking. The gain is the grade."""

    def gain(grades: np.ndarray) -> np.ndarray:
        values = np.maximum(grades, 0).astype(np.float64)
        for grade, value in gains or ():
            values[grades == grade] = value
        return values

    def discounted(values: np.ndarray) -> np.ndarray:
        return _total(values / np.log2(np.arange(values.shape[-1]) + 2))

    ideal = np.sort(np.append(np.maximum(gain(judged.judgments), 0), 0))[::-1]
    return discounted(gain(judged.grades[:, :cutoff])) / (discounted(ideal[:cutoff]) or np.inf)


def exponential_ndcg(judged: Judged, cutoff: int) -> np.ndarray:
    """ndcg_cut with a gain of 2^grade - 1, as the Web track's gdeval computes it."""
    grades = np.unique(judged.judgments[judged.judgments > 0]).tolist()
    require(max(grades, default=0) < 1000, "a grade is too large for exponential gains")
    return ndcg(judged, cutoff, tuple((grade, 2.0**grade - 1) for grade in grades))


def expected_reciprocal_rank(judged: Judged, cutoff: int) -> np.ndarray:
    """The mean of 1 / rank for a user who stops at a document with chance (2^grade - 1) / 16."""
    highest = _HIGHEST_WEB_GRADE
    require(judged.judgments.max(initial=0) <= highest, f"ERR needs grades of at most {highest}")
    stops = (2.0 ** np.maximum(judged.grades[:, :cutoff], 0) - 1) / 2**highest
    reached = np.cumprod(1 - stops, axis=1) / (1 - stops)
    return _total(reached * stops / judged.ranks[:cutoff])


def inferred_ap(judged: Judged, _: None) -> np.ndarray:
    """map estimated from a sample of the pool; a negative grade is pooled but not judged."""

    def above(marked: np.ndarray) -> np.ndarray:
        return np.cumsum(marked, axis=1) - marked

    smoothing = 0.00001
    share = (above(judged.is_relevant) + smoothing) / (above(judged.grades >= 0) + 2 * smoothing)
    precisions = (1 + above(judged.grades != UNJUDGED) * share) / judged.ranks
    return judged.per_relevant(_total(judged.is_relevant * precisions))


def judged_share(judged: Judged, cutoff: int) -> np.ndarray:
    """The share of the top k results that are in the judgments, with any grade."""
    known = (judged.grades[:, :cutoff] != UNJUDGED).sum(axis=1)
    return known / np.clip(judged.retrieved, 1, cutoff)


def rank_biased_precision(judged: Judged, persistence: float) -> np.ndarray:
    """(1 - p) * the sum of p^(rank - 1) over the relevant documents; p is 0.8 unless given."""
    return (1 - persistence) * _total(judged.is_relevant * persistence ** (judged.ranks - 1.0))


class Family(NamedTuple):
    """A measure as `trec_eval -m` names it."""

    compute: Callable[[Judged, Any], np.ndarray]
    parameter: str | None = None  # cutoff, recall, persistence, weight or gains
    defaults: tuple = (None,)
    summary: str = "mean"  # or sum, or geometric
    per_topic: bool = True
    text: str = ""

    @property
    def description(self) -> str:
        """A measure's definition is its help text."""
        return self.text or str(self.compute.__doc__)


_CUTOFFS = (5, 10, 15, 20, 30, 100, 200, 500, 1000)

# In the order that trec_eval prints them.
OF_TREC_EVAL = {
    "num_q": Family(_topics, summary="sum", per_topic=False),
    "num_ret": Family(
        lambda judged, _: judged.retrieved, summary="sum", text="Documents retrieved."
    ),
    "num_rel": Family(_relevant, summary="sum"),
    "num_rel_ret": Family(Judged.hits_at, summary="sum", text="Relevant documents retrieved."),
    "map": Family(average_precision),
    "gm_map": Family(
        average_precision, summary="geometric", per_topic=False, text="The geometric mean of map."
    ),
    "Rprec": Family(r_precision),
    "bpref": Family(bpref),
    "recip_rank": Family(reciprocal_rank),
    "iprec_at_recall": Family(interpolated_precision, "recall", tuple(n / 10 for n in range(11))),
    "P": Family(precision, "cutoff", _CUTOFFS),
    "recall": Family(recall, "cutoff", _CUTOFFS),
    "infAP": Family(inferred_ap),
    "ndcg": Family(
        lambda judged, gains: ndcg(judged, None, gains),
        "gains",
        text="ndcg_cut at any depth; ndcg.1=1,2=3 sets the gains.",
    ),
    "ndcg_cut": Family(ndcg, "cutoff", _CUTOFFS),
    "map_cut": Family(average_precision, "cutoff", _CUTOFFS),
    "success": Family(success, "cutoff", (1, 5, 10)),
    "set_P": Family(set_precision),
    "set_recall": Family(recall),
    "set_F": Family(set_f, "weight"),
}
FAMILIES = OF_TREC_EVAL | {
    "recip_rank_cut": Family(reciprocal_rank, "cutoff", (10,)),  # ir_measures' RR@k
    "judged": Family(judged_share, "cutoff", (10,)),
    "rbp": Family(rank_biased_precision, "persistence", (0.8,)),
    "err_cut": Family(expected_reciprocal_rank, "cutoff", (20,)),
    "ndcg_exp_cut": Family(exponential_ndcg, "cutoff", (20,)),
}


class Measure(NamedTuple):
    name: str  # as trec_eval prints it
    family: str
    parameter: Any = None
    level: int | None = None  # overrides the lowest relevant grade

    @property
    def depth(self) -> int | None:
        """The deepest rank that can matter."""
        return self.parameter if FAMILIES[self.family].parameter == "cutoff" else None

    def __call__(self, judged: Judged) -> np.ndarray:
        if self.level is not None:
            judged = Judged(judged.grades, judged.retrieved, judged.judgments, self.level)
        return FAMILIES[self.family].compute(judged, self.parameter)
