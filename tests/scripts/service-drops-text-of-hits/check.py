import sys

import pqr

BODY = "the kiln fires stoneware overnight"
hits = {
    "nested object": {
        "_index": "i",
        "_id": "1",
        "_source": {"page": {"title": "Pots", "summary": BODY}},
    },
    "fields beside _source": {
        "_index": "i",
        "_id": "1",
        "_source": {"year": 1999},
        "fields": {"text": [BODY]},
    },
    "highlight beside _source": {
        "_index": "i",
        "_id": "1",
        "_source": {"title": "Pots"},
        "highlight": {"text": [BODY]},
    },
    "Chinese": {
        "_index": "i",
        "_id": "1",
        "_source": {"title": "陶器", "summary": "窑炉整夜烧制陶器"},
    },
    "Vespa": {
        "id": "id:n:d::1",
        "relevance": 1.0,
        "source": "c",
        "fields": {"title": "Pots", "description": BODY},
    },
}
bad = 0
for name, hit in hits.items():
    cache = {}
    result = pqr.ServicePQR(lambda words, hit=hit: [hit], budget=1, cache=cache).search("kiln")
    read = repr(list(cache.values()))
    print(name, read, result.errors)
    bad += "stoneware" not in read and "窑炉" not in read
sys.exit(bool(bad))
