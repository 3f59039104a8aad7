"""The search graph on the page: the reformulations, the tree, and one node opened."""

from dataclasses import replace

from pqr.experiment.page import TREE_LEGEND, draw_tree
from pqr.models.variants import label_of
from pqr.query.wording import as_edit
from pqr.reformulation.display import reformulations, search_tree, words_of
from pqr.search.graph import Visit, path_to
from pqr.search.need import Query
from pqr.web.engine import Engine
from pqr.web.graph import NDCG, Graph
from pqr.web.markup import Content, Html, choice, form, joined, table, tag
from pqr.web.results import result_list
from pqr.web.state import QUERY_CHARACTERS, RANGES, State

_SHOWN_REFORMULATIONS, _SHOWN_SIGNALS = 5, 8


def search_link(state: State, words: str, text: str) -> Content:
    fits = len(words) <= QUERY_CHARACTERS
    return tag("a", text, href=state.url(q=words, node=""), dir="auto") if fits else text


def reformulations_section(state: State, graph: Graph) -> Html:
    items = [
        tag("li", search_link(state, words, words), " ", tag("small", f"{score:.2f}"))
        for words, score in reformulations(graph.outcome)
    ]
    first, rest = items[:_SHOWN_REFORMULATIONS], items[_SHOWN_REFORMULATIONS:]
    more = tag("details", tag("summary", f"{len(rest)} more"), tag("ul", rest)) if rest else None
    return tag("section.reformulations", tag("h2", "Reformulations"), tag("ul", first), more)


def tree_section(engine: Engine, state: State, graph: Graph) -> Html:
    def box(node: dict, classes: str, label: str) -> str:
        words, query = node["query"], graph.find(node["query"])
        truth = None if query is None else graph.truth(query)
        return tag(
            ".".join(["a", *classes.split()]),
            Html(label),
            None if truth is None else tag("small.truth", f"{truth:.2f}"),
            href=state.url(node=words),
            title=words,
            aria_current=words == state.node and "true",
        )

    count = f"{len(graph.visited):,} queries were scored. Open one to see its signals and results."
    truths = f" The second figure is its true {NDCG}." if engine.judged(state) else None
    return tag(
        "section.graph",
        tag("h2", "The search graph"),
        _controls(engine, state, graph),
        Html(draw_tree(search_tree(graph.outcome), box)),
        tag("p.note", count, truths),
        Html(TREE_LEGEND),
        id="graph",
    )


def _controls(engine: Engine, state: State, graph: Graph) -> Html:
    def number(name: str) -> Html:
        """Empty unless the user set it, so that another variant brings its own."""
        (least, most), usual = RANGES[name], getattr(graph.need.settings, name)
        shown = {"value": getattr(state, name), "placeholder": usual, "min": least, "max": most}
        box = tag("input", type="number", name=name, **shown)
        return tag("label", tag("span", name.capitalize()), box)

    variants = choice(
        "Variant", "variant", {name: label_of(name) for name in engine.models}, graph.model.variant
    )
    controls = (number("breadth"), number("depth"), variants, tag("button", "Redraw"))
    return form("form", state, "q method versus hits topic mend", controls, action="#graph")


def node_section(engine: Engine, state: State, graph: Graph, query: Query) -> Html:
    need, visit, truth = graph.need, graph.visited[query], graph.truth(query)
    path = [_node_link(state, graph, step) for step in path_to(graph.visited, query)]
    signals = [(name, f"{value:.3f}", f"{part:+.3f}") for name, value, part in graph.signals(query)]
    header = ("signal", "value", "part of the score")
    words = tuple(term for term in query if term < engine.index.first_phrase)
    shown = replace(need.request.query, terms=words, tokens=())
    return tag(
        "section.opened",
        tag("p", tag("a", "← Back to the merged results", href=state.url(node=""))),
        tag("h2", state.node, dir="auto"),
        tag("p.note", [(" → " if at else None, link) for at, link in enumerate(path)]),
        tag(
            "p",
            f"Predicted score {visit.score:.3f}. ",
            None if truth is None else f"True {NDCG} {truth:.3f}. ",
            search_link(state, words_of(need, query), "Search for these words"),
        ),
        table(header, signals[:_SHOWN_SIGNALS]),
        _folded("more signals", header, signals[_SHOWN_SIGNALS:]),
        _neighbours(state, graph, query),
        tag("h3", "Its own top results"),
        result_list(engine, state, graph.ranking(query), shown),
    )


def _node_link(state: State, graph: Graph, visit: Visit) -> Html:
    words = words_of(graph.need, visit.query)
    label = as_edit(graph.need.index, visit.parent, visit.query) if visit.parent else words
    return tag("a", label, href=state.url(node=words))


def _neighbours(state: State, graph: Graph, query: Query) -> Html | None:
    """All that were scored from it, drawn or not."""
    visits = sorted(
        (v for v in graph.visited.values() if v.parent == query), key=lambda v: -v.score
    )
    is_judged = graph.truth(query) is not None
    rows: list[tuple[Content, ...]] = [
        (_node_link(state, graph, v), f"{v.score:.3f}", f"{graph.truth(v.query) or 0:.3f}")
        for v in visits
    ]
    header = ("edit", "predicted", f"true {NDCG}") if is_judged else ("edit", "predicted")
    return _folded("neighbours", header, [row[: len(header)] for row in rows])


def _folded(what: str, header: tuple[str, ...], rows: list) -> Html | None:
    summary = tag("summary", f"{len(rows)} {what}")
    return tag("details", joined(summary, table(header, rows))) if rows else None
