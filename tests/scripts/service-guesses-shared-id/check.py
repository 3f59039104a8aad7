import sys

import pqr


def search(reply, query="kiln"):
    cache = {}
    result = pqr.ServicePQR(lambda words: reply, budget=1, cache=cache).search(query)
    print(cache, result)
    return result, repr(list(cache.values()))


hits = [
    {"author_id": 7, "url": f"/notes/{n}", "text": text}
    for n, text in enumerate(["the kiln fires stoneware", "the kiln cools overnight"])
]
result, _ = search(hits)
sys.exit(not (len(result.hits) == 2 or result.errors))
