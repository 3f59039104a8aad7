import sys

import pqr

docs = [
    (f"d{n}", f"ocean tides {a} {b}")
    for n, (a, b) in enumerate(
        (a, b)
        for a in "moon power coast wave".split()
        for b in "turbine gravity estuary barrage".split()
    )
]
failed = []


def search(words):
    if words != "ocean tides":
        failed.append(words)
        raise OSError("429")
    return docs


result = pqr.ServicePQR(search, threads=8).search("ocean tides")
print("calls", result.calls, "failed", len(failed), "listed", len(result.errors))
sys.exit(len(failed) != len(result.errors))
