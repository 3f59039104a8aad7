"""The searching behind the page and the API. Nothing here changes once it is made, so threads can
share it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from pqr.errors import PqrError, require, some
from pqr.extended.following.weighted import weighted_query
from pqr.index.reader import IndexReader
from pqr.learn.judged import JudgedTopic
from pqr.methods.baselines import BASELINES
from pqr.methods.consensus import NOT_PQR, Consensus, Reason, Weighted, reasons
from pqr.methods.pqr import PQR
from pqr.methods.retriever import Retriever
from pqr.models.model import Model
from pqr.models.variants import DEFAULT, NEURAL, PAPER
from pqr.query.notices import about_typing
from pqr.query.parsed import ParsedQuery
from pqr.query.printing import Clause
from pqr.query.structured import Feature, Window, terms_in
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.request import Request
from pqr.search.need import Need
from pqr.snippets.passages import Piece, best_passage
from pqr.web.graph import Graph, check_enlarged, check_size
from pqr.web.state import RANGES, State

LABELS = {
    "pqr": "PQR",
    "weighted": "Weighted query (not PQR)",
    "consensus": "Consensus (not PQR)",
    "bm25": "BM25",
    "bm25-rm3": "BM25+RM3",
    "ql": "Query likelihood",
    "rm3": "RM3",
    "sdm": "SDM",
    "indri": "Indri's language",
}
LEARN_FROM_MARKS = ("pqr", "weighted", "consensus", "bm25-rm3", "rm3")
DEPTH = RANGES["hits"][1]  # of every ranking, so that a document's move can be told
_LEARNED: dict[str, Callable[[IndexReader, Model], Retriever]] = {
    "pqr": PQR,
    "weighted": Weighted,
    "consensus": Consensus,
}
_HEADING_WORDS = 9
_MOST_OCCURRENCES = 5_000_000  # of the words in one of Indri's windows


class Answer(NamedTuple):
    method: str
    ranking: Ranking
    request: Request
    model: Model | None = None  # a baseline has none
    graph: Graph | None = None

    @property
    def query(self) -> ParsedQuery:
        return self.request.query

    @property
    def searched(self) -> ParsedQuery:
        """The query with the words that the method added."""
        return self.query.expanded(self.request.searched_terms)


class Result(NamedTuple):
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
        self.methods = [name for name in LABELS if name != "sdm" or index.has_positions]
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

    def takes_marks(self, state: State, method: str) -> bool:
        return method in LEARN_FROM_MARKS and self.model(state, method).follows_a_guide

    def answer(self, state: State, method: str) -> Answer:
        if method in BASELINES:
            retriever, model = BASELINES[method](self.index), None
        else:
            model = self.model(state, method)
            retriever = _LEARNED[method](self.index, model)
        query = retriever._parse(state.q, "query")
        for feature, _ in query.features:
            self._check_window(feature)
        marks = state.marks if self.takes_marks(state, method) else {}
        request = Request(self.index, query, hints=retriever._hints(None, marks or None))
        if method != "pqr" or not query:
            return Answer(method, retriever._ranking(request, DEPTH), request, model)
        graph = Graph(request, self._sized_model(state, request), self.judged(state))
        return Answer(method, graph.outcome.ranking(DEPTH), request, graph.model, graph)

    def _sized_model(self, state: State, request: Request) -> Model:
        """With the reader's breadth and depth, if the server can afford them."""
        model, words = self.model(state), len(request.query.distinct_terms)
        own, asked = model.settings, {"breadth": state.breadth, "depth": state.depth}
        given = {name: value for name, value in asked.items() if value is not None}
        breadth, depth = given.get("breadth", own.breadth), given.get("depth", own.depth)
        if breadth > own.breadth or depth > own.depth:
            check_enlarged(breadth, depth, own.additions, words)
        model = PQR(self.index, model, variant=None, **given)._model_for(request)
        check_size(model.settings, words)
        return model

    def _check_window(self, feature: Feature) -> None:
        terms = list(terms_in(feature)) if isinstance(feature, Window) else []
        require(
            self.index.term_counts[terms].sum() <= _MOST_OCCURRENCES,
            f"a window's words occur over {_MOST_OCCURRENCES:,} times; use fewer or rarer ones",
        )

    def results(self, ranking: Ranking, query: ParsedQuery, state: State) -> list[Result]:
        """One page of them."""
        documents, scores = (each[state.start : state.start + state.hits] for each in ranking)
        docnos = self.index.docnos.take(documents)
        passages = (best_passage(self.index, docno, query) for docno in docnos)
        titles = map(self.index.title, docnos)
        return list(map(Result, documents.tolist(), docnos, scores.tolist(), passages, titles))

    def heading(self, docno: str) -> str:
        """A document's title, or else its opening words."""
        words = self.index.preview(docno).split()
        opening = " ".join(words[:_HEADING_WORDS]) + "..." * (len(words) > _HEADING_WORDS)
        return self.index.title(docno) or opening

    def reasons(self, answer: Answer) -> dict[str, Reason]:
        """The evidence about each document: for the consensus, and where an encoder has a part."""
        model, graph = answer.model, answer.graph
        if not (
            model
            and answer.query
            and (answer.method == "consensus" or model.variant == NEURAL.name)
        ):
            return {}
        return reasons(
            self.index, graph.need.guide if graph else model.settings.guide_for(answer.request)
        )

    def weighted_query(self, answer: Answer) -> list[Clause]:
        """Empty unless the method follows a guide."""
        if not (answer.model and answer.model.follows_a_guide and answer.query):
            return []
        graph = answer.graph
        return weighted_query(
            graph.need if graph else Need(self.index, answer.request, answer.model.settings)
        )

    def notes(self, answer: Answer) -> list[str]:
        """What the user should know of how the query was taken."""
        query, notes = answer.query, []
        if query.corrections:
            listed = ", ".join(f"{typo} → {word}" for typo, word in query.corrections)
            notes.append(f"Corrected the spelling of unknown or rare words: {listed}.")
        if query.unknown_words:
            notes.append(
                f"Dropped words that are not in the index: {some(query.unknown_words, 12)}."
            )
        for notice in [*answer.request.notices, *about_typing(self.index, query)]:
            notes.append(f"{notice[0].upper()}{notice[1:]}.")
        if answer.method == "consensus":
            notes.append(f"{NOT_PQR[0].upper()}{NOT_PQR[1:]}.")
        return notes
