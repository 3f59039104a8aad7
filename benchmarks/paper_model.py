"""Train the shipped model of the paper's variant on title-like topics, and score each development
collection by a model that was trained in the same way and has not seen it."""

from collections.abc import Iterable

import numpy as np

import pqr
from benchmarks.effectiveness import Collection, collections
from pqr.experiment.tables import Table
from pqr.learn.judged import JudgedTopic
from pqr.learn.options import TrainingOptions, hold_out, shuffled
from pqr.learn.training import train
from pqr.models.variants import PAPER
from pqr.parallel import Workers, all_cores

# The collections that have 30 title-like topics or more. Each half scores the other.
HALVES = (
    ("us-bills", "traveldest", "capretrieval-en"),
    ("nfcorpus", "stackexchange-tags", "wikitables"),
)
MOST_TOPICS = 100  # of each


def is_title_like(topic: JudgedTopic) -> bool:
    """Two to four terms, and ten relevant documents or more."""
    return 2 <= len(topic.q0) <= 4 and np.count_nonzero(topic.grades > 0) >= 10


def trained_on(found: Iterable[Collection]) -> pqr.Model:
    training, validation = [], []
    for collection in found:
        topics = shuffled(list(filter(is_title_like, collection.topics())), 0)[:MOST_TOPICS]
        for_training, for_validation = hold_out(topics, 0)
        training += for_training
        validation += for_validation
    with Workers() as workers:
        return train(training, validation, TrainingOptions().recipe("paper", None), workers)


def beside_ql(collection: Collection, model: pqr.Model) -> tuple[float, float, float]:
    """QL's nDCG@30, the model's, and the share of the topics whose top ten documents differ."""
    index, (topics, qrels) = collection.index(), collection.sample()
    methods = pqr.QL(index, mu=model.settings.smoothing(index)), pqr.PQR(index, model)
    runs = [method.run(topics, 30, jobs=all_cores()) for method in methods]
    ql, ours = (pqr.evaluate(qrels, run, complete=True)["nDCG@30"] for run in runs)
    changed = [set(list(runs[0][topic])[:10]) != set(list(runs[1][topic])[:10]) for topic in topics]
    return ql, ours, float(np.mean(changed))


def main() -> None:
    found = collections(__doc__)
    shipped = trained_on(found[name] for half in HALVES for name in half)
    shipped.save(PAPER.model_file)
    models = dict.fromkeys(found, shipped)
    for seen, unseen in (HALVES, HALVES[::-1]):
        models |= dict.fromkeys(unseen, trained_on(found[name] for name in seen))

    rows, ratios = [], []
    for name in sorted(found):
        ql, ours, changed = beside_ql(found[name], models[name])
        ratios.append(ours / ql)
        rows.append([name, f"{ql:.3f}", f"{ours:.3f}", f"{ours / ql:.3f}", f"{changed:.0%}"])
    rows.append(["mean", "", "", f"{np.mean(ratios):.3f}", ""])
    print(Table("nDCG@30", ["", "QL", "PQR (paper)", "ratio", "other top ten"], rows).markdown())


if __name__ == "__main__":
    main()
