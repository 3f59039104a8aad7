"""Matching the topic ids of one file with those of another."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeVar

from pqr.errors import log, some
from pqr.formats.judged.sheet import ONE_QUERY, with_topics

Value = TypeVar("Value")


def plain_number(topic: str) -> str:
    """051 as 51: NIST pads the numbers of topics, but not those of their judgments."""
    number = re.fullmatch(r"0*([0-9]+)(?:\.0)?", topic)  # a spreadsheet may add the .0
    return number[1] if number else topic


def _as_judged(topic: str) -> str:
    """The Microblog track's MB001 and CLEF's C041 are judged as 1 and 41."""
    topic = unicodedata.normalize("NFKC", topic)  # a full-width 1 is a 1
    return plain_number(re.sub(r"^(?:MB|C)(?=[0-9]{3}$)", "", topic))


def aligned(by_topic: Mapping[str, Value], wanted: Mapping[str, object]) -> dict[str, Value]:
    """`by_topic` with its ids spelled as in `wanted`, where they differ as 051 does from 51."""
    spellings = {_as_judged(topic): topic for topic in wanted if topic not in by_topic}
    return {
        topic if topic in wanted else spellings.pop(_as_judged(topic), topic): value
        for topic, value in by_topic.items()
    }


def for_topics(
    by_topic: Mapping[str, Value], topics: Mapping[str, object], place: object
) -> dict[str, Value]:
    """Aligned with the topics. Rows that name no topic will do if there is only one."""
    if len(topics) == 1 and by_topic.keys() == {ONE_QUERY}:
        return dict.fromkeys(topics, by_topic[ONE_QUERY])
    found = aligned(by_topic, topics)
    return found if ONE_QUERY in topics else with_topics(found, place)


def warn_of_mismatch(
    topics: Mapping[str, object],
    qrels: Mapping[str, object],
    place: str = "",
    fate: str = "are left out",
) -> None:
    unjudged = [topic for topic in topics if not qrels.get(topic)]
    missing = [topic for topic in qrels if topic not in topics]
    if unjudged:
        log.warning(
            f"{place}{len(unjudged):,} topics have no judgments and are left out: {some(unjudged)}"
        )
    if missing:
        log.warning(
            f"{place}{len(missing):,} judged topics are missing and {fate}: {some(missing)}"
        )
    numbered = all(topic.isdigit() for topic in [*topics, *qrels])
    if numbered and min(len(unjudged), len(missing)) > max(1, (len(topics) - len(unjudged)) // 10):
        log.warning(
            f"{place}the topic ids look renumbered: the judgments may number topics by position "
            "(as cranqrel does those of cran.qry), and would then meet the wrong queries"
        )
