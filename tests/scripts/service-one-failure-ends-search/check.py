import sys

import pqr

sent = []


def recording(reply):
    def search(words):
        sent.append(words)
        return reply(words)

    return search


engine = pqr.FTS5.create(
    ":memory:", {"a": "heron nests in reeds", "b": "heron hunts frogs", "c": "bread dough rises"}
)


def flaky(words):
    if len(sent) == 1:
        raise TimeoutError("no reply")
    return engine(words)


result = pqr.ServicePQR(recording(flaky)).search("heron")
print(sent, result)
sys.exit(not result.hits)
