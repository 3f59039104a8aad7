import sys

import pqr


def search(reply, query="kiln"):
    cache = {}
    result = pqr.ServicePQR(lambda words: reply, budget=1, cache=cache).search(query)
    print(cache, result)
    return result, repr(list(cache.values()))


_, read = search([("1", "Pots", "the kiln fires stoneware overnight", -3.2)])
sys.exit("stoneware" not in read)
