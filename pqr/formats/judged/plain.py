"""Topics, judgments and runs from Python values, with their types checked."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any, TypeVar

from pqr.errors import PqrError, require
from pqr.files import PathLike
from pqr.formats import columns
from pqr.formats.fields import as_id, tidy_keys
from pqr.formats.judged import sheet
from pqr.formats.judged.topics import default_query, topic_id
from pqr.formats.limits import check_query
from pqr.formats.records import id_fault

Value = TypeVar("Value")


def as_topics(topics: Any) -> dict[str, str]:
    """From {id: text}, Pyserini's {id: {"title": text}}, or records with an id and a query."""
    if not isinstance(topics, Mapping):
        records = _records(topics, "topics", "{id: text}")
        pairs = [(topic_id(record, "topics"), record) for record in records]
        require(len(dict(pairs)) == len(pairs), "topics: an id is there twice; give each its own")
        topics = dict(pairs)
    checked = {}
    for topic, query in _with_string_ids(topics, "topics").items():
        if isinstance(query, Mapping):
            query = default_query(tidy_keys(query), f"topic {topic}")
        check_query(query, f"topic {topic}")
        checked[topic] = query
    return checked


def as_qrels(qrels: Any) -> dict[str, dict[str, int]]:
    return _by_topic(qrels, "qrels", columns.GRADE, _grade)


def as_run(run: Any) -> dict[str, dict[str, float]]:
    return _by_topic(run, "run", columns.SCORE, _score)


def _grade(value: Any) -> int:
    number = _score(value)
    if not number.is_integer() or abs(number) >= 10**9:
        raise ValueError("a grade must be a whole number")
    return int(number)


def _score(value: Any) -> float:
    if type(value) is not float:
        is_scalar = isinstance(value, Real) or getattr(value, "shape", None) == ()
        if not is_scalar:
            raise ValueError("expected a number")
    if math.isnan(value):
        raise ValueError("expected a number")
    return float(value)


def _by_topic(
    given: Any, what: str, role: tuple[str, ...], convert: Callable[[Any], Value]
) -> dict[str, dict[str, Value]]:
    shape = "{topic: {docno: number}}"
    if not isinstance(given, Mapping):
        given = _nested(_records(given, what, shape), what, role)
    checked: dict[str, dict[str, Value]] = {}
    for topic, values in _with_string_ids(given, what).items():
        place = f"{what}, topic {topic}"
        require(
            isinstance(values, Mapping), f"{place}: a {type(values).__name__}; expected {shape}"
        )
        checked[topic] = row = {}
        for docno, value in _with_string_ids(values, place).items():
            try:
                row[docno] = convert(value)
            except (ValueError, TypeError, OverflowError) as error:
                raise PqrError(f"{place}: {docno} has {value!r:.40}; {error}") from None
    return checked


def _records(given: Any, what: str, shape: str) -> list[dict[str, Any]]:
    """The rows of a data frame, or the named tuples of ir_measures or ir_datasets."""
    rows = (
        given.to_dict("records") if hasattr(given, "columns") and hasattr(given, "iloc") else given
    )
    fault = f"{what}: expected {shape}, not a {type(given).__name__}"
    require(isinstance(rows, Iterable) and not isinstance(rows, str | bytes), fault)
    records = [row._asdict() if hasattr(row, "_asdict") else row for row in rows]
    require(all(isinstance(record, Mapping) for record in records), fault)
    return [tidy_keys(record) for record in records]


def _nested(records: list[dict[str, Any]], what: str, role: tuple[str, ...]) -> dict[Any, dict]:
    nested: dict[Any, dict] = {}
    names = list(records[0]) if records else []
    places = sheet.locate(names, [columns.TOPIC, columns.DOCUMENT, role], what) if records else []
    for record in records:
        topic, docno, value = (record.get(names[at]) for at in places)
        topic, docno = _id(topic, what), _id(docno, what)
        is_same = nested.setdefault(topic, {}).setdefault(docno, value) is value
        require(is_same or nested[topic][docno] == value, f"{what}: {docno} is twice in {topic}")
    return nested


def _id(value: Any, place: str) -> str:
    if (name := as_id(value)) is None:
        raise PqrError(f"{place}: the id {value!r:.40} is neither a string nor an integer")
    return name


def _with_string_ids(given: Mapping[Any, Value], place: str) -> Mapping[str, Value]:
    if all(type(key) is str for key in given):
        return given
    renamed = {str(_id(key, place)): value for key, value in given.items()}
    require(len(renamed) == len(given), f"{place}: an id is there as a string and as an integer")
    return renamed


def own_keys(given: Any) -> dict[Any, Any]:
    """The caller's topic ids by their strings, so that results can be looked up with them."""
    return {as_id(key): key for key in given} if isinstance(given, Mapping) else {}


def check_ids(by_topic: Mapping[str, Mapping[str, object]], path: PathLike) -> None:
    for name in {*by_topic, *(docno for documents in by_topic.values() for docno in documents)}:
        if fault := id_fault(name):
            raise PqrError(f"{path}: {fault}")
    for topic in by_topic:
        is_kept = not topic.startswith("\ufeff")
        require(is_kept, f"{path}: the topic {topic!r} starts with a byte-order mark; remove it")
