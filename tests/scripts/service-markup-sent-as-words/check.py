import sys

import pqr

sent = []


def recording(reply):
    def search(words):
        sent.append(words)
        return reply(words)

    return search


TEXTS = [
    "nests in tall reeds",
    "hunts frogs in the marsh",
    "wades along the lake",
    "flies over the reeds",
    "eats fish at dawn",
]
hits = [
    (f"p{n}", f'The <span class="searchmatch">heron</span> {text}, says the &quot;guide&quot;')
    for n, text in enumerate(TEXTS)
]
pqr.ServicePQR(recording(lambda words: hits)).search("heron")
print(sent)
sys.exit(bool({"span", "class", "searchmatch", "quot"} & set(" ".join(sent).split())))
