import pqr

got = dict(pqr.read_topics("topics.jsonl"))
assert got == {"301": "heron nests", "302": "dinghy racing"}, got
