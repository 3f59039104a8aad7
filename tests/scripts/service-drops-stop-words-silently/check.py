import logging
import sys

import pqr

sent = []


def recording(reply):
    def search(words):
        sent.append(words)
        return reply(words)

    return search


said = []
handler = logging.Handler()
handler.emit = lambda record: said.append(record.getMessage())
logging.getLogger("pqr").addHandler(handler)
engine = pqr.FTS5.create(
    ":memory:",
    {
        "a": "New Mexico has deserts and pueblos",
        "b": "Santa Fe lies in New Mexico",
        "c": "Mexico has beaches and pyramids",
        "d": "Mexico exports oil",
        "e": "New Mexico deserts hold old pueblos",
        "f": "Mexico beaches draw tourists",
    },
)
pqr.ServicePQR(recording(engine)).search("New Mexico deserts")
print(sent, said)
is_whole = all("new" in words.lower().split() for words in sent if "mexico" in words.lower())
sys.exit(not (is_whole or any("new" in line.lower() for line in said)))
