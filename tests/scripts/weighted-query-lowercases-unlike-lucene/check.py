import sys
import tempfile

import pqr

with tempfile.TemporaryDirectory() as folder:
    method = pqr.Weighted(pqr.build_index("docs.jsonl", folder + "/ix"))

    def one_by_one(text):  # a character at a time, each to one character
        return "".join(each.lower()[0] for each in text)

    found = {word: method.lucene_query(word) for word in ("İzmir", "ΚΟΣΜΟΣ")}
print(found)
sys.exit(any(one_by_one(word) not in one_by_one(query) for word, query in found.items()))
