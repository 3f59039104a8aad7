"""The timed parts of the speed benchmark that run in a process of their own.

python -m benchmarks.engines JOB ARGUMENT...    prints the seconds a query took, if it ran any
"""

import sys
import time
from pathlib import Path

import pqr
from pqr.formats.collection import Selection, documents_in
from pqr.formats.records import Notes


def pqr_queries(index: str, topics: str, method: str, run: str, *paper_model: str) -> float:
    """From the open index to the written run, as Anserini times itself."""
    from pqr.formats.runs import format_topic
    from pqr.parallel import Workers
    from pqr.retrieval.likelihood import query_likelihood
    from pqr.retrieval.query import parse
    from pqr.retrieval.retrievers import results_by_topic

    opened, queries = pqr.Index.open(index), pqr.read_topics(topics)
    if method == "first-retrieval":
        start = time.perf_counter()
        for text in queries.values():
            query_likelihood(opened, parse(opened, text), 1000, 1000)
        return (time.perf_counter() - start) / len(queries)
    if method in ("ql", "rm3"):
        retriever = getattr(pqr, method.upper())(opened)
    else:
        retriever = pqr.PQR(opened, *map(pqr.Model.load, paper_model), mu=1000)
    start = time.perf_counter()
    with open(run, "w") as file:
        for results in results_by_topic(retriever, queries, 1000, Workers(1)):
            file.write(format_topic(*results, method))
    return (time.perf_counter() - start) / len(queries)


def pisa_index(index: str, documents: str, threads: str) -> None:
    """PISA reads no SGML, so pqr's reader feeds it."""
    from pyterrier_pisa import PisaIndex

    found = documents_in([Path(documents)], Selection(), Notes())
    built = PisaIndex(
        index, text_field="text", stemmer="krovetz", threads=int(threads), overwrite=True
    )
    built.index({"docno": each.docno, "text": each.text} for each in found)
    built.qld(mu=1000)  # compresses the index, which no query can do without


def pisa_queries(index: str, topics: str) -> float:
    import pandas as pd
    from pyterrier_pisa import PisaIndex

    from pqr.index.analysis import smart_stop_list, split_words

    # PISA takes no stop list of ours, so the queries lose their stop words here.
    retriever, stopwords = PisaIndex(index, stops="none").qld(mu=1000, threads=1), smart_stop_list()
    rows = [
        (topic, " ".join(word for word in split_words(text) if word not in stopwords))
        for topic, text in pqr.read_topics(topics).items()
    ]
    queries = pd.DataFrame(rows, columns=["qid", "query"])
    start = time.perf_counter()
    retriever(queries)
    return (time.perf_counter() - start) / len(queries)


if __name__ == "__main__":
    job = {each.__name__: each for each in (pqr_queries, pisa_index, pisa_queries)}[sys.argv[1]]
    print("seconds a query:", job(*sys.argv[2:]))
