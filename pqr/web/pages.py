"""The page as a whole: its forms, and which sections a state calls for."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from textwrap import shorten

from pqr.experiment.page import STYLE, whole_page
from pqr.query.parser import with_words_replaced
from pqr.web import explorer
from pqr.web.engine import LABELS, Answer, Engine
from pqr.web.markup import Content, Html, choice, form, joined, tag
from pqr.web.results import document_section, ranking_section
from pqr.web.state import QUERY_CHARACTERS, State

_LISTED_TOPICS = 5000  # beyond which one is picked by its id


def search_page(engine: Engine, state: State) -> str:
    if not state.q.strip():
        index = engine.index
        sizes = f"{index.document_count:,} documents and {index.term_count:,} terms."
        return _page(engine, state, "pqr", tag("p.note", sizes))
    answers = [engine.answer(state, name) for name in (state.method, state.versus) if name]
    graph = next((answer.graph for answer in answers if answer.graph), None)
    node = graph.find(state.node) if graph and state.node else None
    notes = _notes(engine, state, answers, is_node_lost=bool(state.node) and node is None)
    if graph and node:
        rankings = [explorer.node_section(engine, state, graph, node)]
    else:
        state = replace(state, node="")
        others: list[Answer | None] = [*answers[::-1]] if state.versus else [None]
        rankings = [ranking_section(engine, state, *p) for p in zip(answers, others, strict=True)]
    aside = []
    if graph:
        aside = [
            explorer.reformulations_section(state, graph),
            explorer.tree_section(engine, state, graph),
        ]
    layout = "pair" if len(rankings) == 2 else "beside" if graph else "alone"
    body = notes, tag(f"div.{layout}", rankings, aside)
    return _page(engine, state, f"{state.q} - pqr", body)


def document_page(engine: Engine, state: State, document: int) -> str:
    return _page(engine, state, f"{state.doc} - pqr", document_section(engine, state, document))


def error_page(engine: Engine, state: State, message: str) -> str:
    """It keeps the query, so that the user can correct it."""
    kept = State(q=state.q, method=state.method if state.method in engine.methods else "pqr")
    return _page(engine, kept, "pqr", tag("p.notice", message, role="alert"))


def _notes(engine: Engine, state: State, answers: list[Answer], is_node_lost: bool) -> Content:
    lines: list[Content] = []
    for answer in answers:
        if notes := engine.notes(answer):
            whose = f"{LABELS[answer.method]}: " if len(answers) > 1 else None
            undo = tag("a", "Search for the words as typed", href=state.url(mend=0, node=""))
            lines.append((whose, " ".join(notes), " ", undo if answer.query.corrections else None))
    query = next((answer.query for answer in answers if answer.query.suggestions), None)
    if query is not None:
        meant = with_words_replaced(engine.index, query.text, dict(query.suggestions))
        lines.append(("Did you mean ", explorer.search_link(state, meant, meant), "?"))
    if is_node_lost:
        lines.append("This search did not reach the query that the address names.")
    return tag("div.notice", (tag("div", line) for line in lines), role="status") if lines else None


def _page(engine: Engine, state: State, title: str, content: Content) -> str:
    header = tag("header", _search_form(engine, state), _topic_form(engine, state))
    no_icon = '<link rel="icon" href="data:,">'  # or the browser asks for /favicon.ico
    return whole_page(title, joined(header, tag("main", content)), _style(), no_icon)


def _search_form(engine: Engine, state: State) -> Html:
    methods = {name: LABELS[name] for name in engine.methods}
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
        "hits topic variant breadth depth",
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
        texts = {key: f"{key}: {shorten(text[:200], 90)}" for key, text in engine.topics.items()}
        picker = choice("Topic", "topic", {"": "none"} | texts, state.topic)
    lacking = state.topic and not engine.judged(state)
    note = tag("span.note", "This topic has no judgments.") if lacking else None
    kept = "method versus hits variant breadth depth"
    return form("form.topic", state, kept, picker, tag("button", "Pick"), note)


@cache
def _style() -> str:
    return "".join(path.read_text("utf-8") for path in (STYLE, Path(__file__).with_name("web.css")))
