"""Whether training helped: the new model beside what needs no training."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from pqr.errors import PqrError
from pqr.evaluation.measures import Measure
from pqr.learn.judged import JudgedTopic
from pqr.learn.mu_tuning import HITS
from pqr.models.model import Model
from pqr.parallel import Workers
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.formula import Formula
from pqr.retrieval.likelihood import Dirichlet
from pqr.retrieval.scoring import retrieve

NEW = "the new model"


def validation_figures(
    model: Model, topics: Sequence[JudgedTopic], measure: Measure, workers: Workers
) -> dict[str, float]:
    """Each system's mean, under a name that says how to search with it."""
    mu, bm25 = model.settings.smoothing(topics[0].index), BM25Scorer()
    systems: dict[str, Model | Formula] = {
        NEW: model,
        f"QL (--method ql --mu {mu:g})": Dirichlet(mu),
        f"BM25 (--method bm25 --k1 {bm25.k1} --b {bm25.b})": bm25,
    }
    with suppress(PqrError):  # the paper's variant trains even if pqr/extended has been deleted
        systems["the shipped model (no --model)"] = Model.default()
    values = list(workers.map_small(partial(_performances, [*systems.values()], measure), topics))
    return dict(zip(systems, np.mean(values, axis=0).round(6).tolist(), strict=True))


def _performances(
    systems: Sequence[Model | Formula], measure: Measure, topic: JudgedTopic
) -> list[float]:
    def performance(system: Model | Formula) -> float:
        hits = measure.depth or HITS
        if not isinstance(system, Model):
            ranking = retrieve(topic.index, topic.query.weights, system, hits)
            return topic.performance(measure, ranking)
        return topic.performance(measure, system.ranking(topic.request(system.settings), hits))

    return [performance(system) for system in systems]


def loss(figures: Mapping[str, float]) -> str | None:
    """A plain sentence, if anything beats the new model."""
    best = max(figures, key=lambda name: figures[name])
    if figures[best] <= figures[NEW]:
        return None
    return (
        f"training did not help: on the validation topics, {best} is better than the new model "
        f"({figures[best]:.4f} against {figures[NEW]:.4f})"
    )
