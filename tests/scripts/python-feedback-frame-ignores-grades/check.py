import sys

import pandas as pd

import pqr

method = pqr.Weighted(pqr.open_index(sys.argv[1]))
marks = {"a2": 1, "a3": 0, "a6": 0}
want = method.lucene_query("heron", feedback=marks)
records = [{"docno": docno, "relevance": grade} for docno, grade in marks.items()]
frame = pd.DataFrame({"docno": list(marks), "label": list(marks.values())})
wrong = 0
for given in (records, frame):
    try:
        got = method.lucene_query("heron", feedback=given)
    except pqr.PqrError:
        continue
    if got != want:
        print(f"{type(given).__name__}: {got}; expected {want}")
        wrong = 1
sys.exit(wrong)
