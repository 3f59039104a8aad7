"""What each part of the extended variant is worth, on development tasks only.

The tasks come from NFCorpus's train and dev topics and from SciPy's documentation. No topic of
Cranfield or Vaswani, and no test topic of NFCorpus, is read.
"""

import random
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np

import pqr
from benchmarks.effectiveness import Collection, collections, index_of
from pqr.evaluation.names import parse_measure
from pqr.experiment.scipy_collection import scipy_collection
from pqr.experiment.tables import Table
from pqr.experiment.tuning import Tuner
from pqr.extended import candidates
from pqr.extended import retired as consensus
from pqr.learn.judged import JudgedTopic, judged_topics
from pqr.learn.mu_tuning import tune_mu
from pqr.learn.variants import TrainingOptions, shuffled, train_model
from pqr.parallel import Workers
from pqr.retrieval.likelihood import Dirichlet, query_likelihood
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.rm3 import Feedback, expand
from pqr.search.merge import merge
from pqr.search.nodes import unweighted
from pqr.search.reformulator import search_graph
from pqr.search.signals import PAPER_SIGNALS

NDCG = parse_measure("nDCG@30")
TUNING, MEASURED = 100, 200  # topics of each task
Task = tuple[list[JudgedTopic], list[JudgedTopic]]


def tasks(nfcorpus: Collection) -> dict[str, Task]:
    texts, index, rng = nfcorpus.documents(), nfcorpus.index(), random.Random(0)
    training, dev = (judged_topics(index, *nfcorpus.judged(part)) for part in ("train", "dev"))

    def task(name: str, documents: dict, topics: dict, qrels: dict) -> Task:
        judged = shuffled(
            judged_topics(index_of(documents, nfcorpus.work / name), topics, qrels), 0
        )
        return judged[:TUNING], judged[TUNING : TUNING + MEASURED]

    # A paper is the query, and those cited with it are relevant; it is taken out of the corpus.
    cited = [grades for grades in nfcorpus.judged("train")[1].values() if 4 <= len(grades) <= 25]
    groups = {rng.choice(sorted(grades)): grades for grades in rng.sample(cited, 400)}
    others = {docno: text for docno, text in texts.items() if docno not in groups}
    related = {
        key: {docno: 1 for docno in grades if docno in others} for key, grades in groups.items()
    }
    titles, abstracts = (
        {key: text.split("\n", 1)[part] for key, text in texts.items()} for part in (0, 1)
    )
    sought = rng.sample(sorted(texts), TUNING + MEASURED)
    scipy = task("scipy", *scipy_collection())
    return {
        "NFCorpus dev": (shuffled(training, 0)[:TUNING], dev),
        "SciPy": (scipy[0] + scipy[1],) * 2,
        "titles": task("related", others, {key: titles[key] for key in groups}, related),
        "abstracts": task("long", others, {key: abstracts[key] for key in groups}, related),
        "known item": task(
            "known",
            abstracts,
            {key: titles[key] for key in sought},
            {key: {key: 1} for key in sought},
        ),
    }


def baseline(mu: float, feedback: Feedback | None, topic: JudgedTopic) -> Ranking:
    query = expand(topic.index, topic.query, Dirichlet(mu), feedback) if feedback else topic.query
    return query_likelihood(topic.index, query, mu, 30)


def merged(model: pqr.Model, topic: JudgedTopic) -> Ranking:
    need, _, chosen = search_graph(topic.index, model, topic.query)
    return merge(need, chosen, 30)


def single(model: pqr.Model, topic: JudgedTopic) -> Ranking:
    need, _, chosen = search_graph(topic.index, model, topic.query)
    return query_likelihood(topic.index, unweighted(chosen[0].query), need.formula.mu, 30)


def consensus_itself(topic: JudgedTopic) -> Ranking:
    documents = consensus.Consensus(topic.index, topic.query, 1000).ranking
    return Ranking(documents, -np.arange(len(documents)))


def performance(system: Callable[[JudgedTopic], Ranking], topic: JudgedTopic) -> float:
    return topic.performance(NDCG, system(topic)) if topic.query else 0.0


def main() -> None:
    found, rows = tasks(collections(__doc__)["nfcorpus"]), []

    def row(name: str, *systems: Callable, patched: tuple = ()) -> None:
        # The workers are forked inside the patch, and so inherit it.
        with patch.object(*patched) if patched else nullcontext(), Workers() as workers:
            means = [
                np.mean(list(workers.map_small(partial(performance, system), topics)))
                for system, (_, topics) in zip(systems * len(found), found.values(), strict=False)
            ]
        rows.append([name, *(f"{mean:.3f}" for mean in [*means, np.mean(means)])])

    with Workers() as workers:
        mus = [tune_mu(tuning, NDCG, workers) for tuning, _ in found.values()]
        feedbacks = [
            Tuner(NDCG, workers).feedback(task[0], Dirichlet(mu))
            for task, mu in zip(found.values(), mus, strict=True)
        ]
        pooled = [
            topic
            for name in ("NFCorpus dev", "titles", "known item")
            for topic in found[name][0][:50]
        ]
        options = TrainingOptions("extended", passes=1, settings={"mu": None, "merged": 15})
        model, with_paper_signals, paper = (
            train_model(pooled, [], replace(options, **change), workers)
            for change in ({}, {"extra_signals": PAPER_SIGNALS}, {"variant": "paper"})
        )

    def changed(**settings: object) -> Callable:
        return partial(merged, replace(model, settings=replace(model.settings, **settings)))

    row("tuned QL", *(partial(baseline, mu, None) for mu in mus))
    row("tuned RM3", *(partial(baseline, *tuned) for tuned in zip(mus, feedbacks, strict=True)))
    row("paper variant", partial(merged, paper))
    row("extended", changed())
    row("its best query alone", partial(single, model))
    row("the consensus itself (not PQR)", consensus_itself)
    row("with q0's results as the pool", changed(pool="rerank"))
    row("with the paper's candidates", changed(candidates="relevance_model"))
    row("without digests", changed(), patched=(candidates, "_DIGEST_LENGTHS", ()))
    row("with the top m, not a diverse set", changed(selection="top"))
    row("with Borda, not reciprocal ranks", changed(fusion="borda"))
    row("without word forms", changed(), patched=(consensus, "_FORMS", 0))
    row("without smoothing", changed(), patched=(consensus, "_NEIGHBOUR_SHARE", 0))
    row(
        "without the anchor", changed(), patched=(consensus, "anchored", lambda ranking, _: ranking)
    )
    row("with the paper's signals too", partial(merged, with_paper_signals))
    row("at depth 2", changed(depth=2))
    print(Table("nDCG@30 on development tasks", ["", *found, "mean"], rows).markdown())


if __name__ == "__main__":
    main()
