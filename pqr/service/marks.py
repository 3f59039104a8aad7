"""Marked documents for a service, which cannot be asked for a document by its id."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from pqr.formats.fields import as_id
from pqr.formats.judged.cells import grade_in
from pqr.formats.judged.qrels import as_grades, as_marks
from pqr.formats.judged.values import is_by_topic, is_series, with_string_ids
from pqr.service.replies import ReplyReader, read_hit

_REMEMBERED_DOCUMENTS, _REMEMBERED_CHARACTERS = 20_000, 20_000_000


class Marks(NamedTuple):
    grades: Mapping[str, int] = {}
    texts: Mapping[str, str] = {}  # of those that came with one


def marks_for_query(given: Any) -> Marks:
    """From what any method's `feedback` takes; or from {docno: text}, or hits with their text."""
    if given is None:
        return Marks()
    if isinstance(given, Mapping):
        texts = {
            d: text for d, text in given.items() if isinstance(text, str) and grade_in(text) is None
        }
        grades = as_grades({**given, **dict.fromkeys(texts, 1)}, "feedback")
        return Marks(grades, with_string_ids(texts, "feedback"))
    if isinstance(given, Iterable) and not (hasattr(given, "iloc") or isinstance(given, str)):
        # A service's own hits can hold their ids anywhere.
        given = [_with_its_id(each) for each in given]
    return Marks(as_grades(given, "feedback"), _texts_in(given))


def marks_by_topic(given: Any) -> dict[str, Marks]:
    if is_by_topic(given):
        return {t: marks_for_query(each) for t, each in with_string_ids(given, "feedback").items()}
    if isinstance(given, Iterator):
        given = list(given)  # it is read twice
    by_topic, texts = as_marks(given, "feedback"), _texts_in(given)
    return {topic: Marks(grades, texts) for topic, grades in by_topic.items()}


def _with_its_id(hit: Any) -> Any:
    with suppress(ValueError):
        return {**hit, "docno": read_hit(hit)[0]} if isinstance(hit, Mapping) else hit
    return hit


def _texts_in(given: Any) -> dict[str, str]:
    texts = {}
    for hit in () if is_series(given) or isinstance(given, Mapping) else ReplyReader.hits_in(given):
        with suppress(ValueError):  # a bare id
            docno, text, _ = read_hit(hit) if as_id(hit) is None else ("", "", None)
            if text and grade_in(text) is None:
                texts[docno] = text
    return texts


class RecentTexts:
    """Those of the last documents that searches returned, in case the user marks one."""

    def __init__(self) -> None:
        self._texts: dict[str, str] = {}

    def get(self, docno: str) -> str | None:
        return self._texts.get(docno)

    def remember(self, texts: Mapping[str, str]) -> None:
        # A new dict, so that a search in another thread can go on reading the old one.
        kept, size = dict[str, str](), 0
        for docno, text in [*texts.items(), *self._texts.items()]:
            if size > _REMEMBERED_CHARACTERS or len(kept) >= _REMEMBERED_DOCUMENTS:
                break
            if docno not in kept:
                kept[docno], size = text, size + len(text)
        self._texts = kept
