import sys
import tempfile

import pandas as pd

import pqr
from pqr.pyterrier import Retriever

documents = {
    "a": "kiln glaze clay",
    "b": "kiln glaze slip",
    "c": "kiln bread flour",
    "d": "kiln bread yeast",
}
with tempfile.TemporaryDirectory() as folder:
    follower = Retriever(pqr.PQR(pqr.build_index(documents, folder + "/ix")), follow=True)
    given = pd.DataFrame({"qid": "1", "query": "kiln", "docno": list("abcd"), "rank": range(4)})
    found = [list(follower(frame)["docno"]) for frame in (given, given.iloc[::-1])]
print(found)
sys.exit(found[0] != found[1])
