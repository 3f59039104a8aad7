"""The search graph on the page: the reformulations, the weighted query and the tree."""

from collections import Counter

from pqr.experiment.page import TREE_LEGEND, draw_tree
from pqr.methods.display import search_tree, words_of
from pqr.models.variants import label_of
from pqr.search.settings import Settings
from pqr.web.engine import Answer, Engine
from pqr.web.graph import NDCG, Graph
from pqr.web.markup import Content, Html, choice, folded, tag
from pqr.web.state import RANGES, State

_SHOWN_REFORMULATIONS = 5
ABOUT_THE_GUIDE = (
    "The guide is the ranking that PQR aims for: a learned re-ranking of the query's results, by "
    "evidence such as phrases, early words and similar documents, and by your marks and rewrites. "
    "A query scores well if its own results agree with the guide."
)


def search_link(engine: Engine, state: State, words: str, text: str) -> Content:
    """Plain text, if the search would be over a limit."""
    new = state.for_query(words)
    return tag("a", text, href=new.url(), dir="auto") if engine.can_afford(new) else text


def node_url(state: State, words: str) -> str:
    return f"{state.url(node=words)}#opened"


def reformulations_section(state: State, graph: Graph) -> Html:
    times, items = Counter(visit.query for visit in graph.outcome.chosen), []
    for query, share in graph.shares().items():
        words = words_of(graph.need, query)
        repeats = f", merged {times[query]} times" if times[query] > 1 else ""
        link = tag("a", words, href=node_url(state, words), dir="auto")
        items.append(tag("li", link, " ", tag("small", f"{share:.0%}{repeats}")))
    first, rest = items[:_SHOWN_REFORMULATIONS], items[_SHOWN_REFORMULATIONS:]
    note = "PQR merges the results of these queries. Each counts for the share beside it."
    why = [
        ABOUT_THE_GUIDE if graph.model.follows_a_guide else None,
        f"The merge has {times.total()} places. A query may fill several, and then counts that "
        f"many times, so here {len(times)} queries fill them all."
        if len(times) < times.total()
        else None,
        "Quotes make a phrase: its words side by side.",
    ]
    return tag(
        "section.reformulations",
        tag("h2", "Reformulations"),
        tag("p.note", note, " Open one to see its own results."),
        tag("ul", first),
        folded(f"{len(rest)} more", tag("ul", rest)) if rest else None,
        folded("Why these queries?", (tag("p.note", each) for each in why if each)),
        id="reformulations",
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
        words = node["query"]
        query = graph.find(words) if engine.judged(state) else None  # which spells every query
        truth = None if query is None else graph.truth(query)
        return tag(
            ".".join(["a", *classes.split()]),
            Html(label),
            None if truth is None else tag("small.truth", f"{truth:.2f}"),
            href=node_url(state, words),
            title=words,
            id=words == state.node and "opened-box",
            aria_current=words == state.node and "true",
        )

    count = f"{len(graph.visited):,} queries were scored. Open one to see its signals and results."
    truths = f" The second figure is its true {NDCG}." if engine.judged(state) else None
    return tag(
        "section.graph",
        tag("h2", "The search graph"),
        controls(engine, state, graph.need.settings),
        tag("p.note", count, truths),
        Html(TREE_LEGEND),
        Html(draw_tree(search_tree(graph.outcome), box)),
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
    redraw = tag("button", "Redraw", formaction="?#graph")
    return tag("div.row", number("breadth"), number("depth"), variants, redraw)
