"""One search of the query graph, keeping all that the explorer shows of each query."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pqr.errors import require
from pqr.evaluation.names import parse_measure
from pqr.learn.judged import JudgedTopic
from pqr.retrieval.ranking import Ranking
from pqr.search.batch import Batch
from pqr.search.graph import Recorder, query_search
from pqr.search.merge import choose
from pqr.search.model import Model
from pqr.search.need import Need
from pqr.search.nodes import Query
from pqr.search.reformulator import Outcome
from pqr.search.signals import signal_matrix

NDCG = "nDCG@30"
MEASURE = parse_measure(NDCG)


class Signal(NamedTuple):
    name: str
    value: float
    part: float  # of the predicted score


class Graph:
    def __init__(self, need: Need, model: Model, topic: JudgedTopic | None) -> None:
        def observe(batch: Batch) -> np.ndarray:
            truth = topic.oracle(MEASURE)(batch) if topic else np.zeros(len(batch.queries))
            return np.column_stack([signal_matrix(batch, model.signals), truth])

        recorder = Recorder(model.predict, observe)
        self.need, self.model, self.visited = need, model, query_search(need, recorder)
        self.outcome = Outcome(need, self.visited, choose(need, self.visited, need.settings.merged))
        self._observed = dict(zip(self.visited, recorder.observations(), strict=True))
        self._is_judged = topic is not None

    @cached_property
    def _by_words(self) -> dict[str, Query]:
        return {self.need.words(query): query for query in reversed(self.visited)}

    def find(self, words: str) -> Query | None:
        return self._by_words.get(words)

    def truth(self, query: Query) -> float | None:
        """Its MEASURE, if there are judgments."""
        return float(self._observed[query][-1]) if self._is_judged else None

    def signals(self, query: Query) -> list[Signal]:
        """Those that weigh most come first."""
        values = self._observed[query][:-1]
        parts = self.model.contributions(values) + 0.0  # which turns -0 into 0
        found = map(Signal, self.model.signals, values.tolist(), parts.tolist())
        return sorted(found, key=lambda signal: -abs(signal.part))

    def ranking(self, query: Query) -> Ranking:
        """Its own, as the search saw it: of the pool."""
        batch = Batch(self.need, [query], [0], first_candidate=0)
        positions, found, scores = (each[0] for each in batch.ranking())
        return Ranking(batch.pool.documents[positions[found]], scores[found])


def check_size(need: Need, most: int) -> None:
    settings = need.settings
    expanded = sum(settings.breadth**level for level in range(settings.depth))
    require(
        expanded * (settings.additions + min(len(need.q0), 64)) <= most,
        f"this search could visit over {most:,} queries; lower the breadth or the depth",
    )
