"""The retrieval methods as users meet them: text in, docnos out."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import astuple
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from pqr.errors import log, require, some
from pqr.formats import limits
from pqr.index.reader import Index, checked_index
from pqr.query.indri_syntax import as_indri, parse_indri
from pqr.query.parser import TermWeights, parse
from pqr.retrieval import rm3
from pqr.retrieval.among import Among, look_up, warn_of_unknown
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.formula import Formula
from pqr.retrieval.indri import Structured, structured_likelihood, terms_in
from pqr.retrieval.likelihood import DEFAULT_MU, Dirichlet
from pqr.retrieval.phrases import phrases_first
from pqr.retrieval.ranking import NO_RESULTS, Ranking
from pqr.retrieval.scoring import retrieve
from pqr.retrieval.sdm import Dependence

if TYPE_CHECKING:  # what only a run of topics needs is imported there, so one query starts sooner
    from pqr.parallel import Workers


class Hit(NamedTuple):
    docno: str
    score: float


class Retriever(ABC):
    def __init__(self, index: Index) -> None:
        self.index = checked_index(index)

    @abstractmethod
    def _rank(self, query: Any, hits: int, among: Among | None = None) -> Ranking: ...

    def _parse(self, text: str, label: str) -> Any:
        """What `_rank` takes; false if nothing can match. With no label, it warns of nothing."""
        return parse(self.index, text, label)

    def _terms(self, query: Any) -> list[int]:
        """Those to mark in its results."""
        return list(query)

    def _parameters(self) -> dict[str, Any]:
        """The keywords that would make this retriever again."""
        return {name: value for name, value in vars(self).items() if name != "index"}

    def search(
        self, query: str, hits: int = 1000, *, among: Iterable[str] | None = None
    ) -> list[Hit]:
        """The best documents for a query, best first. With `among`, those documents and no others;
        any that match nothing come last, in the order given."""
        parsed = self._parse(query, "query")
        given, unknown = _given(self.index, query, among)
        warn_of_unknown(unknown)
        return list(map(Hit, *self._results(hits, parsed, given)))

    def run(
        self,
        topics: Mapping[str, str],
        hits: int = 1000,
        *,
        jobs: int = 1,
        remove_query: bool = False,
        among: Mapping[str, Iterable[str]] | None = None,
    ) -> dict[str, dict[str, float]]:
        """{topic: {docno: score}}, as ir_measures, pytrec_eval and ranx take it.

        `remove_query` leaves out the document whose id is the topic's. `among` is a run to re-rank.
        """
        from pqr.formats.judged.plain import as_run, as_topics, own_keys
        from pqr.parallel import Workers

        keys, texts = own_keys(topics), as_topics(topics)
        if among is not None:
            is_mapping = isinstance(among, Mapping)
            among = (
                {t: among[own] for t, own in own_keys(among).items()}
                if is_mapping
                else as_run(among)
            )
        with Workers(jobs) as workers:
            results = results_by_topic(self, texts, hits, workers, False, remove_query, among)
            return {
                keys.get(topic, topic): dict(zip(docnos, scores, strict=True))
                for topic, docnos, scores in results
            }

    def _ranking(self, query: Any, hits: int, among: Among | None = None) -> Ranking:
        if among is not None and not among:
            return NO_RESULTS
        if query:
            ranking = self._rank(query, hits, among)
        else:  # it can still be a phrase of stop words
            ranking = phrases_first(self.index, query, NO_RESULTS, hits, among)
        return among.completed(ranking, hits) if among else ranking

    def _results(
        self, hits: int, query: Any, among: Among | None = None
    ) -> tuple[list[str], list[float]]:
        check_hits(hits)
        ranking = self._ranking(query, hits, among)
        return self.index.docnos.take(ranking.documents), ranking.scores.tolist()


def check_hits(hits: int) -> None:
    require(isinstance(hits, Integral) and hits >= 1, "hits must be a whole number, at least 1")


def _given(index: Index, query: str, docnos: Any) -> tuple[Among | None, list[str]]:
    """A query from one of Indri's files can bring its own documents."""
    if own := getattr(query, "working_set", None):
        docnos = own if docnos is None else [each for each in own if each in docnos]
    return (None, []) if docnos is None else look_up(index, docnos)


def _results_of(
    retriever: Retriever, hits: int, task: tuple[Any, Among | None]
) -> tuple[list, list]:
    query, among = task
    return retriever._results(hits, query, copy(among))  # or each topic would keep a large mask


def results_by_topic(
    retriever: Retriever,
    topics: Mapping[str, str],
    hits: int,
    workers: "Workers",
    shown: bool = False,
    remove_query: bool = False,
    run: Mapping[str, Any] | None = None,
) -> Iterator[tuple[str, list[str], list[float]]]:
    from pqr.formats.judged.topic_ids import aligned
    from pqr.parallel import progress_bar

    check_hits(hits)
    run = None if run is None else aligned(run, topics)
    if run is not None and (lacking := [topic for topic in topics if topic not in run]):
        log.warning(
            f"{len(lacking):,} topics are not in the run, and get no results: {some(lacking)}"
        )
    tasks, unknown = [], dict[str, None]()
    for topic, text in topics.items():
        among, absent = _given(retriever.index, text, None if run is None else run.get(topic, ()))
        tasks.append((retriever._parse(text, f"topic {topic}"), among))
        unknown |= dict.fromkeys(absent)
    warn_of_unknown(unknown)
    results = workers.map_small(partial(_results_of, retriever, hits + remove_query), tasks)
    with progress_bar("searching", len(tasks), shown, unit="topic") as bar:
        for topic, (docnos, scores) in zip(topics, results, strict=True):
            if remove_query:
                own = docnos.index(topic) if topic in docnos else hits
                del docnos[own : own + 1], scores[own : own + 1]
            yield topic, docnos, scores
            bar.update()


class _ByFormula(Retriever):
    @property
    @abstractmethod
    def _formula(self) -> Formula: ...

    def _rank(self, query: TermWeights, hits: int, among: Among | None = None) -> Ranking:
        return retrieve(self.index, query, self._formula, hits, among=among)


class QL(_ByFormula):
    """Query likelihood with Dirichlet smoothing."""

    def __init__(self, index: Index, *, mu: float = DEFAULT_MU) -> None:
        super().__init__(index)
        self.mu = Dirichlet(mu).mu

    @property
    def _formula(self) -> Formula:
        return Dirichlet(self.mu)


class BM25(_ByFormula):
    """BM25, with Anserini's defaults."""

    def __init__(self, index: Index, *, k1: float = 0.9, b: float = 0.4) -> None:
        formula = BM25Scorer(k1, b)
        super().__init__(index)
        self.k1, self.b = formula.k1, formula.b

    @property
    def _formula(self) -> Formula:
        return BM25Scorer(self.k1, self.b)


class _WithFeedback(_ByFormula):
    _feedback: rm3.Feedback

    def expansion(self, query: str) -> dict[str, float]:
        """The expanded query's words and their weights, heaviest first."""
        weights = self._expand(parse(self.index, query, "query"))
        heaviest_first = sorted(weights.items(), key=lambda item: -item[1])
        return {self.index.spelling(term): weight for term, weight in heaviest_first}

    def indri_query(self, query: str) -> str:
        """The expanded query in Indri's language."""
        return as_indri(self.expansion(query))

    def _parameters(self) -> dict[str, Any]:
        parameters = super()._parameters()
        documents, terms, weight = astuple(parameters.pop("_feedback"))
        return parameters | {"fb_docs": documents, "fb_terms": terms, "original_weight": weight}

    def _expand(self, query: TermWeights) -> TermWeights:
        return rm3.expand(self.index, query, self._formula, self._feedback)

    def _rank(self, query: TermWeights, hits: int, among: Among | None = None) -> Ranking:
        return super()._rank(self._expand(query), hits, among)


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


class Indri(Retriever):
    """Queries in Indri's language, with its scores."""

    def __init__(self, index: Index, *, mu: float = DEFAULT_MU) -> None:
        super().__init__(index)
        self.mu = Dirichlet(mu).mu

    def _parse(self, text: str, label: str) -> Structured:
        return parse_indri(self.index, text, label)

    def _terms(self, query: Structured) -> list[int]:
        return list(dict.fromkeys(term for feature in query for term in terms_in(feature)))

    def _rank(self, query: Structured, hits: int, among: Among | None = None) -> Ranking:
        return structured_likelihood(self.index, query, self.mu, hits, among)


class SDM(Indri):
    """The sequential dependence model, for plain text."""

    def __init__(
        self,
        index: Index,
        *,
        mu: float = DEFAULT_MU,
        term_weight: float = 0.85,
        ordered_weight: float = 0.1,
        unordered_weight: float = 0.05,
    ) -> None:
        super().__init__(index, mu=mu)
        weights = astuple(Dependence(term_weight, ordered_weight, unordered_weight))
        self.term_weight, self.ordered_weight, self.unordered_weight = weights
        _ = index.positions  # an index without them fails now

    def _parse(self, text: str, label: str) -> Structured:
        typed, most = parse(self.index, text, label), limits.QUERY_WORDS
        require(len(typed.placed) <= most, f"{label}: over the limit of {most:,} words; shorten it")
        return Dependence(self.term_weight, self.ordered_weight, self.unordered_weight).query(typed)


BASELINES: dict[str, type[Retriever]] = {
    "ql": QL,
    "rm3": RM3,
    "bm25": BM25,
    "bm25-rm3": BM25RM3,
    "sdm": SDM,
    "indri": Indri,
}
