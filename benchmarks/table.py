"""The default and neural variants beside untuned baselines, each unseen by its model."""

import numpy as np

import pqr
from benchmarks.effectiveness import by_topic, collections, left_out_models, reference
from pqr.evaluation.significance import paired_t_test
from pqr.experiment.tables import Table

CLEAR_LOSS = 0.05


def main() -> None:
    found = collections(__doc__)
    default, neural, values = left_out_models(found), left_out_models(found, "neural"), {}
    for name, collection in found.items():
        index = collection.index()
        methods = {
            "QL": pqr.QL(index),
            "RM3": pqr.RM3(index),
            "SDM": pqr.SDM(index),
            "BM25, k1 0.9, b 0.4": pqr.BM25(index),
            "BM25+RM3, k1 0.9, b 0.4": pqr.BM25RM3(index),
            "BM25": reference(index),
            "BM25+RM3": pqr.BM25RM3(index, k1=1.2, b=0.75),
            "PQR": pqr.PQR(index, default[name]),
            "its consensus": pqr.Consensus(index, default[name]),
            "weighted query": pqr.Weighted(index, default[name]),
            "neural PQR": pqr.PQR(index, neural[name]),
            "neural consensus": pqr.Consensus(index, neural[name]),
            "neural weighted query": pqr.Weighted(index, neural[name]),
        }
        for label, method in methods.items():
            values.setdefault(label, []).append(by_topic(method, *collection.sample()))

    base, means = values["BM25"], np.array([[v.mean() for v in each] for each in values.values()]).T
    rows = [
        [name, str(len(theirs)), *(f"{m:.3f}" for m in row), f"{paired_t_test(ours, theirs):.1g}"]
        for name, row, ours, theirs in zip(found, means, values["PQR"], base, strict=True)
    ]
    lost = (
        np.mean([(v < b - CLEAR_LOSS).mean() for v, b in zip(each, base, strict=True)])
        for each in values.values()
    )
    rows.append(["mean", "", *(f"{mean:.4f}" for mean in means.mean(axis=0)), ""])
    rows.append(["clear losses", "", *(f"{share:.1%}" for share in lost), ""])
    print(Table("nDCG@30", ["", "topics", *values, "p"], sorted(rows[:-2]) + rows[-2:]).markdown())


if __name__ == "__main__":
    main()
