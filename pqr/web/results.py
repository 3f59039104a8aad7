"""A ranking on the page, and a whole document."""

import re
from collections.abc import Mapping

import numpy as np

from pqr.extended.retriever import Reason, describe
from pqr.index.reader import IndexReader
from pqr.learn.judged import JudgedTopic
from pqr.models.variants import label_of
from pqr.query.parsed import ParsedQuery
from pqr.retrieval.ranking import Ranking
from pqr.snippets.passages import marked, passage_start
from pqr.web.engine import LABELS, Answer, Engine
from pqr.web.graph import MEASURE, NDCG
from pqr.web.markup import Html, joined, tag, with_marks
from pqr.web.state import State

_MARKED_CHARACTERS = 200_000  # of a document; finding the words of more would take seconds
_BLANK_LINES = re.compile(r"\n\s*\n")


def ranking_section(engine: Engine, state: State, answer: Answer, other: Answer | None) -> Html:
    topic = engine.judged(state)
    truth = f"{NDCG} {topic.performance(MEASURE, answer.ranking):.3f}" if topic else None
    label = label_of(answer.graph.model.variant) if answer.graph else LABELS[answer.method]
    heading = tag("h2", label, " ", tag("small", truth))
    listed = result_list(
        engine,
        state,
        answer.ranking,
        answer.query,
        other,
        engine.reasons(state, answer),
    )
    return tag("section.ranking", heading, listed)


def result_list(
    engine: Engine,
    state: State,
    ranking: Ranking,
    query: ParsedQuery,
    other: Answer | None = None,
    found: Mapping[str, Reason] | None = None,
) -> Html:
    """With `other`, each result says how it moved from there; with `found`, why it is here."""
    topic, items = engine.judged(state), []
    their_order = other.ranking.documents.tolist() if other else []
    theirs = {document: rank for rank, document in enumerate(their_order, 1)}
    for rank, result in enumerate(engine.results(ranking, query, state), state.start + 1):
        facts = (
            tag("b", tag("bdi", result.docno)),
            tag("small", f"{result.score:.3f}"),
            _judgment(topic, result.document),
            other and _move(rank, theirs.get(result.document), LABELS[other.method]),
        )
        passage = tag("span.passage", with_marks(result.passage), dir="auto")
        title = tag("span.title", result.title, dir="auto") if result.title else None
        why = tag("small.why", describe(found, result.docno)) if found else None
        address = f"{state.url(doc=result.docno)}#passage"
        link = tag("a", title, tag("span.facts", facts), passage, why, href=address)
        items.append(tag("li", link))
    listed = tag("ol.results", items, start=state.start + 1) if items else tag("p", "No results.")
    return joined(listed, _pages(state, len(ranking.documents)))


def _pages(state: State, total: int) -> Html | None:
    before, after = max(min(state.start, total) - state.hits, 0), state.start + state.hits
    links = []
    if state.start > 0:
        links.append(tag("a", "← Previous", href=state.url(start=before), rel="prev"))
    if after < total:
        links.append(tag("a", "Next →", href=state.url(start=after), rel="next"))
    return tag("nav.pages", links, aria_label="Pages") if links else None


def _judgment(topic: JudgedTopic | None, document: int) -> Html | None:
    if topic is None or document not in topic.documents:
        return None
    if (grade := int(topic.grade(np.array([document]))[0])) > 0:
        return tag("span.badge.relevant", f"relevant, grade {grade}")
    return tag("span.badge", "judged not relevant")


def _move(rank: int, theirs: int | None, method: str) -> Html:
    if theirs is None:
        return tag("span.move.up", f"not retrieved by {method}")
    if theirs == rank:
        return tag("span.move", f"= same in {method}")
    arrow, kind = ("▲", "up") if theirs > rank else ("▼", "down")
    return tag(f"span.move.{kind}", f"{arrow} rank {theirs} in {method}")


def document_section(engine: Engine, state: State, document: int) -> Html:
    index, docno = engine.index, state.doc
    text = index.text(docno) if index.has_text else index.preview(docno)
    text = _BLANK_LINES.sub("\n\n", text.strip())
    lacking = "This index stores only the start of each text; rebuild it, without --lean, for all."
    if index.is_imported:
        lacking = "This index was imported from CIFF, which has no text."
    return tag(
        "article",
        tag("p", tag("a", "← Back to the results", href=state.url(doc=""))) if state.q else None,
        tag("h2.title", title, dir="auto") if (title := index.title(docno)) else None,
        tag("h2", tag("bdi", docno), " ", _judgment(engine.judged(state), document)),
        tag(
            "p.note",
            f"{index.document_length(docno):,} words. ",
            None if index.has_text else lacking,
        ),
        tag("div.text", _marked_text(index, text, engine.parse(state, state.method)), dir="auto"),
    )


def _marked_text(index: IndexReader, text: str, query: ParsedQuery) -> Html:
    """A result's link leads to the element that stands before its passage."""
    at = passage_start(index, text, query)
    start = max(at - _MARKED_CHARACTERS // 2, 0)
    end = start + _MARKED_CHARACTERS
    before, after = (marked(index, part, query) for part in (text[start:at], text[at:end]))
    anchor = tag("span", id="passage")
    return joined(text[:start], with_marks(before), anchor, with_marks(after), text[end:])
