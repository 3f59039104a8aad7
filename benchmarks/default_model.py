"""Choose and train the model that ships with pqr.

Each variant is trained on two collections and tried, untuned, on the third. The one with the best
mean is trained on all three. NFCorpus trains on its train topics and is tried on its dev topics;
its test topics are never read.
"""

import statistics
from dataclasses import replace
from pathlib import Path

import pqr
from benchmarks.effectiveness import collections
from pqr.evaluation.significance import Comparison
from pqr.experiment.tables import Table
from pqr.learn.judged import JudgedTopic, judged_topics
from pqr.learn.variants import VARIANTS, TrainingOptions, shuffled, train_model
from pqr.parallel import Workers, all_cores

TOPICS_EACH = 90  # Vaswani has 93, and no collection should outweigh another


def train(variant: str, topics: list[JudgedTopic]) -> pqr.Model:
    with Workers() as workers:
        return train_model(topics, [], TrainingOptions(variant, settings={"mu": None}), workers)


def main() -> None:
    found = collections(__doc__)
    indexes = {name: collection.index() for name, collection in found.items()}
    samples = {
        name: shuffled(judged_topics(indexes[name], *found[name].judged("train")), 0)[:TOPICS_EACH]
        for name in found
    }
    rows, means = [], {variant: [] for variant in VARIANTS}
    for name, index in indexes.items():
        topics, qrels = found[name].judged("dev")
        others = [topic for other in samples if other != name for topic in samples[other]]
        methods = {"QL": pqr.QL(index), "QL, same mu": pqr.QL(index, mu=2 * index.mean_length)}
        methods |= {variant: pqr.PQR(index, train(variant, others)) for variant in VARIANTS}
        runs = {label: method.run(topics, jobs=all_cores()) for label, method in methods.items()}
        comparison = Comparison.of(qrels, runs, ["QL"], ["nDCG@30"])
        rows.append([name, *(f"{comparison.mean(label, 'nDCG@30'):.4f}" for label in runs)])
        rows[-1] += [f"{comparison.p_value(variant, 'QL', 'nDCG@30'):.2g}" for variant in VARIANTS]
        for variant in VARIANTS:
            means[variant].append(comparison.mean(variant, "nDCG@30"))
    header = ["left out", *runs, *(f"p, {variant} against QL" for variant in VARIANTS)]
    print(Table("nDCG@30 on a collection left out of training", header, rows).markdown())

    best = max(VARIANTS, key=lambda variant: statistics.mean(means[variant]))
    model = train(best, [topic for sample in samples.values() for topic in sample])
    source = f"{TOPICS_EACH} topics each of Vaswani, Cranfield and NFCorpus's train set"
    path = Path(pqr.__file__).parent / "extended" / "default_model.json"
    replace(model, trained_on={"source": source} | model.trained_on).save(path)
    print(f"Saved the {best} variant in {path}")


if __name__ == "__main__":
    main()
