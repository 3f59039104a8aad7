"""The shipped model on the sealed sets: SciFact, and NFCorpus's test topics.

They are for reporting. Never choose a design or a weight by these figures.
"""

import pqr
from benchmarks.effectiveness import by_topic, collections, reference
from pqr.experiment.tables import Table


def main() -> None:
    found, values = collections(__doc__, ["nfcorpus", "scifact"]), {}
    for collection in found.values():
        index = collection.index()
        methods = {
            "BM25": reference(index),
            "BM25+RM3": pqr.BM25RM3(index, k1=1.2, b=0.75),
            "PQR": pqr.PQR(index),
            "the consensus (not PQR)": pqr.Consensus(index),
        }
        for label, method in methods.items():
            mean = by_topic(method, *collection.judged("test"), depth=10).mean()
            values.setdefault(label, []).append(f"{mean:.4f}")
    print(
        Table("nDCG@10", ["", *found], [[label, *row] for label, row in values.items()]).markdown()
    )


if __name__ == "__main__":
    main()
