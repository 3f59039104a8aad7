"""Reformulation through keyword services made of SQLite FTS5, with no index and no background.

Each collection's model was trained on the other development collections. The services drop
Lucene's stop words, and return ten results.
"""

import logging
import re
import sqlite3
import time
from collections.abc import Callable
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import pqr
from benchmarks.effectiveness import Collection, collections, left_out_models
from pqr.analysis.stopwords import LUCENE_STOP_WORDS, smart_stop_list
from pqr.analysis.words import split_words
from pqr.experiment.tables import Table
from pqr.parallel import Workers

NAMES = ("cacm", "cisi", "cranfield", "hadoop-bugs", "obliqa", "us-bills")
PAGE = 10
Search = Callable[[str], list[tuple[str, str]]]


class Service(NamedTuple):
    connection: sqlite3.Connection
    operator: str = "AND"
    order: str = "rank"
    has_snippets: bool = False

    def __call__(self, query: str) -> list[tuple[str, str]]:
        words = [w for w in re.findall(r"[^\W_]+", query.lower()) if w not in LUCENE_STOP_WORDS]
        if not words:
            return []
        snippet = "snippet(documents, 1, '', '', ' ', 30)" if self.has_snippets else "''"
        rows = self.connection.execute(
            f"SELECT docno, text, {snippet} FROM documents WHERE documents MATCH ? "
            f"ORDER BY {self.order} LIMIT {PAGE}",
            (f" {self.operator} ".join(f'"{word}"' for word in words),),
        )
        if self.has_snippets:
            return [(docno, " ".join([*text.split()[:10], part])) for docno, text, part in rows]
        return [(docno, text) for docno, text, _ in rows]


def without_stop_words(text: str) -> list[str]:
    """Reformulations have none, and that alone must not pass for a gain."""
    return [word for word in split_words(text) if word not in smart_stop_list()]


def typed(service: Search, text: str) -> list[str]:
    return [docno for docno, _ in service(" ".join(without_stop_words(text)))]


def dropping_words(service: Search, text: str) -> list[str]:
    """The shortest goes, until there is a page of results in all. Calls are not limited."""
    words, found = list(dict.fromkeys(without_stop_words(text))), dict[str, str]()
    while words and len(found) < PAGE:
        found |= service(" ".join(words))
        words.remove(min(words, key=len))
    return list(found)


def measure(task: tuple[Collection, pqr.Model]) -> dict[str, tuple[float, float, float]]:
    """For each row: nDCG@10, calls a topic, and pqr's own seconds of CPU a topic."""
    collection, model = task
    logging.disable(logging.WARNING)
    topics, _ = collection.sample()
    shared = collection.folder.parent.parent
    path = shared / "rewrites" / f"{collection.folder.name}.tsv"
    rewrites = pqr.read_rewrites(path) if path.exists() else {}
    all_topics, qrels = collection.judged()
    with_rewrites = {topic: all_topics[topic] for topic in rewrites}
    every = Service(pqr.FTS5.create(":memory:", collection.documents().items()).connection)
    any_word = every._replace(operator="OR")

    def score(rankings: dict[str, list[str]]) -> float:
        run = {t: {docno: -at for at, docno in enumerate(each)} for t, each in rankings.items()}
        return pqr.evaluate({t: qrels[t] for t in run}, run, "nDCG@10", complete=True)["nDCG@10"]

    def plain(ranker: Callable, service: Search) -> tuple[float, float, float]:
        return score({t: ranker(service, text) for t, text in topics.items()}), np.nan, np.nan

    def reformulated(
        service: Search, budget: int = 25, asked: dict = topics, given: dict | None = None
    ) -> tuple[float, float, float]:
        if not asked:
            return np.nan, np.nan, np.nan
        seconds_of_calls = []

        def timed(words: str) -> list[tuple[str, str]]:
            start, reply = time.process_time(), service(words)
            seconds_of_calls.append(time.process_time() - start)
            return reply

        method, start = pqr.ServicePQR(timed, budget=budget, model=model), time.process_time()
        run = method.run(asked, rewrites=given and {topic: given[topic] for topic in asked})
        own = time.process_time() - start - sum(seconds_of_calls)
        rankings = {topic: list(run[topic]) for topic in asked}
        return score(rankings), len(seconds_of_calls) / len(asked), own / len(asked)

    return {
        "any word: typed": plain(typed, any_word),
        "any word: pqr": reformulated(any_word),
        "every word: typed": plain(typed, every),
        "every word: dropping words": plain(dropping_words, every),
        "every word: pqr": reformulated(every),
        "from snippets": reformulated(every._replace(has_snippets=True)),
        "with the newest first": reformulated(every._replace(order="rowid DESC")),
        "with ten calls": reformulated(every, budget=10),
        "on the topics that have rewrites": reformulated(every, asked=with_rewrites),
        "with those rewrites": reformulated(every, asked=with_rewrites, given=rewrites),
    }


def long_documents(collection: Collection) -> str:
    """The CPU time of one search that sees 60 documents of 20,000 words, and of indexing them."""
    texts = " ".join(collection.documents().values()).split()
    documents = {f"d{n}": " ".join(texts[n * 2000 :][:20_000]) for n in range(60)}
    engine, cache = pqr.FTS5.create(":memory:", documents, hits=60), dict[str, list]()
    query = next(iter(collection.sample()[0].values()))
    pqr.ServicePQR(engine, cache=cache).search(query)  # so that the engine's time is left out
    searching, indexing = [], []
    for _ in range(5):
        start = time.process_time()
        pqr.ServicePQR(engine, cache=cache).search(query)
        searching.append(time.process_time() - start)
        start = time.process_time()
        with TemporaryDirectory() as folder:
            pqr.build_index(documents, f"{folder}/index", jobs=1)
        indexing.append(time.process_time() - start)
    ratio = np.median(searching) / np.median(indexing)
    return f"A search of long documents takes {ratio:.2f} times the CPU of indexing them."


def main() -> None:
    found = collections(__doc__)
    models = left_out_models(found)
    with Workers() as workers:
        measured = list(workers.map(measure, [(found[name], models[name]) for name in NAMES]))
    rows, baseline = [], np.mean([each["any word: typed"][0] for each in measured])
    for label in measured[0]:
        scores, calls, seconds = np.array([each[label] for each in measured]).T
        mean, is_whole = np.nanmean(scores), not np.isnan(scores).any()
        share = mean / baseline if is_whole else np.nan
        figures = [f"{score:.3f}".replace("nan", "") for score in (*scores, mean, share)]
        if np.isnan(calls).all():
            rows.append([label, *figures, "", ""])
        else:
            rows.append([label, *figures, f"{np.nanmean(calls):.1f}", f"{np.nanmax(seconds):.2f}"])
    header = ["", *NAMES, "mean", "share", "calls", "most CPU seconds"]
    print(Table("nDCG@10 through a keyword service", header, rows).markdown())
    print(long_documents(found["cranfield"]))


if __name__ == "__main__":
    main()
