"""Rewrites of the query: right ones, another topic's, and one wrong passage among right ones.

The folder rewrites, beside the collections, has a passage and three keyword queries for each of 40
topics of twelve collections. Its folder querygym has QueryGym's two files for SciFact. If
SPEED_INDEX and SPEED_TOPICS are set, a query is also timed there.
"""

import os
import time
from collections import defaultdict
from functools import partial

import numpy as np

import pqr
from benchmarks.effectiveness import Collection, collections, left_out_models, reference
from benchmarks.processes import in_turns
from pqr.analysis.words import split_words
from pqr.experiment.tables import Table
from pqr.parallel import all_cores

METHODS = {"PQR": pqr.PQR, "the consensus": pqr.Consensus, "the weighted query": pqr.Weighted}
LOSS = 0.1
PUBLISHED = {"query2doc": 0.7203, "mugi": 0.7345}  # QueryGym's nDCG@10, with Pyserini's BM25


def pasted(query: str, texts: list[str]) -> str:
    """As in MuGI, the query is repeated until it has a quarter of the texts' characters."""
    repeats = max(1, sum(map(len, texts)) // (4 * len(query)))
    return " ".join([query] * repeats + texts)


def conditions(rewrites: dict[str, list[str]]) -> dict[str, dict[str, list[str]]]:
    """The wrong ones are those of the next topic, which is often on a related subject."""
    topics = list(rewrites)
    wrong = dict(zip(topics, map(rewrites.get, topics[1:] + topics[:1]), strict=True))
    one_wrong = {topic: wrong[topic][:1] + rewrites[topic][1:] for topic in topics}
    return {"right": rewrites, "another topic's": wrong, "one wrong passage": one_wrong}


def values_of(method: object, topics: dict, qrels: dict, **hints: object) -> list[float]:
    run = method.run(topics, 30, jobs=all_cores(), **hints)
    values = pqr.evaluate_topics(qrels, run, "nDCG@30", complete=True)
    return [values[topic]["nDCG@30"] for topic in topics]


def mean_words(method: pqr.PQR, text: str, rewrites: list[str] | None) -> float:
    found = method.reformulate(text, rewrites=rewrites)
    return float(np.mean([len(each.query.split()) for each in found] or [np.nan]))


def development_table(found: dict[str, Collection]) -> Table:
    models, values, lengths = left_out_models(found), defaultdict(list), []
    for name, collection in found.items():
        path = collection.folder.parent.parent / "rewrites" / f"{name}.tsv"
        if not path.exists():
            continue
        index, rewrites = collection.index(), pqr.read_rewrites(path)
        topics, qrels = ({t: each[t] for t in rewrites} for each in collection.judged())
        methods = {label: make(index, models[name]) for label, make in METHODS.items()}
        for label, method in {"BM25": reference(index), **methods}.items():
            values[label, "none"] += values_of(method, topics, qrels)
            for condition, texts in conditions(rewrites).items():
                long = {topic: pasted(topics[topic], texts[topic]) for topic in topics}
                values[f"{label}, pasted", condition] += values_of(method, long, qrels)
                if label in methods:
                    values[label, condition] += values_of(method, topics, qrels, rewrites=texts)
        words = partial(mean_words, methods["PQR"])
        lengths += [(words(topics[t], None), words(topics[t], rewrites[t])) for t in topics]

    rows, columns = [], ["right", "another topic's", "one wrong passage"]
    for label in (label for label, condition in list(values) if condition == "right"):
        typed = np.array(values[label.removesuffix(", pasted"), "none"])
        means = [typed.mean(), *(np.mean(values[label, each]) for each in columns)]
        losses = np.mean(values[label, "right"] < typed - LOSS)
        rows.append([label, *(f"{mean:.4f}" for mean in means), f"{losses:.1%}"])
    before, after = np.nanmean(lengths, axis=0)
    note = f"A reformulation has {after:.1f} words with right rewrites, and {before:.1f} without."
    return Table("nDCG@30", ["", "typed", *columns, f"topics that lose over {LOSS}"], rows, note)


def sealed_table(scifact: Collection) -> Table:
    index, (topics, qrels), rows = scifact.index(), scifact.judged(), []

    def cell(method: object, queries: dict[str, str], **hints: object) -> str:
        run = method.run(queries, 10, jobs=all_cores(), **hints)
        return f"{pqr.evaluate(qrels, run, 'nDCG@10', complete=True)['nDCG@10']:.4f}"

    for name, published in PUBLISHED.items():
        folder = scifact.folder.parent.parent / "rewrites" / "querygym"
        rewrites = pqr.read_rewrites(folder / f"scifact.{name}.tsv")
        texts = {topic: rewrites[topic][0] for topic in topics}
        ours = [cell(make(index), topics, rewrites=rewrites) for make in METHODS.values()]
        rows.append(
            [name, str(published), cell(pqr.BM25(index), texts), cell(pqr.PQR(index), texts), *ours]
        )
    return Table(
        "SciFact, nDCG@10", ["", "published", "BM25, pasted", "PQR, pasted", *METHODS], rows
    )


def speed_table(index: pqr.Index, topics: dict[str, str]) -> Table:
    """That corpus has no rewrites. So a result's 50 words and three parts of others stand in."""
    method, rewrites = pqr.PQR(index), {topic: list[str]() for topic in topics}
    for topic, query in topics.items():
        for rank, (docno, _) in enumerate(method.search(query, 4), 1):
            words = split_words(f"{index.passage(docno, query)} {index.text(docno)}")
            keywords = [word for word in words[:50] if index.analyze(word)][:5]
            rewrites[topic].append(" ".join(words[:50] if rank == 1 else keywords))

    def seconds(kind: str) -> float:
        start = time.process_time()
        method.run(topics, rewrites=rewrites if kind == "rewrites" else None)
        return (time.process_time() - start) / len(topics)

    plain, rewritten = in_turns(seconds, [("none",), ("rewrites",)], 5).values()
    row = [f"{1000 * plain:.1f}", f"{1000 * rewritten:.1f}", f"{rewritten / plain:.2f}"]
    return Table("CPU for a query, in ms", ["without", "with four rewrites", "ratio"], [row])


def main() -> None:
    found = collections(__doc__)
    if index := os.environ.get("SPEED_INDEX"):
        topics = pqr.read_topics(os.environ["SPEED_TOPICS"])
        print(speed_table(pqr.open_index(index), topics).markdown())
    print(development_table(found).markdown())
    any_one = next(iter(found.values()))
    print(sealed_table(Collection(any_one.folder.with_name("scifact"), any_one.work)).markdown())


if __name__ == "__main__":
    main()
