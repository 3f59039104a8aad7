"""What each part of the extended variant is worth. No model has seen the collection it scores."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np

import pqr
from benchmarks.effectiveness import (
    EIGHT,
    Collection,
    by_topic,
    collections,
    figures,
    left_out_models,
)
from pqr.evaluation.names import parse_measure
from pqr.experiment.tables import Table
from pqr.extended import candidates
from pqr.extended.consensus import evidence_matrix, shortlist_for
from pqr.extended.fitting import Example, fit_consensus, fit_weights
from pqr.learn.judged import JudgedTopic
from pqr.learn.variants import shuffled
from pqr.parallel import Workers
from pqr.reformulation.retriever import request_for
from pqr.retrieval.ranking import top_documents

NDCG = parse_measure("nDCG@30")
FIRST_STAGE, SHIPPED = map(list, pqr.Model.default().settings.learned.values())
USERS_TOPICS = 50
Observed = tuple[np.ndarray, np.ndarray] | None  # a shortlist's documents, and their evidence


def observe(model: pqr.Model, topic: JudgedTopic) -> Observed:
    request = request_for(topic.index, topic.text, model.settings)
    if not request.query:
        return None
    shortlist, first = (
        shortlist_for(request, 1000)[0],
        model.settings.learned["first_stage"],
    )
    shortlist.first_scores = evidence_matrix(shortlist, [*first]) @ [*first.values()]
    return shortlist.documents, evidence_matrix(shortlist, SHIPPED)


def refitted(
    names: Sequence[str], observed: Mapping[JudgedTopic, Observed], tested: Sequence[JudgedTopic]
) -> np.ndarray:
    """The tested topics' nDCG, with the second stage fitted to this evidence on all the others."""
    columns, training, examples = [SHIPPED.index(name) for name in names], [], []
    for topic, seen in observed.items():
        if seen and topic.index is not tested[0].index:
            grades = np.maximum(topic.grade(seen[0]), 0)
            training.append(topic)
            examples.append(
                Example(seen[1][:, columns], grades / grades.sum()) if grades.any() else None
            )
    weights = [*fit_weights(training, examples, names, {}).values()]

    def performance(topic: JudgedTopic) -> float:
        if not (seen := observed[topic]):
            return 0.0
        return topic.performance(
            NDCG, top_documents(topic.index, seen[0], seen[1][:, columns] @ weights, 30)
        )

    return np.array([performance(topic) for topic in tested])


def evidence_rows(
    found: Mapping[str, Collection], models: Mapping[str, pqr.Model]
) -> list[list[str]]:
    choices = {"the consensus": SHIPPED, "its first stage's evidence alone": FIRST_STAGE}
    choices |= {f"without {gone}": [name for name in SHIPPED if name != gone] for gone in SHIPPED}
    topics, values = {name: each.topics() for name, each in found.items()}, {}
    everything = [topic for each in topics.values() for topic in each]
    with Workers() as workers:
        for name, tested in topics.items():
            seen = workers.map_small(partial(observe, models[name]), everything)
            observed = dict(zip(everything, seen, strict=True))
            for label, names in choices.items():
                values.setdefault(label, []).append(refitted(names, observed, tested))
    return [figures(label, each) for label, each in values.items()]


def search_rows(
    found: Mapping[str, Collection], models: Mapping[str, pqr.Model]
) -> list[list[str]]:
    def row(label: str, lean: bool = False, **settings: object) -> list[str]:
        methods = (pqr.PQR(found[name].index(lean), models[name], **settings) for name in found)
        return figures(
            label, [by_topic(m, *c.judged()) for m, c in zip(methods, found.values(), strict=True)]
        )

    rows = [
        row("PQR"),
        row("on a lean index", lean=True),
        row("at depth 2", depth=2),
        row("scored by QL", scoring="ql"),
        row("with the top m, not a diverse set", selection="top"),
        row("with q0's results as the pool", pool="rerank"),
        row("without spelling correction", mender="none"),
        row("with repeated words once", as_typed=False),
    ]
    with patch.object(candidates, "_MOST_PHRASES", 0):  # forked workers inherit it
        return [*rows, row("without phrases")]


def training_rows(
    found: Mapping[str, Collection], models: Mapping[str, pqr.Model]
) -> list[list[str]]:
    """A user's training on fifty topics, or on half of them where there are under a hundred."""
    values: dict[str, list[np.ndarray]] = {}
    for name, collection in found.items():
        topics, (texts, qrels), model = (
            shuffled(collection.topics(), 0),
            collection.judged(),
            models[name],
        )
        cut, settings = min(USERS_TOPICS, len(topics) // 2), model.settings
        with Workers() as workers:
            stages = {stage: list(weights) for stage, weights in settings.learned.items()}
            learned = fit_consensus(topics[:cut], stages, settings, workers)
        rest = (
            {topic.id: texts[topic.id] for topic in topics[cut:]},
            {topic.id: qrels[topic.id] for topic in topics[cut:]},
        )
        trained = replace(model, settings=replace(settings, learned=learned))
        for label, each in (("PQR on the other topics", model), ("after training on 50", trained)):
            values.setdefault(label, []).append(by_topic(pqr.PQR(collection.index(), each), *rest))
    return [figures(label, each) for label, each in values.items()]


def main() -> None:
    found = collections(__doc__, EIGHT)
    models = left_out_models(found)
    for rows in (training_rows, search_rows, evidence_rows):
        print(Table("nDCG@30", ["", *found, "mean"], rows(found, models)).markdown(), flush=True)


if __name__ == "__main__":
    main()
