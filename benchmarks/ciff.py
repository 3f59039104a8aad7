"""Export the speed corpus as CIFF, import it again, and have PISA search the file.

PISA reads CIFF through pyciff 0.1.1, which has wheels only up to Python 3.10.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from pyterrier_pisa import PisaIndex

import pqr
from benchmarks.processes import ENGINES, PLAIN_PQR, corpus_and_work, in_turns, measure, show


def agreement_with_pisa(index: pqr.Index, pisa: Path, topics: dict[str, str]) -> float:
    """The mean share of BM25's top ten that PISA finds too."""
    rows = [(topic, dict.fromkeys(index.analyze(text), 1)) for topic, text in topics.items()]
    search = PisaIndex(str(pisa), stops="none").bm25(num_results=10)
    theirs = search(pd.DataFrame(rows, columns=["qid", "query_toks"])).groupby("qid").docno.agg(set)
    ours = pqr.BM25(index).run(topics, hits=10)
    return np.mean([len(theirs[t] & set(ours[t])) / len(ours[t]) for t in topics if ours[t]])


def main() -> None:
    corpus, work = corpus_and_work(__doc__)
    file = work / "corpus.ciff"

    def cpu_seconds(source: Path, name: str) -> float:
        shutil.rmtree(work / name, ignore_errors=True)
        done = measure(*PLAIN_PQR, "index", source, "--index", work / name, "--lean")
        if not file.exists():
            measure(*PLAIN_PQR, "export", "--index", work / name, "--output", file)
        return done.cpu_seconds

    seconds = in_turns(cpu_seconds, [(corpus / "docs", "lean"), (file, "imported")], 3)
    show("CIFF", ["a lean build", "an import", "ratio"], [("CPU seconds", *seconds.values())])

    topics = pqr.read_topics(corpus / "topics.tsv")
    built, imported = (pqr.open_index(work / name) for name in ("lean", "imported"))
    assert pqr.RM3(built).run(topics) == pqr.RM3(imported).run(topics)
    measure(*ENGINES, "pisa_import", work / "pisa-ciff", file)
    print(f"PISA finds {agreement_with_pisa(built, work / 'pisa-ciff', topics):.1%} of our top ten")


if __name__ == "__main__":
    main()
