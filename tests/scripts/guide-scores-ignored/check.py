import sys
import tempfile

import pandas as pd

import pqr

tmp = tempfile.TemporaryDirectory()

method = pqr.Weighted(pqr.build_index("docs.tsv", tmp.name + "/ix", jobs=1))
docnos, scores = ["d1", "d2", "d3"], [0.1, 0.5, 0.9]
right, wrong = method.lucene_query("ocean", guide=dict(zip(docnos, scores, strict=False))), 0
forms = {
    "pairs": list(zip(docnos, scores, strict=False)),
    "records": [
        {"docno": docno, "score": score} for docno, score in zip(docnos, scores, strict=False)
    ],
    "frame with rank": pd.DataFrame({"docno": docnos, "rank": [3, 2, 1]}),
}
for name, form in forms.items():
    try:
        got = method.lucene_query("ocean", guide=form)
    except pqr.PqrError:
        continue
    if got != right:
        wrong += 1
        print(name, got, "| should be", right)
sys.exit(wrong > 0)
