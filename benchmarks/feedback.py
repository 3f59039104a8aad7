"""Relevance feedback, on the residual collection.

The default's top ten are marked from the judgments, and then left out of both the runs and the
judgments. A topic counts only if a relevant document is left.
"""

import numpy as np

import pqr
from benchmarks.effectiveness import collections, figures, left_out_models
from pqr.evaluation.residual import without_marked
from pqr.experiment.tables import Table

TUNED_ON = "cacm cranfield nfcorpus statutory traveldest us-bills".split()
MARKED, FEWEST_TOPICS = 10, 20


def main() -> None:
    found = collections(__doc__)
    models, values, names = left_out_models(found), {}, []
    for name in sorted(found.keys() - TUNED_ON):
        index, (topics, qrels) = found[name].index(), found[name].sample()
        default = pqr.PQR(index, models[name])
        marks = {
            topic: {docno: qrels[topic].get(docno, 0) for docno in top}
            for topic, top in default.run(topics, MARKED).items()
        }
        left = without_marked(qrels, marks)
        left = {topic: grades for topic, grades in left.items() if max(grades.values()) > 0}
        if len(left) < FEWEST_TOPICS:
            continue
        names.append(f"{name} ({len(left)})")
        topics = {topic: topics[topic] for topic in left}
        methods = {
            "RM3": pqr.RM3(index),
            "BM25+RM3, k1 0.9, b 0.4": pqr.BM25RM3(index),
            "BM25+RM3": pqr.BM25RM3(index, k1=1.2, b=0.75),
            "the consensus": pqr.Consensus(index, models[name]),
            "PQR": default,
            "PQR, at its usual depth": pqr.PQR(index, models[name], depth=3),
            "the weighted query": pqr.Weighted(index, models[name]),
        }
        runs = {"PQR with no feedback": default.run(topics, 30 + MARKED)}
        for label, method in methods.items():
            runs[label] = method.run(topics, 30 + MARKED, feedback=marks)
        for label, run in runs.items():
            means = pqr.evaluate(left, without_marked(run, marks), ["nDCG@30"], complete=True)
            values.setdefault(label, []).append(np.array([means["nDCG@30"]]))
    rows = [figures(label, each) for label, each in values.items()]
    print(Table("Residual nDCG@30", ["", *names, "mean"], rows).markdown())


if __name__ == "__main__":
    main()
