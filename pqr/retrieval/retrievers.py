"""The retrieval methods as users meet them: text in, docnos out."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

from pqr.errors import require
from pqr.formats.runs import Run
from pqr.index.reader import Index
from pqr.parallel import Workers, progress_bar
from pqr.retrieval import rm3
from pqr.retrieval.bm25 import Okapi
from pqr.retrieval.likelihood import DEFAULT_MU, Dirichlet
from pqr.retrieval.query import Weighted, parse
from pqr.retrieval.ranking import NO_RESULTS, Ranking
from pqr.retrieval.scoring import Formula, retrieve


class Hit(NamedTuple):
    docno: str
    score: float


class Retriever(ABC):
    index: Index

    @abstractmethod
    def _rank(self, query: Weighted, hits: int) -> Ranking: ...

    def search(self, query: str, hits: int = 1000) -> list[Hit]:
        """The best documents for a query, best first."""
        return list(map(Hit, *self._results(hits, parse(self.index, query, "query"))))

    def run(self, topics: Mapping[str, str], hits: int = 1000, *, jobs: int = 1) -> Run:
        """{topic: {docno: score}}, as ir_measures, pytrec_eval and ranx take it."""
        with Workers(jobs) as workers:
            results = results_by_topic(self, topics, hits, workers)
            return {
                topic: dict(zip(docnos, scores, strict=True)) for topic, docnos, scores in results
            }

    def _results(self, hits: int, query: Weighted) -> tuple[list[str], list[float]]:
        require(hits >= 1, "hits must be at least 1")
        ranking = self._rank(query, hits) if query else NO_RESULTS
        return self.index.docnos.take(ranking.documents), ranking.scores.tolist()


def results_by_topic(
    retriever: Retriever,
    topics: Mapping[str, str],
    hits: int,
    workers: Workers,
    shown: bool = False,
) -> Iterator[tuple[str, list[str], list[float]]]:
    queries = [parse(retriever.index, text, f"topic {topic}") for topic, text in topics.items()]
    results = workers.map_small(partial(retriever._results, hits), queries)
    with progress_bar("searching", len(queries), shown, unit="topic") as bar:
        for topic, (docnos, scores) in zip(topics, results, strict=True):
            yield topic, docnos, scores
            bar.update()


class _ByFormula(Retriever):
    @property
    @abstractmethod
    def _formula(self) -> Formula: ...

    def _rank(self, query: Weighted, hits: int) -> Ranking:
        return retrieve(self.index, query, self._formula, hits)


class QL(_ByFormula):
    """Query likelihood with Dirichlet smoothing."""

    def __init__(self, index: Index, *, mu: float = DEFAULT_MU) -> None:
        self.index, self.mu = index, Dirichlet(mu).mu

    @property
    def _formula(self) -> Formula:
        return Dirichlet(self.mu)


class BM25(_ByFormula):
    """BM25, with Anserini's defaults."""

    def __init__(self, index: Index, *, k1: float = 0.9, b: float = 0.4) -> None:
        formula = Okapi(k1, b)
        self.index, self.k1, self.b = index, formula.k1, formula.b

    @property
    def _formula(self) -> Formula:
        return Okapi(self.k1, self.b)


class _WithFeedback(_ByFormula):
    _feedback: rm3.Feedback

    def expansion(self, query: str) -> dict[str, float]:
        """The expanded query's words and their weights, heaviest first."""
        weights = self._expand(parse(self.index, query, "query"))
        heaviest_first = sorted(weights.items(), key=lambda item: -item[1])
        return {self.index.spelling(term): weight for term, weight in heaviest_first}

    def _expand(self, query: Weighted) -> Weighted:
        return rm3.expand(self.index, query, self._formula, self._feedback)

    def _rank(self, query: Weighted, hits: int) -> Ranking:
        return super()._rank(self._expand(query), hits)


class RM3(_WithFeedback, QL):
    """Query likelihood of the query mixed with the relevance model of its top documents."""

    def __init__(
        self,
        index: Index,
        *,
        mu: float = DEFAULT_MU,
        fb_docs: int = 10,
        fb_terms: int = 10,
        original_weight: float = 0.5,
    ) -> None:
        super().__init__(index, mu=mu)
        self._feedback = rm3.Feedback(fb_docs, fb_terms, original_weight)


class BM25RM3(_WithFeedback, BM25):
    """RM3 with BM25 for both retrievals. A document's score is its weight in the feedback."""

    def __init__(
        self,
        index: Index,
        *,
        k1: float = 0.9,
        b: float = 0.4,
        fb_docs: int = 10,
        fb_terms: int = 10,
        original_weight: float = 0.5,
    ) -> None:
        super().__init__(index, k1=k1, b=b)
        self._feedback = rm3.Feedback(fb_docs, fb_terms, original_weight)
