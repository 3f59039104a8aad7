"""Train the shipped model of the paper's variant, and score each development collection by a model
that was trained in the same way on the other half of them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

import pqr
from benchmarks.effectiveness import Collection, by_topic, collections
from pqr.experiment.tables import Table
from pqr.learn.training import train
from pqr.learn.variants import TrainingOptions, hold_out, shuffled
from pqr.parallel import Workers
from pqr.search.model import PAPER_MODEL

TOPICS, PASSES = 72, 2  # the topics are from each collection
# Validation's favourite is often bold, and loses badly on an unseen kind of collection.
CAUTIOUS = {"c_grid": (2.0,), "sharpness_grid": (20.0,)}


def trained_on(found: Iterable[Collection]) -> pqr.Model:
    parts = [hold_out(shuffled(each.topics(), 0)[:TOPICS], 0) for each in found]
    training, validation = ([topic for part in parts for topic in part[n]] for n in (0, 1))
    with Workers() as workers:
        recipe = TrainingOptions(passes=PASSES).recipe("paper", None)
        return train(training, validation, replace(recipe, **CAUTIOUS), workers)


def main() -> None:
    found, rows, ratios = collections(__doc__), [], []
    halves = [dict(list(found.items())[half::2]) for half in (0, 1)]
    for seen, unseen in (halves, halves[::-1]):
        model = trained_on(seen.values())
        for name, collection in unseen.items():
            index = collection.index()
            methods = pqr.QL(index, mu=model.settings.smoothing(index)), pqr.PQR(index, model)
            ql, ours = (by_topic(method, *collection.sample()).mean() for method in methods)
            ratios.append(ours / ql)
            rows.append([name, f"{ql:.3f}", f"{ours:.3f}", f"{ours / ql:.3f}"])
    rows = [*sorted(rows), ["mean", "", "", f"{np.mean(ratios):.3f}"]]
    print(Table("nDCG@30", ["", "QL", "PQR", "ratio"], rows).markdown(), flush=True)
    trained_on(found.values()).save(PAPER_MODEL)


if __name__ == "__main__":
    main()
