"""Learning the weights of the consensus, by Newton steps on a softmax loss.

For a topic with evidence X (documents by evidence), let p = softmax(Xw), and let y be the grades as
shares of their sum. With a share s for each topic, a prior w0 and a penalty for each weight:

    loss = sum of s * -y.ln(p) + sum of penalty * (w - w0)^2 / 2
    gradient = sum of s * X'(p - y) + penalty * (w - w0)
    Hessian = sum of s * (X' diag(p) X - X'p p'X) + diag(penalty)
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pqr.errors import require
from pqr.extended.guides.consensus import Weights, evidence_matrix, shortlist_for
from pqr.learn.judged import JudgedTopic
from pqr.learn.newton import minimise
from pqr.models.settings import STAGES, GuideSettings, ModelSettings
from pqr.parallel import Workers

_PENALTY = 0.1  # that keeps a weight near 0, where there is no prior
_PRIOR_TOPICS = 100.0  # the shipped weights weigh as much as about this many topics


class Example(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    share: float = 1.0


def objective(
    examples: Sequence[Example], prior: np.ndarray, penalties: np.ndarray, w: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The loss, its gradient and its Hessian at w."""
    loss, gradient = penalties @ (w - prior) ** 2 / 2, penalties * (w - prior)
    hessian = np.diag(penalties)
    for x, y, share in examples:
        scores = x @ w
        log_p = scores - np.logaddexp.reduce(scores)
        p = np.exp(log_p)
        loss -= share * y @ log_p
        gradient += share * (p - y) @ x
        hessian += share * ((x.T * p) @ x - np.outer(p @ x, p @ x))
    return loss, gradient, hessian


def fit_consensus(
    topics: Sequence[JudgedTopic],
    names: Mapping[str, Sequence[str]],
    settings: ModelSettings,
    workers: Workers,
) -> dict[str, dict[str, float]]:
    """The weights of both stages, for the evidence that `names` gives each. They stay near those
    in `settings`, if it has any, unless the topics say otherwise."""
    learned: dict[str, dict[str, float]] = {}
    for stage in STAGES:
        task = partial(examples_of, names[stage], [learned.get("first_stage", {})], settings)
        examples = [example for (example,) in workers.map_small(task, topics)]
        learned[stage] = fit_weights(
            topics, examples, names[stage], settings.learned.get(stage, {})
        )
    return learned


def examples_of(
    names: Sequence[str],
    first_stages: Sequence[Weights],
    settings: ModelSettings,
    topic: JudgedTopic,
) -> list[Example | None]:
    """The topic's example under each of these first stages, which share one shortlist. They are
    None if that has no relevant document."""
    request = topic.request(settings)
    if not request.query:
        return [None] * len(first_stages)
    # All of the shortlist is encoded. Fitted after a first pass, the weights trust the encoder
    # less, and rank worse.
    shortlist, _, _ = shortlist_for(
        request, settings.pool_depth, GuideSettings(encoder=settings.encoder)
    )
    grades = np.maximum(topic.grade(shortlist.documents), 0)
    if not grades.any():
        return [None] * len(first_stages)
    examples: list[Example | None] = []
    for weights in first_stages:
        if weights:
            shortlist.first_scores = evidence_matrix(shortlist, [*weights]) @ [*weights.values()]
        examples.append(Example(evidence_matrix(shortlist, names), grades / grades.sum()))
    return examples


def fit_weights(
    topics: Sequence[JudgedTopic],
    examples: Sequence[Example | None],
    names: Sequence[str],
    prior: Weights,
) -> dict[str, float]:
    """Each collection weighs the same, however many topics it has."""
    usable = [(topic.index, each) for topic, each in zip(topics, examples, strict=True) if each]
    require(usable, "nothing to learn: no topic retrieves a relevant document; check the qrels")
    sizes = Counter(index for index, _ in usable)
    shared = [each._replace(share=1 / sizes[index] / len(sizes)) for index, each in usable]
    start = np.array([prior.get(name, 0.0) for name in names])
    penalties = np.array([_PRIOR_TOPICS / len(usable) if n in prior else _PENALTY for n in names])
    weights = minimise(partial(objective, shared, start, penalties), start, 1e-10)
    return {name: float(f"{weight:.4g}") for name, weight in zip(names, weights, strict=True)}
