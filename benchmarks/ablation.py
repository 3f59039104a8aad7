"""What each part of the extended variant is worth. No model has seen the collection it scores."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

import pqr
from benchmarks.effectiveness import (
    TEN,
    Collection,
    by_topic,
    collections,
    left_out_models,
)
from pqr.evaluation.names import parse_measure
from pqr.experiment.tables import Table
from pqr.extended.guides.consensus import evidence_matrix, shortlist_for
from pqr.extended.guides.fitting import Example, fit_consensus, fit_weights
from pqr.learn.judged import JudgedTopic
from pqr.learn.options import shuffled
from pqr.models.settings import GuideSettings
from pqr.parallel import Workers
from pqr.retrieval.ranking import top_documents

NDCG = parse_measure("nDCG@30")
FIRST_STAGE, SHIPPED = map(list, pqr.Model.default().settings.learned.values())
USERS_TOPICS = 50
Values = dict[str, list[np.ndarray]]  # by row and collection: each topic's nDCG
# A shortlist's documents; and by the collection that the first stage left out, their evidence.
Observed = tuple[np.ndarray, dict[str, np.ndarray]] | None


def observe(models: Mapping[str, pqr.Model], topic: JudgedTopic) -> Observed:
    request = topic.request(models[""].settings)
    if not request.query:
        return None
    shortlist, evidence = shortlist_for(request, 1000, GuideSettings())[0], {}
    first_evidence = evidence_matrix(shortlist, FIRST_STAGE)
    for left_out in ("", *TEN):
        weights = models[left_out].settings.learned["first_stage"]
        shortlist.first_scores = first_evidence @ [*weights.values()]
        second_evidence = evidence_matrix(shortlist, SHIPPED[len(FIRST_STAGE) :])
        evidence[left_out] = np.hstack([first_evidence, second_evidence])
    return shortlist.documents, evidence


def refitted(
    names: Sequence[str],
    observed: Mapping[JudgedTopic, Observed],
    left_out: str,
    training: Sequence[JudgedTopic],
    tested: Sequence[JudgedTopic],
) -> np.ndarray:
    """The tested topics' nDCG, with the second stage fitted to this evidence."""
    columns = [SHIPPED.index(name) for name in names]

    def example(topic: JudgedTopic) -> Example | None:
        if not (seen := observed[topic]):
            return None
        grades = np.maximum(topic.grade(seen[0]), 0)
        evidence = seen[1][left_out][:, columns]
        return Example(evidence, grades / grades.sum()) if grades.any() else None

    weights = [*fit_weights(training, [*map(example, training)], names, {}).values()]

    def performance(topic: JudgedTopic) -> float:
        if not (seen := observed[topic]):
            return 0.0
        scores = seen[1][left_out][:, columns] @ weights
        return topic.performance(NDCG, top_documents(topic.index, seen[0], scores, 30))

    return np.array([performance(topic) for topic in tested])


def evidence_rows(found: Mapping[str, Collection], models: Mapping[str, pqr.Model]) -> Values:
    choices = {"the consensus": SHIPPED, "its first stage's evidence alone": FIRST_STAGE}
    choices |= {f"without {gone}": [name for name in SHIPPED if name != gone] for gone in SHIPPED}
    topics = {name: each.topics(sampled=True) for name, each in found.items()}
    everything = [topic for each in topics.values() for topic in each]
    with Workers() as workers:
        seen = workers.map_small(partial(observe, models), everything)
        observed = dict(zip(everything, seen, strict=True))
    values: Values = {label: [] for label in choices}
    for name, tested in topics.items():
        training = [topic for other in TEN if other != name for topic in topics[other]]
        for label, names in choices.items():
            left_out = name if name in TEN else ""
            values[label].append(refitted(names, observed, left_out, training, tested))
    return values


def search_rows(found: Mapping[str, Collection], models: Mapping[str, pqr.Model]) -> Values:
    def row(lean: bool = False, **settings: object) -> list[np.ndarray]:
        return [
            by_topic(pqr.PQR(each.index(lean), models[name], **settings), *each.sample())
            for name, each in found.items()
        ]

    return {
        "PQR": row(),
        "on a lean index": row(lean=True),
        "scored by plain BM25": row(scoring="bm25"),
        "scored by QL": row(scoring="ql"),
        "with the top m, not a diverse set": row(selection="top"),
        "with q0's results as the pool": row(pool="rerank"),
        "at depth 2": row(depth=2),
    }


def training_rows(found: Mapping[str, Collection], models: Mapping[str, pqr.Model]) -> Values:
    """A user's training on fifty topics, or on half of them where there are under a hundred."""
    values: Values = {}
    for name, collection in found.items():
        topics, (texts, qrels), model = (
            shuffled(collection.topics(sampled=True), 0),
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
        trained = model.with_settings(learned=learned)
        for label, each in (("PQR on the other topics", model), ("after training on 50", trained)):
            values.setdefault(label, []).append(by_topic(pqr.PQR(collection.index(), each), *rest))
    return values


def table(names: Sequence[str], values: Values) -> Table:
    """Each row's mean, and where it differs most from the first row."""
    means = {label: np.array([each.mean() for each in row]) for label, row in values.items()}
    first, rows = next(iter(means.values())), []
    for label, row in means.items():
        changes = row - first
        extremes = [
            f"{names[at]} {changes[at]:+.3f}" for at in (changes.argmin(), changes.argmax())
        ]
        rows.append([label, f"{row.mean():.4f}", *(extremes if changes.any() else ["", ""])])
    return Table("nDCG@30", ["", "mean", "worst change", "best change"], rows)


def main() -> None:
    found = collections(__doc__)
    models = left_out_models(found)
    for rows in (evidence_rows, search_rows, training_rows):
        print(table(list(found), rows(found, models)).markdown(), flush=True)


if __name__ == "__main__":
    main()
