"""Every predictor's value for each topic."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from pqr.errors import log, some
from pqr.index.reader import IndexReader
from pqr.methods.announcing import announce_request, summed_up
from pqr.models.settings import ModelSettings
from pqr.models.variants import PAPER
from pqr.parallel import Workers
from pqr.parts import SIGNALS
from pqr.prediction.predictors import EXACT_FORMS
from pqr.query.parser import check_analysis
from pqr.retrieval.request import Request
from pqr.search.batch import Batch
from pqr.search.need import Need
from pqr.search.signals import signal_matrix

STANDARD = (
    *("mean_idf", "max_idf", "mean_scq", "max_scq", "mean_var", "max_var"),
    *("simplified_clarity", "query_scope"),
    *("clarity", "kl_clarity", "autocorrelation", "wig", "nqc", "smv"),
)


def predictor_names(more: Iterable[str]) -> list[str]:
    """The standard ones, the user's own, and any other signals that were asked for."""
    names = list(dict.fromkeys(map(SIGNALS.meant_by_user, [*STANDARD, *SIGNALS.own, *more])))
    for name in names:
        SIGNALS[name]  # fails if there is none
    return names


def settings_with(mu: float) -> ModelSettings:
    """Predictors see a query as the paper's variant does."""
    return PAPER.settings.changed(mu=mu)


def predictor_values(batch: Batch, names: Sequence[str]) -> np.ndarray:
    """Rows by predictors, each as its source defines it."""
    values = signal_matrix(batch, names)
    for column, name in enumerate(names):
        if name in EXACT_FORMS:
            values[:, column] = EXACT_FORMS[name](batch)
    return values


def predict(
    index: IndexReader, topics: Mapping[str, str], names: Sequence[str], mu: float, workers: Workers
) -> dict[str, dict[str, float]]:
    """A topic with no results has NaN for every predictor."""
    settings = settings_with(mu)
    requests = {key: settings.request(index, text, key) for key, text in topics.items()}
    answerable = {topic: request for topic, request in requests.items() if request.query}
    with summed_up():
        for request in answerable.values():
            if request.query.typed_weights:
                request.notices.append(
                    "the predictors are defined without weights, and may ignore them"
                )
            announce_request(request)
    check_analysis(index, [request.query for request in requests.values()])
    if empty := [topic for topic in topics if topic not in answerable]:
        log.warning(f"{len(empty):,} topics have no results, and so missing values: {some(empty)}")

    task = partial(_values_of_q0, names, settings)
    rows = dict(zip(answerable, workers.map_small(task, [*answerable.values()]), strict=True))
    missing = [math.nan] * len(names)
    return {topic: dict(zip(names, rows.get(topic, missing), strict=True)) for topic in topics}


def _values_of_q0(names: Sequence[str], settings: ModelSettings, request: Request) -> list[float]:
    need = Need(request.index, request, settings)
    return predictor_values(Batch(need, [need.q0], [0], first_candidate=0), names)[0].tolist()
