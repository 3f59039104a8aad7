"""The search graph on the page: the reformulations, the tree, and one node opened."""

from collections import Counter
from dataclasses import replace

from pqr.experiment.page import TREE_LEGEND, draw_tree
from pqr.methods.display import search_tree, words_of
from pqr.methods.explain import NO_PARTS
from pqr.models.variants import label_of
from pqr.parts import SIGNALS
from pqr.query.parsed import ParsedQuery
from pqr.query.wording import as_edit
from pqr.search.graph import Visit, path_to
from pqr.search.need import Query
from pqr.search.settings import Settings
from pqr.web.engine import Answer, Engine
from pqr.web.graph import NDCG, Graph
from pqr.web.markup import Content, Html, choice, folded, form, table, tag
from pqr.web.results import fairness_note, result_list
from pqr.web.state import QUERY_CHARACTERS, RANGES, State

_SHOWN_REFORMULATIONS, _SHOWN_SIGNALS = 5, 8
_ABOUT_PARTS = (
    "The parts add up to the predicted score, which only orders the queries and is not on nDCG's "
    "scale. Values are standardised: a part is a weight times the value's distance from its mean "
    "in training, so even a value of 0 can have one."
)


def search_link(state: State, words: str, text: str) -> Content:
    fits = len(words) <= QUERY_CHARACTERS
    return tag("a", text, href=state.for_query(words).url(), dir="auto") if fits else text


def reformulations_section(state: State, graph: Graph) -> Html:
    times, items = Counter(visit.query for visit in graph.outcome.chosen), []
    for query, share in graph.shares().items():
        words = words_of(graph.need, query)
        repeats = f", merged {times[query]} times" if times[query] > 1 else ""
        link = tag("a", words, href=state.url(node=words), dir="auto")
        items.append(tag("li", link, " ", tag("small", f"{share:.0%}{repeats}")))
    first, rest = items[:_SHOWN_REFORMULATIONS], items[_SHOWN_REFORMULATIONS:]
    note = "PQR merges the results of these queries. Each counts for the share beside it."
    return tag(
        "section.reformulations",
        tag("h2", "Reformulations"),
        tag("p.note", note, " Open one to see its own results."),
        tag("ul", first),
        folded(f"{len(rest)} more", tag("ul", rest)) if rest else None,
    )


def weighted_section(state: State, answer: Answer) -> Html | None:
    if not answer.has_weighted_query:
        return None
    link = tag("a", "See its results.", href=state.url(method="weighted", node="", start=0))
    is_shown = "weighted" in (state.method, state.versus)
    return tag(
        "section.weighted",
        tag("h2", "As one weighted query"),
        tag(
            "p.note",
            "For Elasticsearch, OpenSearch, Solr or tantivy. A click selects it all. ",
            None if is_shown else link,
        ),
        tag("code", answer.result.printed("lucene")),
        folded("In Indri's language", tag("code", answer.result.printed("indri"))),
    )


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
        controls(engine, state, graph.need.settings),
        Html(draw_tree(search_tree(graph.outcome), box)),
        tag("p.note", count, truths),
        Html(TREE_LEGEND),
        id="graph",
    )


def controls(engine: Engine, state: State, settings: Settings) -> Html:
    def number(name: str) -> Html:
        """Empty unless the user set it, so that another variant brings its own."""
        (least, most), usual = RANGES[name], getattr(settings, name)
        shown = {"value": getattr(state, name), "placeholder": usual, "min": least, "max": most}
        box = tag("input", type="number", name=name, **shown)
        return tag("label", tag("span", name.capitalize()), box)

    labels = {name: label_of(name) for name in engine.models}
    variants = choice("Variant", "variant", labels, state.variant or engine.variant)
    content = (number("breadth"), number("depth"), variants, tag("button", "Redraw"))
    kept = "q method versus hits topic mend relevant nonrelevant"
    return form("form", state, kept, content, action="?#graph")


def node_query(graph: Graph, query: Query) -> ParsedQuery:
    """A node's words, as a snippet marks them."""
    need = graph.need
    words = [term for term in query if term < need.index.first_phrase]
    typed = tuple(term for term in words if term in need.q0)
    return replace(need.request.query, terms=typed, tokens=()).expanded(words)


def node_section(engine: Engine, state: State, graph: Graph, query: Query) -> Html:
    need, visit, truth = graph.need, graph.visited[query], graph.truth(query)
    path = [_node_link(state, graph, step) for step in path_to(graph.visited, query)]
    return tag(
        "section.opened",
        tag("p", tag("a", "← Back to the merged results", href=state.url(node=""))),
        tag("h2", state.node, dir="auto"),
        tag("p.note", [(" → " if at else None, link) for at, link in enumerate(path)]),
        tag(
            "p",
            f"Predicted score {visit.score:.3f}. ",
            None if truth is None else f"True {NDCG} {truth:.3f}. ",
            search_link(state, words_of(need, query), "Reformulate these words in turn"),
        ),
        fairness_note(engine, state, graph.model),
        _signals(graph, query),
        _neighbours(state, graph, query),
        tag("h3", "Its own top results"),
        result_list(
            engine, replace(state, by="pqr"), graph.ranking(query), node_query(graph, query)
        ),
    )


def _signals(graph: Graph, query: Query) -> Content:
    signals, header = graph.signals(query), ("signal", "value", "part of the score")
    rows = [
        (
            (name, tag("small.meaning", SIGNALS.description(name))),
            f"{value:.3f}",
            "" if part is None else f"{part:+.3f}",
        )
        for name, value, part in signals
    ]
    note = f"{NO_PARTS.capitalize()}." if signals[0].part is None else _ABOUT_PARTS
    return (
        tag("p.note", note),
        table(header, rows[:_SHOWN_SIGNALS]),
        _folded("more signals", header, rows[_SHOWN_SIGNALS:]),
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
    return folded(f"{len(rows)} {what}", table(header, rows)) if rows else None
