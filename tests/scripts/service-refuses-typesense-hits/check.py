import sys

import pqr

reply = [
    {"document": {"id": "7", "body": "the kiln fires stoneware"}, "highlights": [], "text_match": 9}
]
result = pqr.ServicePQR(lambda words: reply, budget=2).search("kiln")
print(result)
sys.exit(not result.hits and any("--id-field" in error for error in result.errors))
