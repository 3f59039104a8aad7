"""The page as a whole: its forms, and which sections a state calls for."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from textwrap import shorten

from pqr.experiment.page import STYLE, whole_page
from pqr.methods.table import METHODS
from pqr.query.parser import with_words_replaced
from pqr.web import explorer
from pqr.web.document import document_section
from pqr.web.engine import Answer, Engine
from pqr.web.markup import Content, Html, choice, form, hidden, joined, tag
from pqr.web.results import ranking_section
from pqr.web.state import QUERY_CHARACTERS, State

_LISTED_TOPICS = 5000  # beyond which one is picked by its id


def search_page(engine: Engine, state: State) -> str:
    if not state.q.strip():
        index = engine.index
        sizes = f"{index.document_count:,} documents and {index.term_count:,} terms."
        return _page(engine, state, "pqr", tag("p.note", sizes))
    answers = engine.answers(state)
    graph = next((answer.graph for answer in answers if answer.graph), None)
    node = graph.find(state.node) if graph and state.node else None
    notes = _notes(engine, state, answers, is_node_lost=bool(state.node) and node is None)
    if graph and node:
        rankings = [explorer.node_section(engine, state, graph, node)]
    else:
        state = replace(state, node="")
        others: list[Answer | None] = [*answers[::-1]] if state.versus else [None]
        learner = next((each for each in answers if engine.takes_marks(state, each.method)), None)
        rankings = [
            ranking_section(engine, state, answer, other, can_mark=answer is learner)
            for answer, other in zip(answers, others, strict=True)
        ]
    weighted = (explorer.weighted_section(state, answer) for answer in answers)
    aside = [
        explorer.reformulations_section(state, graph) if graph else None,
        next(filter(None, weighted), None),
        explorer.tree_section(engine, state, graph) if graph else None,
    ]
    layout = "pair" if len(rankings) == 2 else "beside" if any(aside) else "alone"
    body = notes, tag(f"div.{layout}", rankings, tag("aside", aside))
    return _page(engine, state, f"{state.q} - pqr", body)


def document_page(engine: Engine, state: State, document: int) -> str:
    title = f"{engine.heading(state.doc) or state.doc} - pqr"
    return _page(engine, state, title, document_section(engine, state, document))


def error_page(engine: Engine, state: State, message: str) -> str:
    """Its forms are as the reader left them, but for any value that they could not show."""
    faulty = [*engine.unknown_choices(state), *state.out_of_range()]
    shown = [name for name in ("breadth", "depth") if (getattr(state, name) or 0) >= 0]
    state = replace(state, **{name: getattr(State, name) for name in faulty if name not in shown})
    controls = explorer.controls(engine, state, engine.model(state).settings)
    has_controls = "pqr" in (state.method, state.versus) and state.q and not state.doc
    alert = tag("p.notice", message, role="alert")
    return _page(engine, state, "pqr", (alert, controls if has_controls else None))


def _notes(engine: Engine, state: State, answers: list[Answer], is_node_lost: bool) -> Content:
    lines: list[Content] = []
    for answer in answers:
        notes = engine.notes(answer)
        if state.marks and not answer.result.request.hints:
            notes.append("This method does not learn from your marks.")
        if notes:
            whose = f"{answer.title}: " if len(answers) > 1 else None
            undo = tag("a", "Search for the words as typed", href=state.url(mend=0, node=""))
            lines.append((whose, " ".join(notes), " ", undo if answer.query.corrections else None))
    query = next((answer.query for answer in answers if answer.query.suggestions), None)
    if query is not None:
        meant = with_words_replaced(engine.index, query.text, dict(query.suggestions))
        lines.append(("Did you mean ", explorer.search_link(state, meant, meant), "?"))
    if (topic := engine.judged(state)) and topic.text.split() != state.q.split():
        whose = f"The judgments are not this query's, but those of topic {topic.id}: "
        clear = tag("a", "Clear the topic", href=state.url(topic=""))
        lines.append((whose, f"“{_shortened(topic.text)}”. ", clear))
    if grades := [*state.marks.values()]:
        counts = f"You marked {grades.count(1)} as relevant, and {grades.count(0)} as not. "
        clear = tag("a", "Clear the marks", href=state.url(relevant=(), nonrelevant=(), node=""))
        lines.append((counts, clear))
    if is_node_lost:
        lines.append("This search did not reach the query that the address names.")
    return tag("div.notice", (tag("div", line) for line in lines), role="status") if lines else None


def _shortened(text: str) -> str:
    return shorten(text[:200], 90)


def _page(engine: Engine, state: State, title: str, content: Content) -> str:
    header = tag("header", _search_form(engine, state), _topic_form(engine, state))
    no_icon = '<link rel="icon" href="data:,">'  # or the browser asks for /favicon.ico
    return whole_page(title, joined(header, tag("main", content)), _style(), no_icon)


def _search_form(engine: Engine, state: State) -> Html:
    methods = {name: METHODS[name].title for name in engine.methods}
    box = tag(
        "input",
        type="search",
        name="q",
        value=state.q,
        maxlength=QUERY_CHARACTERS,
        aria_label="Query",
        autofocus=not (state.q or state.doc),
        dir="auto",
    )
    return form(
        "form.search",
        state,
        "hits topic variant breadth depth mend relevant nonrelevant",
        hidden("was", state.digest),
        tag("h1", tag("a", "pqr", href="?")),
        tag("span.box", box, tag("button", "Search")),
        choice("Method", "method", methods, state.method),
        choice("Beside", "versus", {"": "nothing"} | methods, state.versus),
        role="search",
    )


def _topic_form(engine: Engine, state: State) -> Content:
    if not engine.topics:
        return None
    if len(engine.topics) > _LISTED_TOPICS:
        picker = tag("label", tag("span", "Topic"), tag("input", name="topic", value=state.topic))
    else:
        texts = {key: f"{key}: {_shortened(text)}" for key, text in engine.topics.items()}
        picker = choice("Topic", "topic", {"": "none"} | texts, state.topic)
    lacking = state.topic and not engine.judged(state)
    note = tag("span.note", "This topic has no judgments.") if lacking else None
    kept = "q method versus hits variant breadth depth mend relevant nonrelevant"
    return form(
        "form.topic", state, kept, picker, tag("button", "Pick", name="pick", value=1), note
    )


@cache
def _style() -> str:
    return "".join(path.read_text("utf-8") for path in (STYLE, Path(__file__).with_name("web.css")))
