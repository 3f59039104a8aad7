"""Telling the user what became of each query, without a line for every one of many topics."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pqr.errors import log, some

_SHOWN = 3  # warnings of one kind
_labels_by_kind: ContextVar[dict[str, list[str]]] = ContextVar("labels_by_kind")


def announce(label: str, line: str, kind: str) -> None:
    """`kind` ends the sentence "12 more topics ..."."""
    labels = _labels_by_kind.get(defaultdict(list))[kind]
    if label not in labels[-1:]:
        labels.append(label)
    if len(labels) <= _SHOWN:
        log.warning(f"{label}: {line}")


@contextmanager
def summed_up() -> Iterator[None]:
    """Within it, only the first few topics get each kind of warning, and the rest are counted."""
    by_kind: dict[str, list[str]] = defaultdict(list)
    token = _labels_by_kind.set(by_kind)
    try:
        yield
    finally:
        _labels_by_kind.reset(token)
    for kind, labels in by_kind.items():
        if others := [label.removeprefix("topic ") for label in labels[_SHOWN:]]:
            log.warning(f"{len(others):,} more topics {kind}: {some(others, 10)}")
