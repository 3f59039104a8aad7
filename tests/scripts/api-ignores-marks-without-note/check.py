import json
import sys
import tempfile

import pqr.web

tmp = tempfile.TemporaryDirectory()


app = pqr.web.create_app(pqr.build_index("docs.tsv", tmp.name + "/ix", jobs=1))
silent = 0
for asked in ("method=bm25&relevant=d3", "variant=paper&relevant=d3", "relevant=d3&relevant=nope"):
    environ = {
        "REQUEST_METHOD": "GET",
        "PATH_INFO": "/api/search",
        "QUERY_STRING": "q=ocean&" + asked,
    }
    reply = json.loads(b"".join(app(environ, lambda *_: None)))
    if not (reply.get("notes") or reply.get("error")):
        silent += 1
        print("no note:", asked)
sys.exit(silent > 0)
