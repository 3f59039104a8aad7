"""Reformulation through SQLite FTS5, with no index and no background statistics.

Each collection's model was trained on the other development collections.
"""

import statistics

import pqr
from benchmarks.effectiveness import Collection, collections, left_out_models
from pqr.analysis.stopwords import smart_stop_list
from pqr.analysis.words import split_words
from pqr.evaluation.significance import Comparison
from pqr.experiment.tables import Table
from pqr.parallel import Workers


def measure(task: tuple[Collection, pqr.Model]) -> list[str]:
    collection, model = task
    topics, qrels = collection.sample()
    engine, stopwords = (
        pqr.FTS5.create(":memory:", collection.documents().items()),
        smart_stop_list(),
    )
    service = pqr.ServicePQR(engine, budget=25, model=model)
    results = {topic: service.search(text, hits=100) for topic, text in topics.items()}
    # Reformulations have no stop words, and that alone must not pass for a gain.
    stopped = {
        key: " ".join(w for w in split_words(text) if w not in stopwords)
        for key, text in topics.items()
    }
    best = {
        key: each.reformulations[0].query for key, each in results.items() if each.reformulations
    }
    runs = {
        label: {
            topic: {docno: score for docno, _, score in engine(text)}
            for topic, text in queries.items()
        }
        for label, queries in (("original", topics), ("stopped", stopped), ("best", best))
    }
    runs["merged"] = {topic: dict(result.hits) for topic, result in results.items()}
    comparison = Comparison.of(qrels, runs, ["original", "stopped"], ["nDCG@30"])
    return [
        f"{collection.folder.name}, {model.variant}",
        *(f"{comparison.mean(label, 'nDCG@30'):.4f}" for label in runs),
        *(
            f"{comparison.p_value('merged', label, 'nDCG@30'):.1g}"
            for label in comparison.baselines
        ),
        f"{statistics.mean(result.calls for result in results.values()):.1f}",
    ]


def main() -> None:
    found = collections(__doc__)
    variants = [left_out_models(found, variant) for variant in ("extended", "neural")]
    header = ["", "original", "without stop words", "best reformulation", "merged"]
    header += ["p, merged against original", "p, against no stop words", "calls a query"]
    with Workers() as workers:
        tasks = [
            (found[name], models[name]) for models in variants for name in ("cranfield", "nfcorpus")
        ]
        rows = list(workers.map(measure, tasks))
    print(Table("nDCG@30 through FTS5", header, rows).markdown())


if __name__ == "__main__":
    main()
