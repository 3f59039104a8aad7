"""Marks and rewrites on the page.

A mark is a link, so it counts at once, and there is no tick that another control could lose.
"""

from collections.abc import Sequence
from dataclasses import replace

from pqr.extended.guide import Rewrite
from pqr.web.engine import Engine
from pqr.web.headings import headings
from pqr.web.markup import Content, Html, tag
from pqr.web.state import MOST_MARKS, State

_LABELS = {1: "relevant", 0: "not relevant"}


def mark_links(state: State, docno: str, place: str, can_mark: bool) -> Html | None:
    """Each leads back to the `place`. That of the document's present mark takes it back."""
    marks = state.marks
    if docno not in marks and not can_mark:
        return None
    if docno not in marks and len(marks) >= MOST_MARKS:
        return tag("div.marks", tag("small", f"You can mark no more than {MOST_MARKS} results."))

    def link(grade: int, label: str) -> Html:
        is_set = marks.get(docno) == grade
        return tag(
            "a.set" if is_set else "a",
            f"✓ {label}" if is_set else label,
            href=f"{state.with_mark(docno, None if is_set else grade).url()}#{place}",
            aria_label=f"{'Unmark' if is_set else 'Mark'} {docno} as {label}",
        )

    return tag("div.marks", map(link, _LABELS, _LABELS.values()))


def marks_section(engine: Engine, state: State) -> Html | None:
    if not (marks := state.marks):
        return None
    state = replace(state, node="")
    known = [*engine.known_marks(state)]
    names = dict(zip(known, headings(engine.index, known), strict=True))

    def item(docno: str, grade: int) -> Html:
        name: Content = tag("bdi", docno)
        if docno in names:
            name = tag("a", names[docno], href=state.url(doc=docno), dir="auto")
        undo = f"{state.with_mark(docno, None).url()}#marks"
        return tag(
            "li",
            tag("span.badge.relevant" if grade else "span.badge", _LABELS[grade]),
            (" ", name, " "),
            tag("a.undo", "Take back", href=undo, aria_label=f"Take back the mark of {docno}"),
        )

    clear = tag("a", "Clear all marks", href=state.url(relevant=(), nonrelevant=(), start=0))
    return tag(
        "section.marked",
        tag("h2", "Your marks"),
        tag("p.note", "A result that is not relevant leaves the list. ", clear),
        tag("ul", map(item, marks, marks.values())),
        id="marks",
    )


def rewrites_box(state: State, trusted: Sequence[Rewrite]) -> Html:
    about = (
        "One a line: keywords, or a passage from a language model. Each is trusted from 0 to 1, "
        "as far as its results in this collection agree with the query's."
    )
    trusts = (tag("li", tag("b", f"{trust:.2f}"), " ", tag("bdi", text)) for text, trust in trusted)
    return tag(
        "details.rewrites",
        tag("summary", "Other ways to say it"),
        tag("p.note", about),
        tag("textarea", state.rewrites, name="rewrites", rows=3, aria_label="Rewrites", dir="auto"),
        tag("button", "Use these"),
        tag("ul.trusts", trusts, aria_label="How far each was trusted") if trusted else None,
        open=bool(state.rewrites),
    )
