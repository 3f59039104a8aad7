"""The searching behind the page and the API. Nothing here changes once it is made, so threads can
share it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from pqr.errors import require, some
from pqr.extended.retriever import NOT_PQR, Consensus, Reason, reasons
from pqr.index.reader import IndexReader
from pqr.learn.judged import JudgedTopic
from pqr.models.model import Model
from pqr.models.variants import DEFAULT, NEURAL, PAPER
from pqr.query.notices import about_typing
from pqr.query.parsed import ParsedQuery
from pqr.query.structured import Feature, Window, terms_in
from pqr.reformulation.retriever import PQR
from pqr.retrieval.baselines import BASELINES
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.request import Request
from pqr.retrieval.retrievers import Retriever
from pqr.snippets.passages import Piece, best_passage
from pqr.web.graph import Graph, check_size
from pqr.web.state import RANGES, State, check_length

LABELS = {
    "pqr": "PQR",
    "consensus": "Consensus (not PQR)",
    "bm25": "BM25",
    "bm25-rm3": "BM25+RM3",
    "ql": "Query likelihood",
    "rm3": "RM3",
    "sdm": "SDM",
    "indri": "Indri's language",
}
DEPTH = RANGES["hits"][1]  # of every ranking, so that a document's move can be told
_MOST_OCCURRENCES = 5_000_000  # of the words in one of Indri's windows


class Answer(NamedTuple):
    method: str
    ranking: Ranking
    request: Request
    graph: Graph | None = None

    @property
    def query(self) -> ParsedQuery:
        return self.request.query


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

    def checked(self, state: State) -> State:
        """With the topic's text as the query, if there is no other."""
        for name, value, known in (
            ("method", state.method, self.methods),
            ("method", state.versus, self.methods),
            ("variant", state.variant, self.models),
            ("topic", state.topic, self.topics),
        ):
            listed = some(known, 8) or "none"
            require(not value or value in known, f"no {name} {value[:60]!r}; there are: {listed}")
        if state.topic and not state.q.strip():
            check_length(self.topics[state.topic])
            return replace(state, q=self.topics[state.topic])
        return state

    def judged(self, state: State) -> JudgedTopic | None:
        return self._judged.get(state.topic)

    def model(self, state: State, method: str = "pqr") -> Model:
        model = self.models[state.variant or self.variant]
        if method == "consensus" and not model.settings.learned:
            model = Model.default()
        changes = {"breadth": state.breadth, "depth": state.depth}
        given = {name: value for name, value in changes.items() if value is not None}
        spelling = {} if state.mend else {"mender": "none"}
        return model.with_settings(**given, **spelling)

    def retriever(self, state: State, method: str) -> Retriever:
        if method in BASELINES:
            return BASELINES[method](self.index)
        return (Consensus if method == "consensus" else PQR)(self.index, self.model(state, method))

    def parse(self, state: State, method: str) -> ParsedQuery:
        query = self.retriever(state, method)._parse(state.q, "query")
        for feature, _ in query.features:
            self._check_window(feature)
        return query

    def _check_window(self, feature: Feature) -> None:
        terms = list(terms_in(feature)) if isinstance(feature, Window) else []
        require(
            self.index.term_counts[terms].sum() <= _MOST_OCCURRENCES,
            f"a window's words occur over {_MOST_OCCURRENCES:,} times; use fewer or rarer ones",
        )

    def answer(self, state: State, method: str) -> Answer:
        request = Request(self.index, self.parse(state, method))
        if method != "pqr" or not request.query:
            return Answer(method, self.retriever(state, method)._ranking(request, DEPTH), request)
        model = self.model(state, method)
        asked, own = model.settings, self.models[model.variant].settings
        is_enlarged = asked.breadth > own.breadth or asked.depth > own.depth
        check_size(asked, len(request.query.distinct_terms), is_enlarged)
        graph = Graph(request, model, self.judged(state))
        return Answer(method, graph.outcome.ranking(DEPTH), request, graph)

    def results(self, ranking: Ranking, query: ParsedQuery, state: State) -> list[Result]:
        """One page of them."""
        documents, scores = (each[state.start : state.start + state.hits] for each in ranking)
        docnos = self.index.docnos.take(documents)
        passages = (best_passage(self.index, docno, query) for docno in docnos)
        titles = map(self.index.title, docnos)
        return list(map(Result, documents.tolist(), docnos, scores.tolist(), passages, titles))

    def reasons(self, state: State, answer: Answer) -> dict[str, Reason]:
        """The evidence about each document, if an encoder has a part in it."""
        model = self.model(state, answer.method)
        if model.variant != NEURAL.name or answer.method in BASELINES or not answer.query:
            return {}
        guide = (
            answer.graph.need.guide if answer.graph else model.settings.guide_for(answer.request)
        )
        return reasons(self.index, guide)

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
