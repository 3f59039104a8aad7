"""One search of the query graph, keeping all that the explorer shows of each query."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pqr.errors import require
from pqr.evaluation.names import parse_measure
from pqr.learn.judged import JudgedTopic
from pqr.methods.display import words_of
from pqr.methods.pqr import PQR
from pqr.retrieval.ranking import Ranking, softmax
from pqr.search.batch import Batch
from pqr.search.candidates import PAPER_GENERATORS
from pqr.search.need import Need, Query
from pqr.search.settings import Settings

NDCG = "nDCG@30"
MEASURE = parse_measure(NDCG)
_MOST_VISITS = 20_000
_MOST_WORDS = 50 * _MOST_VISITS


class Signal(NamedTuple):
    name: str
    value: float
    weight: float | None  # this and the next, if the predicted score is a sum
    part: float | None


class Graph:
    def __init__(self, method: PQR, need: Need, hits: int, topic: JudgedTopic | None) -> None:
        self.model, self.need = method.model, need
        self.result = method.follow(need, hits, topic.oracle(MEASURE) if topic else None)
        assert self.result.outcome
        self.outcome, self.visited = self.result.outcome, self.result.outcome.visited
        self._observed = dict(zip(self.visited, self.outcome.observed, strict=True))
        self._is_judged = topic is not None

    @cached_property
    def _by_words(self) -> dict[str, Query]:
        return {words_of(self.need, query): query for query in reversed(self.visited)}

    def find(self, words: str) -> Query | None:
        return self._by_words.get(words)

    def truth(self, query: Query) -> float | None:
        """Its MEASURE, if there are judgments."""
        return float(self._observed[query][-1]) if self._is_judged else None

    def signals(self, query: Query) -> list[Signal]:
        """Those that weigh most come first."""
        names = self.model.signals
        values = self._observed[query][: len(names)]
        parts = self.model.predictor.parts(values)
        if parts is None:
            return [
                Signal(name, value, None, None)
                for name, value in zip(names, values.tolist(), strict=True)
            ]
        shown = (parts + 0.0).tolist()  # and not -0
        found = map(Signal, names, values.tolist(), self.model.weights, shown)
        return sorted(found, key=lambda signal: -abs(signal.part or 0))

    def shares(self) -> dict[Query, float]:
        """How much each merged query counts, the most first. One can be merged several times, and
        the Borda count also weighs each by its predicted score."""
        chosen, shares = self.outcome.chosen, dict[Query, float]()
        is_weighted = self.need.settings.fusion == "borda"
        weights = softmax(np.array([visit.score * is_weighted for visit in chosen]))
        for visit, weight in zip(chosen, weights.tolist(), strict=True):
            shares[visit.query] = shares.get(visit.query, 0) + weight
        return dict(sorted(shares.items(), key=lambda item: -item[1]))

    def ranking(self, query: Query) -> Ranking:
        """Its own, as the search saw it: of the pool."""
        batch = Batch(self.need, [query], [0], first_candidate=0)
        positions, found, scores = (each[0] for each in batch.ranking())
        return Ranking(batch.pool.documents[positions[found]], scores[found])


def check_enlarged(breadth: int, depth: int, additions: int, words: int) -> None:
    """A reader may ask for a larger search than the model's, but only so large."""
    require(
        _expanded(breadth, depth) * (additions + min(words, 64)) <= _MOST_VISITS,
        f"this search could visit over {_MOST_VISITS:,} queries; lower the breadth or the depth",
    )


def check_size(settings: Settings, words: int) -> None:
    """Memory goes with the queries of a search times their length."""
    deletions = 64 if settings.candidates in PAPER_GENERATORS else settings.additions
    neighbours = settings.additions + min(words, deletions)
    require(
        _expanded(settings.breadth, settings.depth) * neighbours * words <= _MOST_WORDS,
        f"this search could visit over {_MOST_VISITS:,} queries of 50 words, or their like; "
        "shorten the query, or lower the breadth or the depth",
    )


def _expanded(breadth: int, depth: int) -> int:
    return sum(breadth**level for level in range(depth))
