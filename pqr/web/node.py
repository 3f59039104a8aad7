"""One query of the graph, opened: why it has its score, where the search went, and its results."""

from dataclasses import replace

from pqr.methods.display import words_of
from pqr.methods.explain import NO_PARTS
from pqr.parts import SIGNALS
from pqr.query.parsed import ParsedQuery
from pqr.query.wording import as_edit
from pqr.search.graph import Visit, path_to
from pqr.search.need import Query
from pqr.web.engine import Answer, Engine
from pqr.web.explorer import ABOUT_THE_GUIDE, node_url, search_link
from pqr.web.graph import NDCG, Graph
from pqr.web.markup import Content, Html, folded, table, tag
from pqr.web.results import fairness_note, result_list
from pqr.web.state import State

_SHOWN_SIGNALS = 8
_ABOUT_PARTS = (
    "The parts add up to the predicted score, which only orders the queries and is not on nDCG's "
    "scale. "
)
_ABOUT_PLAIN_VALUES = "A part is the weight times the value."
_ABOUT_STANDARDISED_VALUES = (
    "Values are standardised: a part is the weight times the value's distance from its mean in "
    "training, in standard deviations. So even a value of 0 can have one."
)


def node_query(graph: Graph, query: Query) -> ParsedQuery:
    """A node's words, as a snippet marks them."""
    need = graph.need
    words = [term for term in query if term < need.index.first_phrase]
    typed = tuple(term for term in words if term in need.q0)
    query_as_typed = need.request.query
    possessives = tuple(pair for pair in query_as_typed.possessives if pair[0] in typed)
    own = replace(query_as_typed, terms=typed, tokens=(), typed_weights=(), possessives=possessives)
    return own.expanded(words)


def node_section(engine: Engine, state: State, answer: Answer, query: Query) -> Html:
    assert answer.graph
    graph = answer.graph
    need, visit, truth = graph.need, graph.visited[query], graph.truth(query)
    path = [_node_link(state, graph, step) for step in path_to(graph.visited, query)]
    is_drawn = query in graph.shares() or any(v.parent == query for v in graph.visited.values())
    ranking, words = answer.as_listed(graph.ranking(query)), node_query(graph, query)
    can_mark = engine.takes(state, "pqr", "feedback")
    return tag(
        "section.opened",
        tag(
            "nav",
            tag("a", "← Back to the merged results", href=state.url(node="")),
            tag("a", "Back to the graph", href="#opened-box" if is_drawn else "#graph"),
        ),
        tag("h2", state.node, dir="auto"),
        tag("p.note", [(" → " if at else None, link) for at, link in enumerate(path)]),
        tag(
            "p",
            f"Predicted score {visit.score:.3f}. ",
            None if truth is None else f"True {NDCG} {truth:.3f}. ",
            search_link(engine, state, words_of(need, query), "Reformulate these words in turn"),
        ),
        fairness_note(engine, state, graph.model),
        _signals(graph, query),
        _neighbours(state, graph, query),
        tag("h3", "Its own top results"),
        result_list(engine, replace(state, by="pqr"), ranking, words, can_mark=can_mark),
        id="opened",
    )


def _signals(graph: Graph, query: Query) -> Content:
    signals, header = graph.signals(query), ("signal", "value", "weight", "part")
    rows = [
        (
            (name, tag("small.meaning", SIGNALS.description(name))),
            f"{value:.3f}",
            "" if weight is None else f"{weight:+.3f}",
            "" if part is None else f"{part:+.3f}",
        )
        for name, value, weight, part in signals
    ]
    model, note = graph.model, f"{NO_PARTS.capitalize()}."
    if signals[0].part is not None:
        is_standardised = any(model.means) or any(scale != 1 for scale in model.scales)
        note = _ABOUT_PARTS + (
            _ABOUT_STANDARDISED_VALUES if is_standardised else _ABOUT_PLAIN_VALUES
        )
    return (
        tag("p.note", ABOUT_THE_GUIDE) if model.follows_a_guide else None,
        tag("p.note", note),
        table(header, rows[:_SHOWN_SIGNALS]),
        _folded("more signals", header, rows[_SHOWN_SIGNALS:]),
    )


def _node_link(state: State, graph: Graph, visit: Visit) -> Html:
    words = words_of(graph.need, visit.query)
    label = as_edit(graph.need.index, visit.parent, visit.query) if visit.parent else words
    return tag("a", label, href=node_url(state, words))


def _neighbours(state: State, graph: Graph, query: Query) -> Html | None:
    """All that were scored from it, drawn or not."""
    visits = sorted(
        (v for v in graph.visited.values() if v.parent == query), key=lambda v: -v.score
    )
    if not visits:
        return tag("p.note.leaf", f"The search stopped here: {_why_it_stopped(graph, query)}.")
    is_judged = graph.truth(query) is not None
    rows: list[tuple[Content, ...]] = [
        (_node_link(state, graph, v), f"{v.score:.3f}", f"{graph.truth(v.query) or 0:.3f}")
        for v in visits
    ]
    header = ("edit", "predicted", f"true {NDCG}") if is_judged else ("edit", "predicted")
    return _folded("neighbours", header, [row[: len(header)] for row in rows])


def _why_it_stopped(graph: Graph, query: Query) -> str:
    settings = graph.need.settings
    if len(path_to(graph.visited, query)) > settings.depth:
        return f"its depth allows no more than {settings.depth} edits"
    return (
        f"it goes on from only the best {settings.breadth} of a query's neighbours, "
        "and only to queries that it has not yet scored"
    )


def _folded(what: str, header: tuple[str, ...], rows: list) -> Html | None:
    return folded(f"{len(rows)} {what}", table(header, rows)) if rows else None
