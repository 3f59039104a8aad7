"""The shipped model on the sealed sets: SciFact, and NFCorpus's test topics.

They are for reporting. Never choose a design or a weight by these figures.
"""

import numpy as np

import pqr
from benchmarks.effectiveness import by_topic, collections, reference
from pqr.experiment.tables import Table
from pqr.extended.vectors import unit
from pqr.index.arrays import offsets, spans
from pqr.neural.encoder import encoder_for
from pqr.neural.passages import passage_counts
from pqr.neural.vectors import Vectors


class EncoderAlone:
    """Every document, by the cosine of its nearest passage."""

    def __init__(self, index: pqr.Index) -> None:
        self.index, self.encoder, counts = index, encoder_for(None), passage_counts(index.lengths)
        self.firsts, documents = offsets(counts)[:-1], np.arange(len(counts)).repeat(counts)
        found = Vectors(index, self.encoder).of(documents, spans(0 * counts, counts))
        self.vectors = unit(found.astype(np.float32))

    def run(self, topics: dict[str, str], hits: int, jobs: int) -> dict[str, dict[str, float]]:
        run = {}
        for topic, text in topics.items():
            scores = np.maximum.reduceat(self.vectors @ self.encoder.of_query(text), self.firsts)
            best = np.argsort(-scores)[:hits]
            run[topic] = dict(zip(self.index.docnos.take(best), scores[best].tolist(), strict=True))
        return run


def main() -> None:
    found, values = collections(__doc__, ["nfcorpus", "scifact"]), {}
    for collection in found.values():
        index = collection.index()
        methods = {
            "BM25": reference(index),
            "BM25+RM3": pqr.BM25RM3(index, k1=1.2, b=0.75),
            "PQR": pqr.PQR(index),
            "the consensus (not PQR)": pqr.Consensus(index),
            "the weighted query (not PQR)": pqr.Weighted(index),
            "neural PQR": pqr.PQR(index, pqr.Model.default("neural")),
            "the neural consensus (not PQR)": pqr.Consensus(index, pqr.Model.default("neural")),
            "the neural weighted query (not PQR)": pqr.Weighted(index, variant="neural"),
            "its encoder alone": EncoderAlone(index),
        }
        for label, method in methods.items():
            mean = by_topic(method, *collection.judged("test"), depth=10).mean()
            values.setdefault(label, []).append(f"{mean:.4f}")
    print(
        Table("nDCG@10", ["", *found], [[label, *row] for label, row in values.items()]).markdown()
    )


if __name__ == "__main__":
    main()
