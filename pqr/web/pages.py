"""The page as a whole: its one form, and which sections a state calls for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from pqr.experiment.page import STYLE, whole_page
from pqr.extended.guide import Rewrite
from pqr.methods.table import METHODS
from pqr.web import explorer
from pqr.web.document import document_section
from pqr.web.engine import Answer, Engine, Failure
from pqr.web.headings import headings
from pqr.web.hints import marks_section, rewrites_box
from pqr.web.markup import Content, Html, choice, hidden, tag
from pqr.web.node import node_section
from pqr.web.notes import notes, shortened
from pqr.web.results import ranking_section
from pqr.web.state import State

_LISTED_TOPICS = 5000  # beyond which one is picked by its id
_IN_THE_HEADER = ("q", "method", "versus", "rewrites")
_IN_THE_CONTROLS = ("breadth", "depth", "variant")
_OPENED = ("node", "doc", "by")  # which any new search closes


def search_page(engine: Engine, state: State) -> str:
    if not state.q.strip():
        index = engine.index
        sizes = f"{index.document_count:,} documents and {index.term_count:,} terms."
        return _page(engine, state, "pqr", tag("p.note", sizes))
    columns = engine.answers(state)
    answers = [each for each in columns if isinstance(each, Answer)]
    explored = next((answer for answer in answers if answer.graph), None)
    graph = explored and explored.graph
    node = graph.find(state.node) if graph and state.node else None
    notice = notes(engine, state, answers, is_node_lost=bool(state.node) and node is None)
    if explored and node:
        rankings = [node_section(engine, state, explored, node)]
    else:
        state = replace(state, node="")
        rankings = [_column(engine, state, each, answers) for each in columns]
    weighted = (explorer.weighted_section(state, answer) for answer in answers)
    has_failed = any(isinstance(each, Failure) and each.method == "pqr" for each in columns)
    aside = [
        marks_section(engine, state),
        explorer.reformulations_section(state, graph) if graph else None,
        next(filter(None, weighted), None),
        explorer.tree_section(engine, state, graph) if graph else None,
        explorer.controls(engine, state, engine.model(state).settings) if has_failed else None,
    ]
    layout = "pair" if len(rankings) == 2 else "beside" if any(aside) else "alone"
    shortcuts = _shortcuts(state, has_graph=bool(graph))
    body = notice, shortcuts, tag(f"div.{layout}", rankings, tag("aside", aside))
    trusted = next((each.result.rewrites for each in answers if each.result.rewrites), ())
    return _page(engine, state, f"{state.q} - pqr", body, bool(graph) or has_failed, trusted)


def document_page(engine: Engine, state: State, document: int) -> str:
    title = (
        engine.index.title(state.doc) or f"{state.doc}: {headings(engine.index, [state.doc])[0]}"
    )
    return _page(engine, state, f"{title} - pqr", document_section(engine, state, document))


def error_page(engine: Engine, state: State, message: str) -> str:
    """Its form is as the reader left it, but for any value that it could not show."""
    faulty = [*engine.unknown_choices(state), *state.out_of_range()]
    shown = [name for name in ("breadth", "depth") if (getattr(state, name) or 0) >= 0]
    state = replace(state, **{name: getattr(State, name) for name in faulty if name not in shown})
    has_controls = "pqr" in state.methods and bool(state.q) and not state.doc
    controls = explorer.controls(engine, state, engine.model(state).settings)
    content = _alert(message), controls if has_controls else None
    return _page(engine, state, "pqr", content, has_controls)


def _column(engine: Engine, state: State, own: Answer | Failure, answers: list[Answer]) -> Html:
    if isinstance(own, Failure):
        return tag("section.failed", tag("h2", METHODS[own.method].title), _alert(own.message))
    other = next((each for each in answers if each is not own), None)
    can_mark = any(engine.takes(state, each.method, "feedback") for each in answers)
    return ranking_section(engine, state, own, other, can_mark)


def _alert(message: str) -> Html:
    return tag("p.notice", f"{message[0].upper()}{message[1:]}.", role="alert")


def _shortcuts(state: State, has_graph: bool) -> Html | None:
    """For where these sections lie under the results."""
    places = {"marks": "Your marks"} if state.marks else {}
    if has_graph:
        places |= {"reformulations": "Reformulations", "graph": "The search graph"}
    links = [tag("a", f"↓ {label}", href=f"#{place}") for place, label in places.items()]
    return tag("nav.shortcuts", links, aria_label="On this page") if links else None


def _page(
    engine: Engine,
    state: State,
    title: str,
    content: Content,
    has_controls: bool = False,
    trusted: Sequence[Rewrite] = (),
) -> str:
    """It is one form, so any button sends all that the reader has changed. What has no control on
    this page goes in hidden fields."""
    unsent = {*_IN_THE_HEADER, "topic", *_OPENED, *(_IN_THE_CONTROLS if has_controls else ())}
    fields = [hidden(name, value) for name, value in state.parameters() if name not in unsent]
    header = _search_bar(engine, state), _topic_picker(engine, state), rewrites_box(state, trusted)
    form = tag(
        "form",
        tag("header", header),
        tag("main", content),
        fields,
        hidden("was", state.digest),
        action="?",  # or a browser would keep the address's #fragment
        autocomplete="off",  # or Back would put a later query in the box
    )
    no_icon = '<link rel="icon" href="data:,">'  # or the browser asks for /favicon.ico
    return whole_page(title, form, _style(), no_icon)


def _search_bar(engine: Engine, state: State) -> Html:
    methods = {name: METHODS[name].title for name in engine.methods}
    box = tag(
        "input",
        type="search",
        name="q",
        value=state.q,
        aria_label="Query",
        autofocus=not (state.q or state.doc),
        dir="auto",
    )
    return tag(
        "div.row.search",
        tag("h1", tag("a", "pqr", href="?")),
        tag("span.box", box, tag("button", "Search")),
        choice("Method", "method", methods, state.method),
        choice("Beside", "versus", {"": "nothing"} | methods, state.versus),
        role="search",
    )


def _topic_picker(engine: Engine, state: State) -> Content:
    if not engine.topics:
        return None
    if len(engine.topics) > _LISTED_TOPICS:
        picker = tag("label", tag("span", "Topic"), tag("input", name="topic", value=state.topic))
    else:
        texts = {key: f"{key}: {shortened(text)}" for key, text in engine.topics.items()}
        picker = choice("Topic", "topic", {"": "none"} | texts, state.topic)
    lacking = state.topic and not engine.judged(state)
    note = tag("span.note", "This topic has no judgments.") if lacking else None
    return tag("div.row.topic", picker, tag("button", "Pick", name="pick", value=1), note)


@cache
def _style() -> str:
    return "".join(path.read_text("utf-8") for path in (STYLE, Path(__file__).with_name("web.css")))
