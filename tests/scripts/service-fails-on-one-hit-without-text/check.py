import sys

import pqr


def hit(name, source):
    return {"_index": "i", "_id": name, "_source": source}


reply = [
    hit("a", {"text": "kiln firing"}),
    hit("b", {"year": 1999}),
    hit("c", {"text": "kiln glaze"}),
]
result = pqr.ServicePQR(lambda words: reply, budget=3).search("kiln")
print(result)
sys.exit("c" not in [each.docno for each in result.hits])
