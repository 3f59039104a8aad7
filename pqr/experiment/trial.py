"""Running every system on one test topic. Only the oracle and the plots see its judgments."""

import time
from collections.abc import Callable, Mapping
from dataclasses import asdict, astuple
from typing import Any, NamedTuple

import numpy as np

from pqr.evaluation.measures import Measure
from pqr.learn.judged import JudgedTopic
from pqr.learn.mu_tuning import HITS
from pqr.learn.simulator import simulate
from pqr.learn.training import topic_rng
from pqr.methods.display import reformulations, search_tree
from pqr.methods.result import Result
from pqr.methods.retriever import Retriever
from pqr.methods.table import METHODS
from pqr.models.model import Model
from pqr.models.settings import ModelSettings
from pqr.models.variants import PAPER
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.likelihood import Dirichlet
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.request import Request
from pqr.retrieval.rm3 import Feedback
from pqr.retrieval.scoring import retrieve
from pqr.search.batch import Batch
from pqr.search.graph import Policy, Visited, random_policy
from pqr.search.method import Outcome, search_graph
from pqr.search.need import Need

# Of a visited query's true performance minus q0's. The middle bin is centred on 0.
CENTRED_BINS = np.linspace(-1.025, 1.025, 42)
# The names of the systems of the variant beside the paper's, whichever that variant is.
GUIDED, SINGLE, WEIGHTED = "extended", "extended-single", "extended-weighted"


class Baselines(NamedTuple):
    ql: Dirichlet
    rm3: Feedback
    bm25: BM25Scorer
    bm25_rm3: Feedback

    @classmethod
    def of(cls, tuned: Mapping[str, Any]) -> "Baselines":
        feedbacks = Feedback(**tuned["rm3"]), Feedback(**tuned["bm25-rm3"])
        return cls(Dirichlet(tuned["mu"]), feedbacks[0], BM25Scorer(**tuned["bm25"]), feedbacks[1])

    def keywords(self) -> dict[str, dict[str, Any]]:
        """By the method's name, those that make it as it was tuned."""
        ql, bm25 = asdict(self.ql), asdict(self.bm25)
        rm3, bm25_rm3 = (
            dict(zip(("fb_docs", "fb_terms", "original_weight"), astuple(each), strict=True))
            for each in (self.rm3, self.bm25_rm3)
        )
        return {"ql": ql, "rm3": ql | rm3, "bm25": bm25, "bm25-rm3": bm25 | bm25_rm3, "sdm": ql}


class Systems(NamedTuple):
    """What one split tuned and trained."""

    baselines: Baselines
    models: Mapping[str, Model]  # by variant
    measure: Measure
    seed: int

    def test(self, topic: JudgedTopic) -> dict[str, Any]:
        """Their results on a topic, as plain data."""
        trial = _Trial(topic, self)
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
        """Each system reads the topic in its own way, and may find terms that another misses."""
        if self.topic.query:
            self.run_baselines()
        for variant, model in self.systems.models.items():
            if variant != PAPER.name:
                self.run_guided(model)
            elif self.topic.request(model.settings).query:
                self.run_the_papers(model)
        for name in (name for name in ("pqr", GUIDED, "oracle") if name in self.outcomes):
            outcome = self.outcomes[name]
            self.record["reformulations"][name] = [list(each) for each in reformulations(outcome)]
            if name != "oracle":
                self.record["trees"][name] = search_tree(outcome)

    def run_baselines(self) -> None:
        request = Request(self.index, self.topic.query)
        for name, keywords in self.systems.baselines.keywords().items():
            if name != "sdm" or self.index.has_positions:
                self.answer(name, METHODS[name].retriever(self.index, **keywords), request)

    def run_the_papers(self, model: Model) -> None:
        settings, oracle = model.settings, self.topic.oracle(self.systems.measure)
        chance = random_policy(topic_rng(self.topic, self.systems.seed))
        self.time("random", lambda: self.searched("random", settings, chance))
        self.time("pqr", lambda: self.searched("pqr", settings, model.predictor))
        self.time("random-path", lambda: self.simulated("random-path", settings, chance))
        self.time("oracle", lambda: self.simulated("oracle", settings, oracle))
        need = self.outcomes["pqr"].need
        self.record["centred"] = {
            "oracle": _centred(need, search_graph(need, oracle).visited, oracle),
            "random": _centred(need, self.outcomes["random"].visited, oracle),
            "learned": _centred(need, self.outcomes["pqr"].visited, oracle),
        }

    def run_guided(self, model: Model) -> None:
        request = self.topic.request(model.settings)
        if request.is_empty:
            return
        result = self.answer(GUIDED, METHODS["pqr"].retriever(self.index, model), request)
        if outcome := result.outcome:
            self.outcomes[GUIDED] = outcome
            self.time(SINGLE, lambda: self.best_query_alone(GUIDED))
        else:  # a quoted phrase of stop words
            self.time(SINGLE, lambda: result.ranking)
        self.record["seconds"][SINGLE] += self.record["seconds"][GUIDED]
        self.answer(WEIGHTED, METHODS["weighted"].retriever(self.index, model), request)

    def answer(self, name: str, retriever: Retriever, request: Request) -> Result:
        start = time.perf_counter()
        result = retriever.answer(request, HITS)
        self.keep(name, result.ranking, start)
        return result

    def time(self, name: str, system: Callable[[], Ranking]) -> None:
        start = time.perf_counter()
        self.keep(name, system(), start)

    def keep(self, name: str, ranking: Ranking, start: float) -> None:
        self.record["seconds"][name] = time.perf_counter() - start
        self.record["runs"][name] = [
            self.index.docnos.take(ranking.documents),
            ranking.scores.tolist(),
        ]

    def simulated(self, name: str, settings: ModelSettings, policy: Policy) -> Ranking:
        """Section 3's: one path, to one query."""
        need = self.topic.need(settings)
        return self.merged(name, Outcome(need, {}, [simulate(need, policy)]))

    def searched(self, name: str, settings: ModelSettings, policy: Policy) -> Ranking:
        """Section 8's: the whole search and the merge."""
        return self.merged(name, search_graph(self.topic.need(settings), policy))

    def merged(self, name: str, outcome: Outcome) -> Ranking:
        self.outcomes[name] = outcome
        return outcome.ranking(HITS)

    def best_query_alone(self, name: str) -> Ranking:
        need, _, chosen, _ = self.outcomes[name]
        return retrieve(self.index, need.weights(chosen[0].query), need.formula, HITS)


def _centred(need: Need, visited: Visited, oracle: Policy) -> list[int]:
    performances = oracle(Batch(need, list(visited), [0] * len(visited), first_candidate=0))
    return np.histogram(performances[1:] - performances[0], CENTRED_BINS)[0].tolist()
