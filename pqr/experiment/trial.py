"""Running every system on one test topic. Only the oracle and the plots see its judgments."""

import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pqr.evaluation.measures import Measure
from pqr.learn.judged import JudgedTopic
from pqr.learn.mu_tuning import HITS
from pqr.learn.simulator import simulate
from pqr.learn.training import topic_rng
from pqr.models.model import Model
from pqr.reformulation.display import reformulations, search_tree
from pqr.reformulation.retriever import request_for
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.formula import Formula
from pqr.retrieval.indri import structured_likelihood
from pqr.retrieval.likelihood import Dirichlet
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.rm3 import Feedback, expand
from pqr.retrieval.scoring import retrieve
from pqr.retrieval.sdm import Dependence
from pqr.search.batch import Batch
from pqr.search.graph import Policy, Visited, query_search, random_policy, top_queries
from pqr.search.method import Outcome, search_graph
from pqr.search.need import Need
from pqr.search.settings import Settings

# Of a visited query's true performance minus q0's. The middle bin is centred on 0.
CENTRED_BINS = np.linspace(-1.025, 1.025, 42)


class Baselines(NamedTuple):
    ql: Dirichlet
    rm3: Feedback
    bm25: BM25Scorer
    bm25_rm3: Feedback

    @classmethod
    def of(cls, tuned: Mapping[str, Any]) -> "Baselines":
        feedbacks = Feedback(**tuned["rm3"]), Feedback(**tuned["bm25-rm3"])
        return cls(Dirichlet(tuned["mu"]), feedbacks[0], BM25Scorer(**tuned["bm25"]), feedbacks[1])


class Systems(NamedTuple):
    """What one split tuned and trained."""

    baselines: Baselines
    models: Mapping[str, Model]  # by variant
    measure: Measure
    seed: int

    def test(self, topic: JudgedTopic) -> dict[str, Any]:
        """Their results on a topic, as plain data."""
        trial = _Trial(topic, self)
        if topic.query:
            trial.run_all()
        return trial.record


class _Trial:
    def __init__(self, topic: JudgedTopic, systems: Systems) -> None:
        self.topic, self.index, self.systems = topic, topic.index, systems
        self.outcomes: dict[str, Outcome] = {}
        self.record: dict[str, Any] = {"query": topic.text}
        self.record |= {
            key: {} for key in ("runs", "seconds", "reformulations", "trees", "centred")
        }

    def run_all(self) -> None:
        baselines, models, measure, seed = self.systems
        settings, oracle = models["paper"].settings, self.topic.oracle(measure)
        chance = random_policy(topic_rng(self.topic, seed))
        self.time("ql", lambda: self.baseline(baselines.ql))
        self.time("rm3", lambda: self.baseline(baselines.ql, baselines.rm3))
        self.time("bm25", lambda: self.baseline(baselines.bm25))
        self.time("bm25-rm3", lambda: self.baseline(baselines.bm25, baselines.bm25_rm3))
        if self.index.has_positions:
            query = Dependence().query(self.topic.query)
            self.time(
                "sdm", lambda: structured_likelihood(self.index, query, baselines.ql.mu, HITS)
            )
        self.time("random", lambda: self.guided("random", settings, chance))
        self.time("pqr", lambda: self.learned("pqr", models["paper"]))
        if len(models) > 1:
            self.time("extended", lambda: self.learned("extended", [*models.values()][-1]))
            self.time("extended-single", lambda: self.best_query_alone("extended"))
            self.record["seconds"]["extended-single"] += self.record["seconds"]["extended"]
        self.time("random-path", lambda: self.simulated("random-path", settings, chance))
        self.time("oracle", lambda: self.simulated("oracle", settings, oracle))

        for name in (name for name in self.outcomes if "random" not in name):
            outcome = self.outcomes[name]
            self.record["reformulations"][name] = [list(each) for each in reformulations(outcome)]
            if name != "oracle":
                self.record["trees"][name] = search_tree(outcome)
        need = self.outcomes["pqr"].need
        self.record["centred"] = {
            "oracle": _centred(need, query_search(need, oracle), oracle),
            "random": _centred(need, self.outcomes["random"].visited, oracle),
            "learned": _centred(need, self.outcomes["pqr"].visited, oracle),
        }

    def time(self, name: str, system: Callable[[], Ranking]) -> None:
        start = time.perf_counter()
        ranking = system()
        self.record["seconds"][name] = time.perf_counter() - start
        self.record["runs"][name] = [
            self.index.docnos.take(ranking.documents),
            ranking.scores.tolist(),
        ]

    def baseline(self, formula: Formula, feedback: Feedback | None = None) -> Ranking:
        query = self.topic.query.weights
        query = expand(self.index, query, formula, feedback) if feedback else query
        return retrieve(self.index, query, formula, HITS)

    def simulated(self, name: str, settings: Settings, policy: Policy) -> Ranking:
        """Section 3's: one path, to one query."""
        need = Need(self.index, self.topic.query, settings)
        return self.merged(name, Outcome(need, {}, [simulate(need, policy)]))

    def guided(self, name: str, settings: Settings, policy: Policy) -> Ranking:
        """Section 8's: the whole search and the merge."""
        need = Need(self.index, self.topic.query, settings)
        visited = query_search(need, policy)
        return self.merged(name, Outcome(need, visited, top_queries(visited, settings.merged)))

    def learned(self, name: str, model: Model) -> Ranking:
        request = request_for(self.index, self.topic.text, model.settings)
        return self.merged(name, search_graph(request, model))

    def merged(self, name: str, outcome: Outcome) -> Ranking:
        self.outcomes[name] = outcome
        return outcome.ranking(HITS)

    def best_query_alone(self, name: str) -> Ranking:
        need, _, chosen = self.outcomes[name]
        return retrieve(self.index, need.weights(chosen[0].query), need.formula, HITS)


def _centred(need: Need, visited: Visited, oracle: Policy) -> list[int]:
    performances = oracle(Batch(need, list(visited), [0] * len(visited), first_candidate=0))
    return np.histogram(performances[1:] - performances[0], CENTRED_BINS)[0].tolist()
