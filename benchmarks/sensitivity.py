"""The paper's variant on us-bills as n, b and d_max each vary, with the oracle beside the model.

Each topic is scored by the experiment's model that did not train on it. The models are not trained
again for each setting.
"""

import time
from functools import partial

import numpy as np

import pqr
from benchmarks.effectiveness import collections
from benchmarks.experiments import experiment
from pqr.evaluation.names import parse_measure
from pqr.experiment.tables import Table
from pqr.files import read_json
from pqr.learn.judged import JudgedTopic
from pqr.parallel import Workers
from pqr.search.graph import query_search, top_queries

NDCG = parse_measure("nDCG@30")
SETTINGS = {
    "the paper's: n 10, b 3, d_max 4": {},
    **{f"n {n}": {"additions": n} for n in (2, 5, 20)},
    **{f"b {b}": {"breadth": b} for b in (1, 2, 4)},
    **{f"d_max {d}": {"depth": d} for d in (0, 1, 2, 3, 5)},
}


def measure(models: dict[str, pqr.Model], topic: JudgedTopic) -> list[list[float]]:
    """For each setting in turn: the model's nDCG, the oracle's, the queries scored, and the
    model's CPU milliseconds."""
    rows = []
    for changes in SETTINGS.values():
        if not topic.query:
            rows.append([0.0] * 4)
            continue
        model, start = models[topic.id].with_settings(**changes), time.process_time()
        outcome = model.search_graph(topic.request(model.settings))
        ranking = outcome.ranking(1000)
        milliseconds = 1000 * (time.process_time() - start)
        by_oracle = query_search(topic.need(model.settings), topic.oracle(NDCG))
        (best,) = top_queries(by_oracle, 1)
        rows.append(
            [topic.performance(NDCG, ranking), best.score, len(outcome.visited), milliseconds]
        )
    return rows


def main() -> None:
    (collection,) = collections(__doc__, ["us-bills"]).values()
    output, models = experiment(collection), {}
    for split in read_json(output / "results.json")["splits"]:
        model = pqr.Model.load(output / "models" / f"{split['name']}.paper.json")
        models |= dict.fromkeys(split["test"], model)
    with Workers() as workers:
        means = np.mean(list(workers.map_small(partial(measure, models), collection.topics())), 0)
    rows = [
        [name, f"{model:.4f}", f"{oracle:.4f}", f"{queries:,.0f}", f"{ms / means[0, 3]:.2f}"]
        for name, (model, oracle, queries, ms) in zip(SETTINGS, means, strict=True)
    ]
    header = ["", "the model", "the oracle", "queries scored", "relative time"]
    print(Table("nDCG@30", header, rows, f"The first row takes {means[0, 3]:.0f} ms.").markdown())


if __name__ == "__main__":
    main()
