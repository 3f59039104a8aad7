"""Queries beside PISA and bm25s, on the same postings.

Run benchmarks.ciff first, with the same folder for indexes: it makes PISA's.
"""

import pqr
from benchmarks.processes import ENGINES, corpus_and_work, in_turns, measure, query_time, show
from benchmarks.queries import cut_queries, write_topics

QUERIES, REPEATS = 3000, 3
# The method, the topics, the hits and the peer.
PAIRS = [
    ("bm25", "twelve words", 10, "bm25s"),
    ("bm25", "twelve words", 10, "pisa"),
    ("bm25", "twelve terms", 10, "bm25s"),
    ("bm25", "twelve terms", 10, "pisa"),
    ("ql", "twelve words", 10, "pisa"),
    ("ql", "titles", 1000, "pisa"),
]


def main() -> None:
    corpus, work = corpus_and_work(__doc__)
    indexes = {"pqr": work / "pqr", "pisa": work / "pisa-ciff", "bm25s": work / "bm25s"}
    if not indexes["pqr"].exists():
        pqr.build_index(corpus / "docs", indexes["pqr"])
    if not indexes["bm25s"].exists():
        measure(*ENGINES, "bm25s_index", indexes["bm25s"], indexes["pqr"])
    index, files = pqr.open_index(indexes["pqr"]), {"titles": corpus / "topics.tsv"}
    for name, has_stop_words in (("words", True), ("terms", False)):
        texts = cut_queries(index, QUERIES, has_stop_words)
        files[f"twelve {name}"] = write_topics(texts, work / f"{name}.tsv")
    quickest: dict[tuple, str] = {}

    def milliseconds(method: str, topics: str, hits: int, engine: str) -> float:
        key = method, topics, hits, engine
        job = indexes[engine], files[topics], method, hits, quickest.get(key, "")
        found, quickest[key] = query_time(engine, *job)
        return found

    jobs = [(*task, engine) for *task, peer in PAIRS for engine in (peer, "pqr")]
    ms, rows = in_turns(milliseconds, jobs, REPEATS), []
    for pair in PAIRS:
        method, topics, hits, peer = pair
        label = f"{method.upper()}, {topics}, top {hits:,}; {peer} {quickest[pair]}"
        rows.append((label, ms[pair], ms[method, topics, hits, "pqr"]))
    show("Queries", ["peer, ms", "pqr, ms", "peer / pqr"], rows)


if __name__ == "__main__":
    main()
