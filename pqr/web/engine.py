"""The searching behind the page and the API. Nothing here changes once it is made, so threads can
share it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pqr.errors import PqrError, require, some
from pqr.index.reader import IndexReader
from pqr.learn.judged import JudgedTopic
from pqr.methods.explain import Reason
from pqr.methods.learned import LearnedRetriever
from pqr.methods.pqr import PQR
from pqr.methods.result import Result
from pqr.methods.retriever import Retriever
from pqr.methods.table import METHODS
from pqr.models.model import Model
from pqr.models.variants import DEFAULT, NEURAL, PAPER
from pqr.query.notices import about_typing
from pqr.query.parsed import ParsedQuery
from pqr.query.structured import Feature, Window, terms_in
from pqr.retrieval.ranking import Ranking
from pqr.snippets.passages import Piece, best_passage
from pqr.web.graph import Graph, check_enlarged, check_size
from pqr.web.state import RANGES, State

DEPTH = RANGES["hits"][1]  # of every ranking, so that a document's move can be told
_MOST_OCCURRENCES = 5_000_000  # of the words in one of Indri's windows


class Answer(NamedTuple):
    method: str
    result: Result
    graph: Graph | None = None
    rejected: Collection[int] = ()  # the documents that are marked as not relevant

    @property
    def ranking(self) -> Ranking:
        return self.as_listed(self.result.ranking)

    def as_listed(self, ranking: Ranking) -> Ranking:
        """The page leaves out what the reader has rejected."""
        is_listed = ~np.isin(ranking.documents, [*self.rejected])
        return Ranking(ranking.documents[is_listed], ranking.scores[is_listed])

    @property
    def title(self) -> str:
        return METHODS[self.method].title

    @property
    def query(self) -> ParsedQuery:
        return self.result.request.query

    @property
    def has_weighted_query(self) -> bool:
        """An RM3's expansion is not shown as one."""
        return bool(self.result.model and self.query and self.result.clauses)


class Failure(NamedTuple):
    method: str
    message: str


class Entry(NamedTuple):
    """A document in a list of results."""

    document: int
    docno: str
    score: float
    passage: list[Piece]
    title: str


class Engine:
    def __init__(
        self,
        index: IndexReader,
        model: Model,
        topics: Mapping[str, str],
        judged: Iterable[JudgedTopic],
    ) -> None:
        """`model` takes the place of the shipped one of its variant."""
        self.index, self.topics, self.variant = index, topics, model.variant
        self.models = {each.name: Model.default(each.name) for each in (DEFAULT, PAPER)}
        self.models[model.variant] = model
        self.methods = [name for name in METHODS if name != "sdm" or index.has_positions]
        self._judged = {topic.id: topic for topic in judged}

    def unknown_choices(self, state: State) -> dict[str, Collection[str]]:
        """The parts of the state that name nothing here, each with what it could name."""
        choices: dict[str, Collection[str]] = dict.fromkeys(
            ("method", "versus", "by"), self.methods
        )
        choices |= {"variant": self.models, "topic": self.topics}
        values = {name: getattr(state, name) for name in choices}
        return {
            name: known
            for name, known in choices.items()
            if values[name] and values[name] not in known
        }

    def with_topics_text(self, state: State) -> State:
        """As the query, if there is no other."""
        is_wanted = state.topic in self.topics and not state.q.strip()
        return replace(state, q=self.topics[state.topic]) if is_wanted else state

    def check(self, state: State) -> None:
        state.check_limits()
        for name, known in self.unknown_choices(state).items():
            kind, listed = name if name in ("variant", "topic") else "method", some(known, 9)
            raise PqrError(
                f"no {kind} {getattr(state, name)[:60]!r}; there are: {listed or 'none'}"
            )

    def judged(self, state: State) -> JudgedTopic | None:
        return self._judged.get(state.topic)

    def model(self, state: State, method: str = "pqr") -> Model:
        model = self.models[state.variant or self.variant]
        if method != "pqr" and not model.settings.learned:
            model = Model.default()
        return model if state.mend else model.with_settings(mender="none")

    def retriever(self, state: State, name: str) -> Retriever:
        method = METHODS[name]
        if not method.has_model:
            return method.retriever(self.index)
        size = state.search_size if name == "pqr" else {}
        return method.retriever(self.index, self.model(state, name), **size)

    def takes(self, state: State, name: str, kind: str) -> bool:
        """Whether the method learns from "feedback", or from "rewrites"."""
        method = METHODS[name]
        can_learn = not method.has_model or self.model(state, name).follows_a_guide
        return kind in method.hints and can_learn

    def known_marks(self, state: State) -> dict[str, int]:
        """The number of each marked document that the index has."""
        numbers = {docno: self.index.find_document(docno) for docno in state.marks}
        return {docno: number for docno, number in numbers.items() if number is not None}

    def answer(self, state: State, name: str, beside: Answer | None = None) -> Answer:
        """It shares the guide of the answer that stands `beside` it, if it can."""
        known, marks = self.known_marks(state), state.marks
        rejected = [number for docno, number in known.items() if not marks[docno]]
        if name == "pqr":
            self._check_enlarged(state)
        retriever = self.retriever(state, name)
        given: dict[str, Any] = {"feedback": {docno: marks[docno] for docno in known}}
        given |= {"rewrites": state.listed_rewrites}
        taken = {
            kind: each for kind, each in given.items() if each and self.takes(state, name, kind)
        }
        request = retriever.quiet_request(state.q, hints=retriever.read_hints(**taken))
        for feature, _ in request.query.features:
            self._check_window(feature)
        if not isinstance(retriever, LearnedRetriever):
            return Answer(name, retriever.answer(request, DEPTH), None, rejected)
        need = retriever.need(request, DEPTH, _shared_guide(beside, retriever.model))
        if not (isinstance(retriever, PQR) and need.q0):
            return Answer(name, retriever.follow(need, DEPTH), None, rejected)
        check_size(need.settings, len(need.q0))
        graph = Graph(retriever, need, DEPTH, self.judged(state))
        return Answer(name, graph.result, graph, rejected)

    def answers(self, state: State) -> list[Answer | Failure]:
        """That of the method, and that of any other beside it. One of two may fail."""
        if not state.versus:
            return [self.answer(state, state.method)]
        found: list[Answer | Failure] = []
        for name in (state.method, state.versus):
            beside = next((each for each in found if isinstance(each, Answer)), None)
            try:
                found.append(self.answer(state, name, beside))
            except PqrError as error:
                if found and not beside:
                    raise
                found.append(Failure(name, str(error)))
        return found

    def can_afford(self, state: State) -> bool:
        try:
            state.check_limits()
            self._check_enlarged(state)
        except PqrError:
            return False
        return True

    def _check_enlarged(self, state: State) -> None:
        """The reader's breadth and depth must be what the server can afford."""
        own = self.model(state).settings
        size = {"breadth": own.breadth, "depth": own.depth} | state.search_size
        if size["breadth"] > own.breadth or size["depth"] > own.depth:
            words = len(own.parse(self.index, state.q).distinct_terms)
            check_enlarged(size["breadth"], size["depth"], own.additions, words)

    def _check_window(self, feature: Feature) -> None:
        terms = list(terms_in(feature)) if isinstance(feature, Window) else []
        require(
            self.index.term_counts[terms].sum() <= _MOST_OCCURRENCES,
            f"a window's words occur over {_MOST_OCCURRENCES:,} times; use fewer or rarer ones",
        )

    def entries(self, ranking: Ranking, query: ParsedQuery, state: State) -> list[Entry]:
        """One page of a ranking."""
        documents, scores = (each[state.start : state.start + state.hits] for each in ranking)
        docnos = self.index.docnos.take(documents)
        passages = (best_passage(self.index, docno, query) for docno in docnos)
        titles = map(self.index.title, docnos)
        return list(map(Entry, documents.tolist(), docnos, scores.tolist(), passages, titles))

    def reasons(self, answer: Answer) -> dict[str, Reason]:
        """The evidence about each document: for the consensus, and where an encoder has a part."""
        model = answer.result.model
        is_shown = model and (answer.method == "consensus" or model.variant == NEURAL.name)
        return answer.result.reasons if is_shown else {}

    def about_unknown_marks(self, state: State) -> list[str]:
        known = self.known_marks(state)
        unknown = [docno[:255] for docno in state.marks if docno not in known]
        if not unknown:
            return []
        return [f"Marks of ids that the index lacks count for nothing: {some(unknown)}."]

    def notes(self, state: State, answer: Answer) -> list[str]:
        """What the user should know of how the query and the hints were taken."""
        query, notes = answer.query, []
        if query.corrections:
            listed = ", ".join(f"{typo} → {word}" for typo, word in query.corrections)
            notes.append(f"Corrected the spelling of unknown or rare words: {listed}.")
        if query.unknown_words:
            notes.append(
                f"Dropped words that are not in the index: {some(query.unknown_words, 12)}."
            )
        for notice in [*answer.result.request.notices, *about_typing(self.index, query)]:
            notes.append(f"{notice[0].upper()}{notice[1:]}.")
        if caveat := METHODS[answer.method].caveat:
            notes.append(f"{caveat[0].upper()}{caveat[1:]}.")
        if state.marks and not self.takes(state, answer.method, "feedback"):
            notes.append("This method does not learn from your marks.")
        if state.rewrites and not self.takes(state, answer.method, "rewrites"):
            notes.append("This method does not learn from your rewrites.")
        return notes


def _shared_guide(answer: Answer | None, model: Model) -> Any:
    """The guide that an answer followed, if this model would make the same one."""
    theirs, need = (answer.result.model, answer.result.need) if answer else (None, None)
    if not (theirs and need and need.q0 and theirs.follows_a_guide):
        return None
    return need.guide if theirs.settings.guide == model.settings.guide else None
