import sys

import pqr

sent = []


def recording(reply):
    def search(words):
        sent.append(words)
        return reply(words)

    return search


engine = pqr.FTS5.create(
    ":memory:",
    {
        "n1": "O'Brien wrote about the marsh and its herons",
        "n2": "O'Brien lectures on marsh birds",
        "n3": "bread dough rises",
    },
)
pqr.ServicePQR(recording(engine)).search("O'Brien marsh")
print(sent)
sys.exit("obrien" in " ".join(sent).lower().split())
