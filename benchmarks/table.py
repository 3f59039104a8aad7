"""The default beside untuned baselines; each collection's model is trained on the others."""

import numpy as np

import pqr
from benchmarks.effectiveness import (
    best_queries,
    by_topic,
    collections,
    figures,
    left_out_models,
    reference,
)
from pqr.evaluation.significance import paired_t_test
from pqr.experiment.tables import Table

CLEAR_LOSS = 0.05


def main() -> None:
    found = collections(__doc__)
    models, values = left_out_models(found), {}
    for name, collection in found.items():
        index, (topics, qrels), model = collection.index(), collection.judged(), models[name]
        methods = {
            "QL": pqr.QL(index),
            "RM3": pqr.RM3(index),
            "SDM": pqr.SDM(index),
            "BM25, k1 0.9, b 0.4": pqr.BM25(index),
            "BM25+RM3, k1 0.9, b 0.4": pqr.BM25RM3(index),
            "BM25": reference(index),
            "BM25+RM3": pqr.BM25RM3(index, k1=1.2, b=0.75),
            "PQR": pqr.PQR(index, model),
            "the consensus (not PQR)": pqr.Consensus(index, model),
        }
        column = {label: by_topic(method, topics, qrels) for label, method in methods.items()}
        best = best_queries(methods["PQR"], topics)
        column["PQR's best query, by BM25"] = by_topic(methods["BM25"], best, qrels)
        for label, each in column.items():
            values.setdefault(label, []).append(each)

    rows, base = [], values["BM25"]
    for label, each in values.items():
        ratio = np.mean([v.mean() for v in each]) / np.mean([v.mean() for v in base])
        lost = np.mean([(v < b - CLEAR_LOSS).mean() for v, b in zip(each, base, strict=True)])
        rows.append([*figures(label, each), f"{ratio:.3f}", f"{lost:.1%}"])
    p_values = (f"{paired_t_test(*pair):.1g}" for pair in zip(values["PQR"], base, strict=True))
    rows.append(["p, PQR against BM25", *p_values, "", "", ""])
    rows.append(["topics", *(str(len(each)) for each in base), "", "", ""])
    print(Table("nDCG@30", ["", *found, "mean", "/ BM25", "clear losses"], rows).markdown())


if __name__ == "__main__":
    main()
