"""What the neural variant costs: beside the default, and beside a bare onnxruntime loop.

INDEX should be large, and have no stored vectors.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import tempfile
import time
from collections.abc import Callable
from statistics import median

import numpy as np

import pqr
from benchmarks.processes import PQR, measure
from pqr.experiment.tables import Table
from pqr.neural.encoder import encoder_for
from pqr.neural.passages import passages_of
from pqr.neural.vectors import Vectors

TOPICS, DOCUMENTS = 12, 60


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def encoding(index: pqr.Index) -> tuple[float, float]:
    """Milliseconds a passage, on one core. The bare loop is given its tokens."""
    encoder, documents = encoder_for(None), np.arange(DOCUMENTS)
    encoder.model.threads, session = 1, encoder.model.session
    feeds = [encoder.model.feed(text) for each in passages_of(index, documents) for text in each]
    bare, ours = [], []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder:
            few = pqr.build_index(list(enumerate(index.texts(documents))), folder, jobs=1)
            bare.append(seconds(lambda: [session.run(None, feed) for feed in feeds]))
            ours.append(seconds(lambda few=few: Vectors(few, encoder).encode_all(False)))
    return 1000 * median(bare) / len(feeds), 1000 * median(ours) / len(feeds)


def main(folder: str, topics_file: str) -> None:
    index, topics = pqr.open_index(folder), dict([*pqr.read_topics(topics_file).items()][:TOPICS])
    search = (*PQR, "search", "--index", folder, next(iter(topics.values())), "--variant")
    cold, warm, plain = (measure(*search, name) for name in ("neural", "neural", "extended"))
    methods = pqr.PQR(index), pqr.PQR(index, pqr.Model.default("neural"))
    rounds = [[seconds(lambda m=m: m.run(topics)) for m in methods] for _ in range(6)][1:]
    rows = [
        ("a query with its vectors stored, ms; the default", *1000 * np.median(rounds, 0) / TOPICS),
        ("a whole first search, seconds; the default", plain.seconds, cold.seconds),
        ("the same search again, seconds; the default", plain.seconds, warm.seconds),
        ("encoding a passage on one core, ms; onnxruntime", *encoding(index)),
    ]
    cells = [[name, f"{a:,.1f}", f"{b:,.1f}", f"{a / b:.2f}"] for name, a, b in rows]
    header, note = ["", "peer", "neural", "peer / neural"], f"Peak: {cold.megabytes:,.0f} MB."
    print(Table("The neural variant", header, cells, note).markdown())


if __name__ == "__main__":
    main(*sys.argv[1:])
