"""A whole document, with the words marked that its result had marked."""

import re

import numpy as np

from pqr.errors import PqrError
from pqr.index.reader import IndexReader
from pqr.query.parsed import ParsedQuery
from pqr.retrieval.ranking import Ranking
from pqr.snippets.passages import marked, passage_start
from pqr.web.engine import Engine
from pqr.web.headings import headings
from pqr.web.hints import mark_links
from pqr.web.markup import Html, joined, tag, with_marks
from pqr.web.node import node_query
from pqr.web.results import judgment, place_of
from pqr.web.state import State

_MARKED_CHARACTERS = 200_000  # of a document; finding the words of more would take seconds
_BLANK_LINES = re.compile(r"\n\s*\n")


def document_section(engine: Engine, state: State, document: int) -> Html:
    index, docno = engine.index, state.doc
    text = index.text(docno) if index.has_text else index.preview(docno)
    text = _BLANK_LINES.sub("\n\n", text.strip())
    lacking = "This index stores only the start of each text; rebuild it, without --lean, for all."
    if index.is_imported:
        lacking = "This index was imported from CIFF, which has no text."
    query, ranking = _list_of_the_result(engine, state)
    can_mark = any(engine.takes(state, name, "feedback") for name in state.methods)
    return tag(
        "article",
        tag("p", tag("a", "← Back to the results", href=_back(state, ranking, document)))
        if state.q
        else None,
        tag("h2.title", headings(engine.index, [docno]), dir="auto", id="document"),
        tag("p.facts", tag("bdi", docno), " ", judgment(engine.judged(state), document)),
        mark_links(state, docno, "document", can_mark and bool(state.q)),
        tag(
            "p.note",
            f"{index.document_length(docno):,} words. ",
            None if index.has_text else lacking,
        ),
        tag("div.text", _marked_text(index, text, query), dir="auto"),
    )


def _list_of_the_result(engine: Engine, state: State) -> tuple[ParsedQuery, Ranking]:
    """The query and the ranking of the column, or of the node, in which the reader opened it."""
    try:
        answer = engine.answer(state, state.by or state.method)
    except PqrError:
        if not state.versus:
            raise
        answer = engine.answer(state, state.versus)  # the column that did not fail
    graph = answer.graph
    if graph and state.node and (node := graph.find(state.node)):
        return node_query(graph, node), answer.as_listed(graph.ranking(node))
    return answer.result.searched, answer.ranking


def _back(state: State, ranking: Ranking, document: int) -> str:
    """To its place, if that is still on the page."""
    on_the_page = np.flatnonzero(ranking.documents[state.start :][: state.hits] == document)
    place = f"#{place_of(state, state.start + 1 + on_the_page[0])}" if len(on_the_page) else ""
    return state.url(doc="", by="") + place


def _marked_text(index: IndexReader, text: str, query: ParsedQuery) -> Html:
    """A result's link leads to the element that stands before its passage."""
    at = passage_start(index, text, query)
    start = max(at - _MARKED_CHARACTERS // 2, 0)
    end = start + _MARKED_CHARACTERS
    before, after = (marked(index, part, query) for part in (text[start:at], text[at:end]))
    anchor = tag("span", id="passage")
    return joined(text[:start], with_marks(before), anchor, with_marks(after), text[end:])
