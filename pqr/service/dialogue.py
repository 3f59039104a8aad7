"""The calls to a search service for one query, within a budget, and the merge of its replies.

A search of the graph visits hundreds of queries, far more than a service would answer. So it runs
on the documents seen so far, and only its best queries are sent. Their replies bring more
documents for the next round, and the final ranking merges the service's own rankings.
"""

from collections.abc import Callable, Iterable, Iterator, MutableMapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from pqr.analysis.words import split_words
from pqr.errors import log, some
from pqr.extended.following.merge import GUIDED_SELECTIONS, diverse, points, similarity
from pqr.formats.judged.runs import ranked
from pqr.methods.display import Reformulation, words_of
from pqr.methods.index import Index
from pqr.methods.result import Hit
from pqr.models.model import Model
from pqr.query.parser import with_words_replaced
from pqr.retrieval.request import Request
from pqr.search.graph import top_queries
from pqr.search.merge import choose, fuse, select
from pqr.search.need import Need
from pqr.service.replies import Reply, read_reply
from pqr.service.seen import SeenIndex, Statistics

_ROUNDS = 3
_FAILURES_IN_A_ROW = 3  # after which the service is left alone


class ServiceResult(NamedTuple):
    """What `ServicePQR.search` gives.

    Attributes
    ----------
    hits : list of Hit
    reformulations : list of Reformulation
        The queries that were merged, best first.
    calls : int
        How many were made to the service, failed ones included.
    errors : list of str
        A line for each call that failed.

    Examples
    --------
    >>> import pqr
    >>> engine = pqr.FTS5.create(":memory:", {"d1": "ocean tides", "d2": "fresh bread"})
    >>> pqr.ServicePQR(engine).search("tides").errors
    []
    """

    hits: list[Hit]
    reformulations: list[Reformulation]
    calls: int
    errors: list[str]


def reply_digest(reply: Reply | None) -> int:
    return hash(None if reply is None else tuple(map(tuple, reply)))


class Service(NamedTuple):
    """The engine, how it may be called, and what is kept of its replies between queries."""

    search: Callable[[str], Iterable[Any] | None]
    budget: int
    threads: int
    cache: MutableMapping[str, Reply] | None
    statistics: Statistics


class _Answer(NamedTuple):
    reply: Reply
    was_called: bool
    error: str | None = None


class Dialogue:
    """The calls made for one query."""

    def __init__(self, service: Service, model: Model, query: str) -> None:
        self.service, self.model, self.query = service, model, query
        self.settings = self.model.settings.changed(mender="none")  # the query is corrected once
        self.rankings: dict[str, list[str]] = {}  # by the words sent
        self.predicted: dict[str, float] = {}
        self.texts: dict[str, str] = {}
        self.asked: set[frozenset[str]] = set()
        self.digests: dict[str, int] = {}  # of each reply, by the words sent
        self.errors: list[str] = []
        self.called: list[str] = []
        self.failures_in_a_row = 0

    @property
    def calls_left(self) -> int:
        return (
            self.service.budget - len(self.asked)
            if self.failures_in_a_row < _FAILURES_IN_A_ROW
            else 0
        )

    def run(self) -> ServiceResult:
        self.ask([self.query])
        self.correct_spelling()
        # A service that wants every word may have nothing; the longest words are the likeliest
        # to be the informative ones.
        for word in sorted(split_words(self.query), key=len, reverse=True):
            if not self.texts and self.service.statistics.analyzer.term(word):
                self.ask([word])
        for rounds_left in range(_ROUNDS, 0, -1):
            if self.calls_left and self.texts:
                self.ask_the_best(-(-self.calls_left // rounds_left))
        return self.merge()

    def correct_spelling(self) -> None:
        """From the background's words, or else from those of the first reply."""
        known = self.service.statistics.background
        index = known or (SeenIndex(self.texts, self.service.statistics) if self.texts else None)
        if index is None:
            return
        found = self.model.settings.parse(index, self.query).corrections
        # In a few documents most words are rare, so there only one that is absent counts.
        if corrections := {typo: word for typo, word in found if known or " " not in word}:
            listed = some(f"{typo} -> {word}" for typo, word in corrections.items())
            log.warning(f"query: corrected the spelling of {listed}")
            self.query = with_words_replaced(index, self.query, corrections)
            self.ask([self.query])

    def request(self, index: Index) -> Request:
        return self.settings.request(index, self.query)

    def ask(self, queries: Iterable[str], count: int = 1) -> list[str]:
        """Send the first `count` queries that were not asked before in any order or spelling, as
        far as the budget goes, and return those."""
        new: list[str] = []
        for words in queries:
            if len(new) == count or not self.calls_left:
                break
            terms = frozenset(self.service.statistics.analyzer.terms(words))
            if terms not in self.asked:
                self.asked.add(terms)
                new.append(words)
        # Only the calls leave this thread: a cache, such as a shelf, may be tied to it.
        cache = self.service.cache
        cached = [None if cache is None else cache.get(words) for words in new]
        answers: Iterable[_Answer] = map(self.answer, new, cached)
        if self.service.threads > 1 and len(new) > 1:
            with ThreadPoolExecutor(self.service.threads) as executor:
                answers = list(executor.map(self.answer, new, cached))
        # Answers are taken in order, so the results do not depend on which came first.
        for words, answer in zip(new, answers, strict=True):
            self.take(words, answer)
            if self.failures_in_a_row >= _FAILURES_IN_A_ROW:
                break
        return new

    def answer(self, words: str, cached: Reply | None) -> _Answer:
        if cached is not None:
            return _Answer(cached, was_called=False)
        self.called.append(words)
        reply: Reply = []
        try:
            reply.extend(read_reply(self.service.search(words)))
        except Exception as error:  # whatever the service raises, the work so far stands
            return _Answer(reply, True, f"{words!r}: {type(error).__name__}: {error}")
        return _Answer(reply, True)

    def take(self, words: str, answer: _Answer) -> None:
        reply = answer.reply
        if answer.error:
            self.errors.append(answer.error)
            log.warning(f"the search service failed on {answer.error}")
            self.failures_in_a_row += 1
        elif answer.was_called:
            self.failures_in_a_row = 0
            if self.service.cache is not None:
                self.service.cache[words] = reply
        self.digests[words] = reply_digest(reply)
        for docno, text in reply:
            self.texts[docno] = self.texts.get(docno) or text
            self.service.statistics.observe(docno, text)
        if reply:
            self.rankings[words] = list(dict.fromkeys(docno for docno, _ in reply))

    def ask_the_best(self, count: int) -> None:
        index = SeenIndex(self.texts, self.service.statistics)
        request = self.request(index)
        if not request.query:
            return
        need, visited, _, _ = self.model.search_graph(request)
        self.predicted[self.query] = visited[need.q0].score
        scores: dict[str, float] = {}

        def best_first() -> Iterator[str]:
            for visit in choose(need, visited, 2 * count) + top_queries(visited, len(visited)):
                words = words_of(need, visit.query).replace('"', "")  # to an engine they are syntax
                scores.setdefault(words, visit.score)
                yield words

        self.predicted |= {words: scores[words] for words in self.ask(best_first(), count)}

    def merge(self) -> ServiceResult:
        if not self.rankings:
            return ServiceResult([], [], len(self.called), self.errors)
        queries, columns = list(self.rankings), {docno: n for n, docno in enumerate(self.texts)}
        ranks = np.full((len(queries), len(columns)), np.inf)
        for row, docnos in zip(ranks, self.rankings.values(), strict=True):
            row[[columns[docno] for docno in docnos]] = np.arange(1, len(docnos) + 1)
        rows, scores = self.select(
            ranks, np.array([self.predicted.get(words, 0.0) for words in queries])
        )
        fused = fuse(self.model.settings.fusion, ranks[rows], scores[rows].tolist())
        retrieved = ranks[rows].min(axis=0) < np.inf
        merged = {docno: fused[column] for docno, column in columns.items() if retrieved[column]}
        best_first = sorted(set(rows), key=lambda row: (-scores[row], row))
        return ServiceResult(
            [Hit(docno, score) for score, docno in ranked(merged)],
            [Reformulation(queries[row], float(scores[row])) for row in best_first],
            len(self.called),
            self.errors,
        )

    def select(self, ranks: np.ndarray, scores: np.ndarray) -> tuple[list[int], np.ndarray]:
        """The rows to merge, by the model's selection, and every row's score."""
        settings, index = self.settings, SeenIndex(self.texts, self.service.statistics)
        order = np.argsort(-scores, kind="stable")
        if not (request := self.request(index)).query:  # so nothing was reformulated
            return order[: settings.merged].tolist(), scores
        need = Need(index, request, settings)
        if settings.selection not in GUIDED_SELECTIONS:
            sent = [settings.parse(index, words).distinct_terms for words in self.rankings]
            queries = [tuple(sorted(sent[row])) or need.q0 for row in order]
            return order[select(need, queries, scores[order], settings.merged)].tolist(), scores
        # These selections compare rankings with the guide, and the service's own are now known.
        theirs = need.guide.ranks(np.arange(len(self.texts)))
        rankings, wanted = points(ranks.T, settings.fusion), points(theirs, settings.fusion)
        scores = similarity(rankings, wanted)
        order = np.argsort(-scores, kind="stable")
        return order[diverse(rankings[:, order], wanted, settings.merged)].tolist(), scores
