import sys

import pqr

try:
    got = dict(pqr.read_topics("topics.csv"))
except pqr.PqrError as error:
    print(error)
    sys.exit(0)
assert got == {"301": "heron nests", "302": "dinghy racing"}, got
