"""One search through a service.

A search of the graph visits hundreds of queries, far more than a service would answer. So queries
are chosen on the documents seen so far, and only the best are sent. Their replies bring more
documents for the next round.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from pqr.errors import some
from pqr.extended.following.weighted import weighted_query
from pqr.formats.boosts import without_boosts
from pqr.formats.judged.runs import ranked
from pqr.memo import memoized
from pqr.methods.announcing import announce
from pqr.methods.display import Reformulation
from pqr.methods.pqr import PQR
from pqr.methods.result import Hit
from pqr.models.model import Model
from pqr.query.lucene_syntax import as_lucene
from pqr.query.model_text import rewrites_in
from pqr.query.parser import with_words_replaced
from pqr.query.printing import FITTED_DECIMALS
from pqr.retrieval.hints import Hints
from pqr.search.graph import Policy, Visited, top_queries
from pqr.search.merge import choose
from pqr.search.method import search_graph
from pqr.search.need import Need
from pqr.service import opening
from pqr.service.asking import Asker
from pqr.service.marks import Marks
from pqr.service.merging import final_scores, merged, ranks_in
from pqr.service.subsets import best_subsets
from pqr.service.words import TypedWords, as_query, plain_word

_ROUNDS = 3
_OPENING_SHARE = 0.45  # of the budget, for pairs of words before any query can be judged
_HOPELESS_UNITS = 7  # so many together find nothing in a service that wants every word
_SELECTED = 16  # queries that the model's selection offers, before those that merely score well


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


class Dialogue:
    def __init__(
        self,
        asker: Asker,
        model: Model,
        query: str,
        marks: Marks,
        rewrites: Sequence[str],
        label: str,
    ) -> None:
        """`label` names the query in warnings."""
        self.asker, self._seen = asker, asker.seen
        self._marks, self._rewrites, self._label = marks, tuple(rewrites), label
        self._model, self._mender = model.with_settings(mender="none"), model.settings
        self._predictor = self._model.predictor
        self._predicted: dict[str, float] = {}
        self._take(query)

    def _take(self, query: str) -> None:
        self._query, self._typed = query, TypedWords(self._seen.analyzer, without_boosts(query))
        self._last_need: Need | None = None

    def run(self) -> ServiceResult:
        if self._typed.dropped:
            line = f"left stop words out of the reformulations: {some(self._typed.dropped)}"
            announce(self._label, line, "had stop words left out")
        self._open()
        for rounds_left in range(_ROUNDS, 0, -1):
            if self.asker.calls.left and (need := self._need()):
                self._round(need, ceil(self.asker.calls.left / rounds_left))
        return self._result()

    def weighted_query(self) -> str:
        """In Lucene's syntax, after one call."""
        self.asker.send([self._typed.first_query])
        if not self._seen.docnos:
            self._seen.add("", "", is_returned=False)  # so that there is an index to read the query
        need = self._any_need()
        return as_lucene(need.index, need.request.query, weighted_query(need), FITTED_DECIMALS)

    def _open(self) -> None:
        """Find the first documents."""
        asker, budget = self.asker, self.asker.calls.left
        is_long = len(self._typed.units) >= _HOPELESS_UNITS
        if not (asker.wants_every_word and is_long and budget > 1):
            asker.send([self._typed.first_query])
        has_found_nothing = not self._seen.returned
        self._correct_spelling()
        opening.find_out_how_it_matches(asker, self._typed)
        if asker.wants_every_word:
            opening.send_pairs(asker, self._typed, ceil(_OPENING_SHARE * budget))
        if asker.wants_every_word or not self._seen.returned:
            opening.send_single_words(asker, self._typed)
        if not self._seen.returned and asker.transcript.was_refused(self._typed.first_query):
            asker.send([self._typed.first_query])
        for given in self._rewrites:
            for text in rewrites_in(given, self._query):
                if not self._seen.returned:
                    opening.send_words_of_a_rewrite(asker, text)
        if has_found_nothing:
            self._correct_spelling()  # now that there are words to correct it by

    def _correct_spelling(self) -> None:
        """From the background's words, or else from those that were seen."""
        background = self._seen.statistics.background
        index = background or (self._seen.index() if self._seen.docnos else None)
        if index is None:
            return
        found = self._mender.parse(index, self._query).corrections
        # In a few documents most words are rare, so there no word is split in two.
        if corrections := {typo: word for typo, word in found if background or " " not in word}:
            listed = some(f"{typo} -> {word}" for typo, word in corrections.items())
            line = f"corrected the spelling of {listed}"
            announce(self._label, line, "had their spelling corrected")
            self._take(with_words_replaced(index, self._query, corrections))
            self.asker.send_one_of([self._typed.first_query])

    def _need(self) -> Need | None:
        """On all that was seen. None if that has no word to start from."""
        return need if self._seen.docnos and (need := self._any_need()).q0 else None

    def _any_need(self) -> Need:
        index = self._seen.index()
        if self._last_need is None or self._last_need.index is not index:
            grades = np.array([self._marks.grades.get(each, np.nan) for each in self._seen.docnos])
            hints = Hints(
                relevant=np.flatnonzero(grades > 0),
                nonrelevant=np.flatnonzero(grades <= 0),
                rewrites=self._rewrites,
            )
            method = PQR(index, self._model)
            request = method.quiet_request(self._query, hints=hints)
            self._last_need = method.need(request, len(grades))
        return self._last_need

    def _round(self, need: Need, count: int) -> None:
        """Send so many of the best queries. The kinds of service differ only in the choice."""
        index, chosen = self._seen.index(), list[str]()
        is_wanted = partial(self.asker.transcript.worth_sending, pending=chosen)
        if self.asker.wants_every_word:
            terms_of = self._typed.terms_in(index)
            queries = best_subsets(index, need, terms_of, self.asker.sent, is_wanted)
        else:
            queries = filter(is_wanted, self._best_of_the_graph(need))
        for words in queries:
            chosen.append(words)
            if len(chosen) == count:
                break
        self.asker.send(chosen)

    def _best_of_the_graph(self, need: Need) -> Iterator[str]:
        index, visited = self._seen.index(), _visited(need, self._predictor)
        terms_of = self._typed.terms_in(index)
        typed = {term for terms in terms_of.values() for term in terms}
        self._predicted[self._typed.first_query] = visited[need.q0].score
        best = choose(need, visited, _SELECTED) + top_queries(visited, len(visited))
        for query, _, score in best:
            # A unit that no seen document has is never dropped: the service may know it.
            units = [unit for unit, terms in terms_of.items() if not terms or {*terms} & {*query}]
            added = [plain_word(index, term) for term in query if term not in typed]
            words = as_query(units, [*filter(None, added)], self.asker.behaviour.words_read)
            self._predicted.setdefault(words, score)
            yield words

    def _result(self) -> ServiceResult:
        calls, docnos = self.asker.calls, self._seen.docnos
        replies = {each.words: [*dict(each.reply)] for each in self.asker.answers if each.reply}
        if not replies:
            return ServiceResult([], [], calls.made, calls.errors)
        need, settings, ranks = self._need(), self._model.settings, ranks_in(replies, docnos)
        predicted = np.array([self._predicted.get(words, 0.0) for words in replies])
        fused, reformulations = merged(settings, need, [*replies], ranks, predicted)
        scores = final_scores(settings, need, ranks, fused, self.asker.wants_every_word)
        found = {
            docno: score
            for docno, score in zip(docnos, scores.tolist(), strict=True)
            if docno in self._seen.returned and not np.isnan(score)
        }
        hits = [Hit(docno, score) for score, docno in ranked(found)]
        return ServiceResult(hits, reformulations, calls.made, calls.errors)


@memoized
def _visited(need: Need, policy: Policy) -> Visited:
    """A round that brought no new document leaves the need, and so its graph, as they were."""
    return search_graph(need, policy).visited
