"""The one table that every source of topics, judgments, runs and hints becomes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from pqr.errors import log, require
from pqr.formats.columns import Row

Value = TypeVar("Value")
ONE_QUERY = ""  # the topic of rows that name none


@dataclass
class Sheet:
    place: str  # the file, or the argument
    names: list[str] | None  # None if it has no header
    rows: Iterator[Row]
    topic: str | None = None  # if the rows are all one query's
    nested: frozenset[str] = frozenset()  # the columns that hold lists or objects
    takes_any_id: bool = False  # even one that looks like a missing value
    has_lines: bool = True  # as a file does; otherwise the rows are counted
    warned: set[str] = field(default_factory=set)  # which the sheets of one source share

    def at(self, line: int) -> str:
        topic = f", topic {self.topic}" if self.topic else ""
        return (
            f"{self.place}:{line}{topic}" if self.has_lines else f"{self.place}{topic}, row {line}"
        )

    def warn(self, message: str) -> None:
        if message not in self.warned:
            self.warned.add(message)
            log.warning(f"{self.place}: {message}")


def with_topics(by_topic: dict[str, Value], place: object) -> dict[str, Value]:
    """Fail if the rows named no topic."""
    require(
        ONE_QUERY not in by_topic,
        f"{place}: cannot tell which topic its rows are for; add a column qid",
    )
    return by_topic
