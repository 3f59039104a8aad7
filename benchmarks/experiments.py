"""`pqr experiment`, with no flags, on three collections of short queries. Below each is the default
method on the same topics, by weights that have not seen the collection."""

from pathlib import Path

import pqr
from benchmarks.effectiveness import Collection, collections, left_out_models
from pqr.experiment.tables import Table
from pqr.parallel import all_cores

MEASURES = ["nDCG@5", "nDCG@10", "nDCG@20", "nDCG@30", "nDCG", "MAP"]


def experiment(collection: Collection) -> Path:
    """The folder of its results. What is finished there is kept."""
    output = collection.work / collection.folder.name / "experiment"
    pqr.run_experiment(collection.index(), *collection.judged(), output)
    return output


def main() -> None:
    found = collections(__doc__)
    models = left_out_models(found)
    found |= collections(__doc__, ["us-bills-109"])  # sealed, so the shipped model has not seen it
    for name in ("us-bills-109", "us-bills", "stackexchange-tags"):
        index, (topics, qrels) = found[name].index(), found[name].judged()
        tables = experiment(found[name]) / "tables.md"
        print(f"## {name}\n\n{tables.read_text('utf-8')}")
        run = pqr.PQR(index, models.get(name)).run(topics, jobs=all_cores())
        means = pqr.evaluate(qrels, run, MEASURES, complete=True)
        row = ["PQR", *(f"{means[measure]:.4f}" for measure in MEASURES)]
        print(Table("The default", ["", *MEASURES], [row]).markdown(), flush=True)


if __name__ == "__main__":
    main()
