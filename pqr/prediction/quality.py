"""How well each predictor predicts a measure: across topics, as the literature reports, and among
one topic's reformulations, which is the paper's question."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pqr.errors import log, require, some
from pqr.evaluation.measures import Measure
from pqr.evaluation.significance import paired_t_test
from pqr.learn.judged import JudgedTopic
from pqr.models.settings import ModelSettings
from pqr.parallel import Workers
from pqr.prediction.values import predictor_values, settings_with
from pqr.search.batch import Batch
from pqr.search.graph import level_batch, neighbours_of, unvisited

CORRELATIONS = ("pearson", "kendall", "spearman")
_ROUNDING = 1e-9  # values that differ by less are tied


class Observed(NamedTuple):
    """A topic's typed query, in row 0, and its neighbours."""

    predicted: np.ndarray  # queries by predictors
    true: np.ndarray


class Quality(NamedTuple):
    by_predictor: dict[str, dict[str, float]]  # the CORRELATIONS, "pairs", "smare" and any tests
    pairs_by_topic: dict[str, dict[str, float]]  # by predictor
    topics: int  # that have results
    topics_with_pairs: int  # that have reformulations of different performance


def quality(
    topics: Sequence[JudgedTopic],
    names: Sequence[str],
    mu: float,
    measure: Measure,
    workers: Workers,
    against: str | None = None,
) -> Quality:
    """If a predictor is named as `against`, each gets paired t-tests against that one."""
    answerable = [topic for topic in topics if topic.query]
    require(answerable, "no judged topic has a word in the index; check the index and the topics")
    task = partial(_observe, names, settings_with(mu), measure)
    observed = list(workers.map_small(task, answerable))
    predicted = np.array([each.predicted[0] for each in observed])
    true = np.array([each.true[0] for each in observed])
    by_id = zip((topic.id for topic in answerable), observed, strict=True)
    with_pairs = {topic: each for topic, each in by_id if not _is_constant(each.true)}

    by_predictor, pairs, errors = {}, {}, {}
    for column, name in enumerate(names):
        by_topic = {
            topic: (each.predicted[:, column], each.true) for topic, each in with_pairs.items()
        }
        pairs[name] = {topic: pair_accuracy(*each) for topic, each in by_topic.items()}
        errors[name] = rank_errors(predicted[:, column], true)
        varies_within = not all(_is_constant(values) for values, _ in by_topic.values())
        varies_across = not (_is_constant(predicted[:, column]) or _is_constant(true))
        by_predictor[name] = correlations(predicted[:, column], true) | {
            "pairs": float(np.mean([*pairs[name].values()])) if varies_within else math.nan,
            "smare": float(errors[name].mean()) if varies_across else math.nan,
        }
    if against is not None:
        for name in names:
            ours, theirs = (np.array([*pairs[each].values()]) for each in (name, against))
            by_predictor[name]["pairs_p"] = paired_t_test(ours, theirs)
            by_predictor[name]["smare_p"] = paired_t_test(errors[name], errors[against])

    _warn_of_missing(by_predictor, "pearson", "across topics", _is_constant(true))
    _warn_of_missing(by_predictor, "pairs", "within every topic", not with_pairs)
    return Quality(by_predictor, pairs, len(observed), len(with_pairs))


def _observe(
    names: Sequence[str], settings: ModelSettings, measure: Measure, topic: JudgedTopic
) -> Observed:
    """The candidates are the first level of the paper's search, which no predictor has steered."""
    need = topic.need(settings)
    neighbours = neighbours_of(Batch(need, [need.q0], [0], first_candidate=0), [0])
    edges = unvisited([need.q0], neighbours, visited={need.q0}).items()
    batch = level_batch(need, [], edges)
    return Observed(predictor_values(batch, names), topic.oracle(measure)(batch))


def correlations(predicted: np.ndarray, true: np.ndarray) -> dict[str, float]:
    from scipy import stats  # which is slow to import

    if _is_constant(predicted) or _is_constant(true):
        return dict.fromkeys(CORRELATIONS, math.nan)
    functions = (stats.pearsonr, stats.kendalltau, stats.spearmanr)
    return {
        name: float(function(predicted, true).statistic)
        for name, function in zip(CORRELATIONS, functions, strict=True)
    }


def rank_errors(predicted: np.ndarray, true: np.ndarray) -> np.ndarray:
    """How far each topic's predicted rank is from its true one, as a share of the topics. Tied
    topics share their mean rank. The mean of these errors is sMARE.

    Faggioli, Zendel, Culpepper, Ferro and Scholer, ECIR 2021.
    """
    from scipy.stats import rankdata

    return np.abs(rankdata(predicted) - rankdata(true)) / len(true)


def pair_accuracy(predicted: np.ndarray, true: np.ndarray) -> float:
    """Of the pairs in which one query is better, the share in which it has the higher prediction.
    A tied prediction counts as a half, as chance would."""
    differences = (predicted[:, None] - predicted)[true[:, None] - true > _ROUNDING]
    is_tied = np.abs(differences) <= _ROUNDING
    return float(np.where(is_tied, 0.5, differences > 0).mean())


def _is_constant(values: np.ndarray) -> bool:
    return bool(np.ptp(values) <= _ROUNDING)


def _warn_of_missing(
    by_predictor: dict[str, dict[str, float]], key: str, where: str, is_measure_constant: bool
) -> None:
    missing = [name for name, values in by_predictor.items() if math.isnan(values[key])]
    if is_measure_constant:
        log.warning(f"the measure is constant {where}, so {len(missing)} values are missing")
    elif missing:
        log.warning(
            f"{len(missing)} predictors are constant {where}, and so have missing values: "
            f"{some(missing)}"
        )
