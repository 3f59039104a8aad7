"""The notice above the results: how the query was taken, and what else counts in this search."""

from collections.abc import Iterator
from textwrap import shorten

from pqr.query.parser import with_words_replaced
from pqr.web.engine import Answer, Engine
from pqr.web.explorer import search_link
from pqr.web.markup import Content, Html, tag
from pqr.web.state import State


def notes(engine: Engine, state: State, answers: list[Answer], is_node_lost: bool) -> Html | None:
    lines = [*_about_the_query(engine, state, answers), *_about_the_hints(engine, state)]
    if (topic := engine.judged(state)) and topic.text.split() != state.q.split():
        whose = f"The judgments are not this query's, but those of topic {topic.id}: "
        clear = tag("a", "Clear the topic", href=state.url(topic=""))
        lines.append((whose, f"“{shortened(topic.text)}”. ", clear))
    if is_node_lost:
        lines.append("This search did not reach the query that the address names.")
    return tag("div.notice", (tag("div", line) for line in lines), role="status") if lines else None


def shortened(text: str) -> str:
    return shorten(text[:200], 90)


def _about_the_query(engine: Engine, state: State, answers: list[Answer]) -> Iterator[Content]:
    for answer in answers:
        if lines := engine.notes(state, answer):
            whose = f"{answer.title}: " if state.versus else None
            undo = tag("a", "Search for the words as typed", href=state.url(mend=0, node=""))
            yield whose, " ".join(lines), " ", undo if answer.query.corrections else None
    for query in [answer.query for answer in answers if answer.query.suggestions][:1]:
        meant = with_words_replaced(
            engine.index, state.q, dict(query.corrections + query.suggestions)
        )
        changes = ", ".join(f"{typo} → {word}" for typo, word in query.suggestions)
        yield "Did you mean ", search_link(engine, state, meant, meant), f"? ({changes})"


def _about_the_hints(engine: Engine, state: State) -> Iterator[Content]:
    if grades := [*state.marks.values()]:
        counts = f"You marked {grades.count(1)} as relevant, and {grades.count(0)} as not. "
        kept = "The query has changed, and they still count. " if state.is_new_query else None
        clear = state.url(relevant=(), nonrelevant=(), node="")
        yield counts, tag("b", kept), tag("a", "Clear the marks", href=clear)
    yield from engine.about_unknown_marks(state)
