"""A ranking on the page."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pqr.learn.judged import JudgedTopic
from pqr.methods.explain import Reason, describe, evidence_description
from pqr.models.model import Model
from pqr.models.variants import label_of
from pqr.query.parsed import ParsedQuery
from pqr.retrieval.ranking import Ranking
from pqr.snippets.passages import added_words
from pqr.web.engine import DEPTH, Answer, Engine
from pqr.web.graph import MEASURE, NDCG
from pqr.web.headings import headings
from pqr.web.hints import mark_links
from pqr.web.markup import Content, Html, folded, joined, table, tag, with_marks
from pqr.web.state import State


def ranking_section(
    engine: Engine, state: State, answer: Answer, other: Answer | None, can_mark: bool
) -> Html:
    topic, reasons, ranking = engine.judged(state), engine.reasons(answer), answer.ranking
    truth = None
    if topic:
        truth = f"{NDCG} {topic.performance(MEASURE, ranking):.3f} on topic {topic.id}"
    label = label_of(answer.graph.model.variant) if answer.graph else answer.title
    state = replace(state, by="" if answer.method == state.method else answer.method)
    moves = other and f"▲ ranks higher here than in {other.title}, and ▼ lower."
    return tag(
        "section.ranking",
        tag("h2", label, " ", tag("small", truth)),
        fairness_note(engine, state, answer.result.model),
        tag("p.note.legend", moves) if moves else None,
        result_list(engine, state, ranking, answer.result.searched, other, reasons, can_mark),
        _about_evidence(reasons),
    )


def place_of(state: State, rank: int) -> str:
    """The id of that place in the list whose results the state's `by` names."""
    return f"{state.by or 'rank'}-{rank}"


def fairness_note(engine: Engine, state: State, model: Model | None) -> Html | None:
    """Wherever the page gives a measure, it says what flatters that measure."""
    causes = []
    if model and model.was_trained_on(engine.index):
        causes.append("the model was trained on this collection")
    if state.marks:
        causes.append("it counts the documents that you marked")
    if not (causes and engine.judged(state)):
        return None
    return tag("p.note.unfair", f"This {NDCG} is not a fair test: {', and '.join(causes)}.")


def result_list(
    engine: Engine,
    state: State,
    ranking: Ranking,
    query: ParsedQuery,
    other: Answer | None = None,
    reasons: Mapping[str, Reason] | None = None,
    can_mark: bool = False,
) -> Html:
    """With `other`, each result says how it moved from there; with `reasons`, why it is here."""
    topic, results, items = engine.judged(state), engine.entries(ranking, query, state), []
    names = headings(engine.index, [result.docno for result in results])
    for rank, (result, heading) in enumerate(zip(results, names, strict=True), state.start + 1):
        facts = (
            tag("b", tag("bdi", result.docno)),
            tag("small", f"{result.score:.3f}"),
            judgment(topic, result.document),
            other and _move(rank, result.document, other),
        )
        added = ", ".join(added_words(result.passage))
        link = tag(
            "a",
            tag("span.title", heading, dir="auto"),
            tag("span.facts", facts),
            tag("span.passage", with_marks(result.passage), dir="auto"),
            tag("small.why", f"Words that the search added: {added}") if added else None,
            tag("small.why", describe(reasons, result.docno)) if reasons else None,
            href=f"{state.url(doc=result.docno)}#passage",
        )
        place = place_of(state, rank)
        marks = mark_links(replace(state, by=""), result.docno, place, can_mark)
        items.append(tag("li", link, marks, id=place))
    total, ending = len(ranking.documents), None
    if state.start + state.hits >= total:
        ending = tag("p.end", _about_the_end(total, bool(state.nonrelevant)))
    listed = tag("ol.results", items, start=state.start + 1) if items else None
    return joined(listed, ending, _pages(replace(state, by=""), total))


def _about_the_end(total: int, are_some_rejected: bool) -> str:
    if not total:
        return "No results but those that you rejected." if are_some_rejected else "No results."
    return f"The list ends here, after {total:,} result{'s' * (total > 1)}."


def _about_evidence(reasons: Mapping[str, Reason]) -> Content:
    if not reasons:
        return None
    rows = [
        [(name, tag("small.meaning", evidence_description(name)))]
        for name in sorted(next(iter(reasons.values())).evidence)
    ]
    note = "Each figure is a part of the consensus's score, relative to the other documents."
    return folded("What the evidence means", tag("p.note", note), table(["evidence"], rows))


def _pages(state: State, total: int) -> Html | None:
    before, after = max(min(state.start, total) - state.hits, 0), state.start + state.hits
    links = []
    if state.start > 0:
        links.append(tag("a", "← Previous", href=state.url(start=before), rel="prev"))
    if after < total:
        links.append(tag("a", "Next →", href=state.url(start=after), rel="next"))
    return tag("nav.pages", links, aria_label="Pages") if links else None


def judgment(topic: JudgedTopic | None, document: int) -> Html | None:
    if topic is None or document not in topic.documents:
        return None
    if (grade := int(topic.grade(np.array([document]))[0])) > 0:
        return tag("span.badge.relevant", f"relevant, grade {grade}")
    return tag("span.badge", "judged not relevant")


def _move(rank: int, document: int, other: Answer) -> Html:
    method, documents = other.title, other.ranking.documents
    if not len(places := np.flatnonzero(documents == document)):
        is_cut = len(other.result.ranking.documents) == DEPTH
        absent = f"not in the top {DEPTH:,} of {method}" if is_cut else f"not retrieved by {method}"
        return tag("span.move.up", absent)
    if (theirs := places[0] + 1) == rank:
        return tag("span.move", f"= same in {method}")
    arrow, kind = ("▲", "up") if theirs > rank else ("▼", "down")
    return tag(f"span.move.{kind}", f"{arrow} rank {theirs} in {method}")
