"""Reformulating through someone else's search engine, within a budget of calls.

A search of the graph visits hundreds of queries, far more than a service would answer. So it runs
on the documents seen so far, and only its best queries are sent. Their replies bring more
documents for the next round, and the final ranking merges the service's own rankings.
"""

from collections.abc import Callable, Iterable, Mapping, MutableMapping
from typing import Any, NamedTuple

import numpy as np

from pqr.analysis.words import split_words
from pqr.errors import log, require, some
from pqr.extended.following.merge import GUIDED_SELECTIONS, diverse, points, similarity
from pqr.files import PathLike
from pqr.formats.fields import as_document
from pqr.formats.judged.runs import ranked
from pqr.formats.limits import check_query
from pqr.formats.records import Notes, Wanted
from pqr.index.reader import checked_index
from pqr.models.model import Model, checked_model
from pqr.models.variants import prepare
from pqr.query.parser import with_words_replaced
from pqr.reformulation.display import Reformulation, words_of
from pqr.retrieval.index import Index
from pqr.retrieval.request import Request
from pqr.retrieval.retrievers import Hit, check_hits
from pqr.search.graph import top_queries
from pqr.search.merge import choose, fuse, select
from pqr.search.need import Need
from pqr.service.seen import SeenIndex, Statistics

Reply = list[tuple[str, str]]  # docno and text, best first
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


class ServicePQR:
    """PQR through someone else's search engine, with no index of its own.

    Parameters
    ----------
    search : callable
        It takes a keyword query and gives documents, best first, each a (docno, text) pair or a
        dict. Scores are not needed.
    budget : int, default 25
        The most calls for one query.
    background : Index, optional
        Where collection statistics come from. Otherwise they come from all replies so far.
    model : Model or path, optional
        A model of your own, from `train`.
    cache : mapping, optional
        Where replies are kept, such as one that persists.
    encoder : str, path or object, optional
        The neural variant's sentence encoder.

    References
    ----------
    F. Diaz, "Pseudo-Query Reformulation", arXiv:1507.03928, 2015.

    Examples
    --------
    >>> import pqr
    >>> engine = pqr.FTS5.create(":memory:", {"d1": "ocean tides", "d2": "fresh bread"})
    >>> pqr.ServicePQR(engine, budget=10).search("tides").hits[0].docno
    'd1'
    """

    def __init__(
        self,
        search: Callable[[str], Iterable[Any] | None],
        *,
        budget: int = 25,
        background: Index | None = None,
        model: Model | PathLike | None = None,
        cache: MutableMapping[str, Reply] | None = None,
        encoder: Any = None,
    ) -> None:
        require(budget >= 1, "the budget must be at least 1 call")
        self._search, self._budget = search, budget
        self._model = checked_model(model).with_encoder(encoder)
        if self._model.settings.scoring == "bm25-early":  # the service is unlikely to score so
            self._model = self._model.with_settings(scoring="bm25")
        prepare(self._model.variant, None, self._model.settings)
        self._cache = {} if cache is None else cache
        self._statistics = Statistics(None if background is None else checked_index(background))
        self._results: dict[str, ServiceResult] = {}

    def __repr__(self) -> str:
        return f"ServicePQR(budget={self._budget}, variant={self._model.variant!r})"

    def search(self, query: str, hits: int = 1000) -> ServiceResult:
        """Merge the service's rankings of the best reformulations, or of those that it answered.

        Parameters
        ----------
        query : str
        hits : int, default 1000

        Returns
        -------
        ServiceResult
        """
        check_query(query, "query")
        check_hits(hits)
        if (result := self._results.get(query)) is None:
            result = _Dialogue(self, query).run()
            if not result.errors:
                self._results[query] = result._replace(calls=0)
        return result._replace(hits=result.hits[:hits])


def _read_reply(documents: Iterable[Any] | None) -> Iterable[tuple[str, str]]:
    for document in documents if documents is not None else ():
        if isinstance(document, Mapping) or hasattr(document, "_asdict"):
            yield as_document(document, Wanted(), Notes())[:2]
        elif isinstance(document, str) or not isinstance(document[1] or "", str):
            raise TypeError("a document must be a (docno, text) pair or a dict")
        else:
            yield str(document[0]), document[1] or ""


class _Dialogue:
    """The calls made for one query."""

    def __init__(self, owner: ServicePQR, query: str) -> None:
        self.owner, self.query, self.model = owner, query, owner._model
        self.settings = self.model.settings.changed(mender="none")  # the query is corrected once
        self.rankings: dict[str, list[str]] = {}  # by the words sent
        self.predicted: dict[str, float] = {}
        self.texts: dict[str, str] = {}
        self.asked: set[frozenset[str]] = set()
        self.errors: list[str] = []
        self.calls = self.failures_in_a_row = 0

    @property
    def calls_left(self) -> int:
        return (
            self.owner._budget - len(self.asked)
            if self.failures_in_a_row < _FAILURES_IN_A_ROW
            else 0
        )

    def run(self) -> ServiceResult:
        self.ask(self.query)
        self.correct_spelling()
        # A service that wants every word may have nothing; the longest words are the likeliest
        # to be the informative ones.
        for word in sorted(split_words(self.query), key=len, reverse=True):
            if not self.texts and self.owner._statistics.analyzer.term(word):
                self.ask(word)
        for rounds_left in range(_ROUNDS, 0, -1):
            if self.calls_left and self.texts:
                self.ask_the_best(-(-self.calls_left // rounds_left))
        return self.merge()

    def correct_spelling(self) -> None:
        """From the background's words, or else from those of the first reply."""
        known = self.owner._statistics.background
        index = known or (SeenIndex(self.texts, self.owner._statistics) if self.texts else None)
        if index is None:
            return
        found = self.model.settings.parse(index, self.query).corrections
        # In a few documents most words are rare, so there only one that is absent counts.
        if corrections := {typo: word for typo, word in found if known or " " not in word}:
            listed = some(f"{typo} -> {word}" for typo, word in corrections.items())
            log.warning(f"query: corrected the spelling of {listed}")
            self.query = with_words_replaced(index, self.query, corrections)
            self.ask(self.query)

    def request(self, index: Index) -> Request:
        return self.settings.request(index, self.query)

    def ask(self, words: str) -> bool:
        """False if it was asked before, in any order or spelling, or no calls are left."""
        terms = frozenset(self.owner._statistics.analyzer.terms(words))
        if terms in self.asked or not self.calls_left:
            return False
        self.asked.add(terms)
        reply = self.owner._cache.get(words)
        if reply is None:
            reply = self.call(words)
        for docno, text in reply:
            self.texts[docno] = self.texts.get(docno) or text
            self.owner._statistics.observe(docno, text)
        if reply:
            self.rankings[words] = list(dict.fromkeys(docno for docno, _ in reply))
        return True

    def call(self, words: str) -> Reply:
        self.calls += 1
        reply: Reply = []
        try:
            reply.extend(_read_reply(self.owner._search(words)))
        except Exception as error:  # whatever the service raises, the work so far stands
            self.errors.append(f"{words!r}: {type(error).__name__}: {error}")
            log.warning(f"the search service failed on {self.errors[-1]}")
            self.failures_in_a_row += 1
        else:
            self.owner._cache[words], self.failures_in_a_row = reply, 0
        return reply

    def ask_the_best(self, count: int) -> None:
        index = SeenIndex(self.texts, self.owner._statistics)
        request = self.request(index)
        if request.query:
            need, visited, _, _ = self.model.search_graph(request)
            self.predicted[self.query] = visited[need.q0].score
            for visit in choose(need, visited, 2 * count) + top_queries(visited, len(visited)):
                words = words_of(need, visit.query).replace('"', "")  # to an engine they are syntax
                if self.ask(words):
                    self.predicted[words], count = visit.score, count - 1
                if not (count and self.calls_left):
                    return

    def merge(self) -> ServiceResult:
        if not self.rankings:
            return ServiceResult([], [], self.calls, self.errors)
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
            self.calls,
            self.errors,
        )

    def select(self, ranks: np.ndarray, scores: np.ndarray) -> tuple[list[int], np.ndarray]:
        """The rows to merge, by the model's selection, and every row's score."""
        settings, index = self.settings, SeenIndex(self.texts, self.owner._statistics)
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
