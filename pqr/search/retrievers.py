"""The retrieval methods as users meet them: text in, docnos out."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from pqr.errors import require
from pqr.formats.runs import Run
from pqr.index.reader import Index
from pqr.parallel import Workers, progress_bar
from pqr.retrieval import rm3
from pqr.retrieval.likelihood import DEFAULT_MU, bm25, query_likelihood
from pqr.retrieval.query import Weighted, as_words, parse
from pqr.retrieval.ranking import NO_RESULTS, Ranking
from pqr.search.explain import Step, explain
from pqr.search.fusion import choose, merge
from pqr.search.graph import Visit, Visited, query_search
from pqr.search.model import Model
from pqr.search.need import Need
from pqr.search.settings import check_mu


class Hit(NamedTuple):
    docno: str
    score: float


class Reformulation(NamedTuple):
    query: str  # words that, typed in again, give the same terms
    score: float  # predicted performance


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


class QL(Retriever):
    """Query likelihood with Dirichlet smoothing."""

    def __init__(self, index: Index, *, mu: float = DEFAULT_MU) -> None:
        check_mu(mu)
        self.index, self.mu = index, mu

    def _rank(self, query: Weighted, hits: int) -> Ranking:
        return query_likelihood(self.index, query, self.mu, hits)


class BM25(Retriever):
    """BM25, with Anserini's defaults."""

    def __init__(self, index: Index, *, k1: float = 0.9, b: float = 0.4) -> None:
        require(0 <= k1 < float("inf") and 0 <= b <= 1, "BM25 needs k1 >= 0, and b from 0 to 1")
        self.index, self.k1, self.b = index, k1, b

    def _rank(self, query: Weighted, hits: int) -> Ranking:
        return bm25(self.index, query, self.k1, self.b, hits)


class RM3(QL):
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

    def expansion(self, query: str) -> dict[str, float]:
        """The expanded query's words and their weights, heaviest first."""
        weights = self._expand(parse(self.index, query, "query"))
        heaviest_first = sorted(weights.items(), key=lambda item: -item[1])
        return {self.index.spelling(term): weight for term, weight in heaviest_first}

    def _expand(self, query: Weighted) -> Weighted:
        return rm3.expand(self.index, query, self.mu, self._feedback)

    def _rank(self, query: Weighted, hits: int) -> Ranking:
        return super()._rank(self._expand(query), hits)


class Outcome(NamedTuple):
    """One search of the graph."""

    need: Need
    visited: Visited
    chosen: list[Visit]  # the queries to merge, the best first; one that counts twice is here twice

    def reformulations(self) -> list[Reformulation]:
        return [
            Reformulation(as_words(self.need.index, query, self.need.typed), score)
            for query, _, score in sorted(
                dict.fromkeys(self.chosen), key=lambda visit: -visit.score
            )
        ]


def search_graph(index: Index, model: Model, query: Weighted) -> Outcome:
    need = Need(index, query, model.settings)
    visited = query_search(need, model.predict)
    return Outcome(need, visited, choose(need, visited, model.settings.merged))


class PQR(Retriever):
    """Pseudo-query reformulation. Keywords override the model's `Settings`."""

    def __init__(self, index: Index, model: Model | None = None, **settings: Any) -> None:
        model = model or Model.default()
        self.index, self.model = index, replace(model, settings=replace(model.settings, **settings))

    def reformulate(self, query: str) -> list[Reformulation]:
        """The queries whose results `search` merges, best first."""
        terms = parse(self.index, query, "query")
        return search_graph(self.index, self.model, terms).reformulations() if terms else []

    def explain(self, query: str) -> list[Step]:
        """The path from the query to its best reformulation."""
        terms = parse(self.index, query, "query")
        return explain(self.index, self.model, terms) if terms else []

    def _rank(self, query: Weighted, hits: int) -> Ranking:
        outcome = search_graph(self.index, self.model, query)
        return merge(outcome.need, outcome.chosen, hits)
