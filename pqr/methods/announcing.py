"""Telling the user what became of each query, without a line for every one of many topics."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pqr.errors import log, some
from pqr.query.notices import about_typing
from pqr.retrieval.request import Request, label_for

_SHOWN = 3  # warnings of one kind
_labels_by_kind: ContextVar[dict[str, list[str]]] = ContextVar("labels_by_kind")


def announce_request(request: Request) -> None:
    """Tell the user what became of the query."""
    query, label = request.query, label_for(request.topic)
    if query.corrections:
        listed = some(f"{typo} -> {word}" for typo, word in query.corrections)
        line = f"corrected the spelling of unknown or rare words: {listed}"
        announce(label, line, "had their spelling corrected")
    typing = about_typing(request.index, query) if request.topic is None else ()
    for line in [*request.notices, *typing]:
        announce(label, line, "have syntax, names or phrases that were not matched")
    if query.unknown_words:
        line = f"dropped words that are not in the index: {some(query.unknown_words)}"
        announce(label, line, "have dropped words")
    if request.is_empty and not len(request.hints.relevant):
        line = "no results, since it is empty or has only stop words and unknown words"
        announce(label, line, "have no results")
    if query.suggestions:
        listed = some(f"{word} for {typo}" for typo, word in query.suggestions)
        announce(label, f"did you mean {listed}?", "may have a typo")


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
