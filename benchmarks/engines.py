"""The timed parts of the speed benchmark that run in a process of their own.

python -m benchmarks.engines JOB ARGUMENT...

A job of queries prints the seconds that one took, and the setting with which a peer was quickest.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads, as the command line does

import logging
import sys
import time
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from unittest.mock import patch

import numpy as np

import pqr
from pqr.analysis.analyzer import Analyzer
from pqr.analysis.stopwords import smart_stop_list
from pqr.formats.documents.collection import documents_in
from pqr.formats.documents.selection import Selection
from pqr.formats.judged.runs import format_topic
from pqr.formats.records import Notes
from pqr.methods.retriever import results_by_topic
from pqr.methods.table import METHODS
from pqr.parallel import Workers
from pqr.retrieval import request
from pqr.retrieval.scoring import retrieve

Timed = tuple[float, str]
_TRIAL_QUERIES = 200
_PISA_ALGORITHMS = ("maxscore", "block_max_maxscore", "wand", "block_max_wand")


def pqr_queries(index: str, topics: str, method: str, hits: str, _setting: str) -> Timed:
    """From the open index to the written run, as Anserini times itself."""
    opened, queries, retrieving = pqr.open_index(index), pqr.read_topics(topics), []
    model = pqr.Model.default(method) if method in ("paper", "neural") else None
    retriever = METHODS[method].retriever(opened) if method in METHODS else pqr.PQR(opened, model)

    def timed_retrieve(*arguments: object) -> object:
        start, ranking = time.perf_counter(), retrieve(*arguments)
        retrieving.append(time.perf_counter() - start)
        return ranking

    with patch.object(request, "retrieve", timed_retrieve), open(f"{index}.run", "w") as file:
        start = time.perf_counter()
        for results in results_by_topic(retriever, queries, int(hits), Workers(1)):
            file.write(format_topic(*results, method))
        whole = time.perf_counter() - start
    parts = {"first-retrievals": sum(retrieving), "the-rest": whole - sum(retrieving)}
    return parts.get(method, whole) / len(queries), ""


def quickest(
    make: Callable[[str], Callable], settings: Sequence[str], chosen: str, queries: Sequence
) -> Timed:
    """Loading and compiling are left out. Unless one is chosen, the first queries choose."""

    def seconds(setting: str, some: Sequence) -> float:
        search = make(setting)
        search(some[:10])
        start = time.perf_counter()
        search(some)
        return (time.perf_counter() - start) / len(some)

    chosen = chosen or min(settings, key=lambda each: seconds(each, queries[:_TRIAL_QUERIES]))
    return seconds(chosen, queries), chosen


def analysed(topics: str) -> list[list[str]]:
    """PISA and bm25s are given terms, and so timed on their search alone."""
    analyzer = Analyzer("krovetz", smart_stop_list())
    return [analyzer.terms(text) for text in pqr.read_topics(topics).values()]


def pisa_index(index: str, documents: str, threads: str) -> None:
    """PISA reads no SGML, so pqr's reader feeds it."""
    from pyterrier_pisa import PisaIndex

    found = documents_in([Path(documents)], Selection(), Notes())
    built = PisaIndex(
        index, text_field="text", stemmer="krovetz", threads=int(threads), overwrite=True
    )
    built.index({"docno": each.docno, "text": each.text} for each in found)
    built.qld(mu=1000)  # compresses the index, which no query can do without


def pisa_import(index: str, ciff: str) -> None:
    from pyterrier_pisa import PisaIndex

    PisaIndex.from_ciff(ciff, index, overwrite=True, stemmer="none")


def pisa_queries(index: str, topics: str, method: str, hits: str, setting: str) -> Timed:
    import pandas as pd
    from pyterrier_pisa import PisaIndex, PisaStemmer

    opened = PisaIndex(index, stops="none")
    opened.stemmer = PisaStemmer.none  # or it loads a dictionary for every query, which is slow
    rows = [(str(n), dict(Counter(terms))) for n, terms in enumerate(analysed(topics))]

    def make(setting: str) -> Callable:
        algorithm, *quantised = setting.split(", ")
        options = {"num_results": int(hits), "threads": 1, "query_algorithm": algorithm}
        if method == "ql":
            return opened.qld(mu=1000, **options)
        return opened.bm25(precompute_impact=bool(quantised), **options)

    settings = [*_PISA_ALGORITHMS, *(f"{a}, quantised" for a in _PISA_ALGORITHMS if method != "ql")]
    return quickest(make, settings, setting, pd.DataFrame(rows, columns=["qid", "query_toks"]))


def bm25s_index(index: str, pqr_index: str) -> None:
    """From pqr's terms, so that both search the same postings. It is not timed."""
    import bm25s

    source = pqr.open_index(pqr_index)
    numbers = np.arange(source.term_count).astype(object)  # one int for all of a term's tokens
    vectors = map(source.forward.row, range(source.document_count))
    tokens = [numbers[terms].repeat(counts).tolist() for terms, counts in vectors]
    vocabulary = dict(zip(source.terms.take(np.arange(len(numbers))), numbers, strict=True))
    built = bm25s.BM25(k1=0.9, b=0.4, csc_backend="scipy")
    built.index((tokens, vocabulary), show_progress=False)
    built.save(index)


def bm25s_queries(index: str, topics: str, _method: str, hits: str, setting: str) -> Timed:
    import bm25s

    def make(backend: str) -> Callable:
        loaded = bm25s.BM25.load(index, override_params={"backend": backend})
        return lambda queries: loaded.retrieve(queries, k=int(hits), show_progress=False)

    return quickest(make, ("numba", "numpy"), setting, analysed(topics))


if __name__ == "__main__":
    logging.getLogger("pqr").setLevel(logging.ERROR)
    jobs = (pqr_queries, pisa_index, pisa_import, pisa_queries, bm25s_index, bm25s_queries)
    if timed := {each.__name__: each for each in jobs}[sys.argv[1]](*sys.argv[2:]):
        print("seconds a query:", *timed)
