import sys

import pandas as pd

import pqr

run = pd.DataFrame({"qid": "1", "docno": ["a", "b", "c"], "rank": [1, 2, 3]})
try:
    got = pqr.evaluate({"1": {"a": 1}}, run, ["RR"])["RR"]
except pqr.PqrError as error:
    print("refused:", error)
    sys.exit(0)
print("RR", got)
sys.exit(got != 1)
