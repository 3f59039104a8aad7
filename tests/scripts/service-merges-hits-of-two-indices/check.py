import sys

import pqr


def search(reply, query="kiln"):
    cache = {}
    result = pqr.ServicePQR(lambda words: reply, budget=1, cache=cache).search(query)
    print(cache, result)
    return result, repr(list(cache.values()))


hits = [
    {"_index": name, "_id": "1", "_source": {"text": text}}
    for name, text in [("books", "the kiln fires stoneware"), ("notes", "the kiln cools overnight")]
]
result, _ = search(hits)
sys.exit(not (len(result.hits) == 2 or result.errors))
