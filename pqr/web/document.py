"""A whole document, with the words marked that its result had marked."""

import re

from pqr.index.reader import IndexReader
from pqr.query.parsed import ParsedQuery
from pqr.snippets.passages import marked, passage_start
from pqr.web.engine import Engine
from pqr.web.explorer import node_query
from pqr.web.markup import Html, joined, tag, with_marks
from pqr.web.results import judgment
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
    return tag(
        "article",
        tag("p", tag("a", "← Back to the results", href=state.url(doc="", by="")))
        if state.q
        else None,
        tag("h2.title", engine.heading(docno), dir="auto"),
        tag("p.facts", tag("bdi", docno), " ", judgment(engine.judged(state), document)),
        tag(
            "p.note",
            f"{index.document_length(docno):,} words. ",
            None if index.has_text else lacking,
        ),
        tag("div.text", _marked_text(index, text, _query_of_the_result(engine, state)), dir="auto"),
    )


def _query_of_the_result(engine: Engine, state: State) -> ParsedQuery:
    """That of the column, or of the node, in which the reader opened it."""
    answer = engine.answer(state, state.by or state.method)
    graph = answer.graph
    node = graph.find(state.node) if graph and state.node else None
    return node_query(graph, node) if graph and node else answer.result.searched


def _marked_text(index: IndexReader, text: str, query: ParsedQuery) -> Html:
    """A result's link leads to the element that stands before its passage."""
    at = passage_start(index, text, query)
    start = max(at - _MARKED_CHARACTERS // 2, 0)
    end = start + _MARKED_CHARACTERS
    before, after = (marked(index, part, query) for part in (text[start:at], text[at:end]))
    anchor = tag("span", id="passage")
    return joined(text[:start], with_marks(before), anchor, with_marks(after), text[end:])
