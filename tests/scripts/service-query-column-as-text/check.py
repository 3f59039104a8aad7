import sys

import pqr


def search(reply, query="kiln"):
    cache = {}
    result = pqr.ServicePQR(lambda words: reply, budget=1, cache=cache).search(query)
    print(cache, result)
    return result, repr(list(cache.values()))


QUERY = "how hot does a kiln get when it fires porcelain"
_, read = search(
    [
        {
            "qid": "1",
            "query": QUERY,
            "docno": "d1",
            "score": 2.0,
            "text": "bread dough rises when yeast feeds on flour",
        }
    ],
    QUERY,
)
sys.exit("bread" not in read or "porcelain" in read)
