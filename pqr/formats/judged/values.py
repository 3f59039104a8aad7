"""From JSON and from Python's values to Sheets: frames, Series, records, tuples and dicts."""

import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, TypeVar

from pqr.errors import PqrError, require, some
from pqr.formats import columns, json_values
from pqr.formats.fields import as_id, is_missing, tidy_keys
from pqr.formats.judged.sheet import ONE_QUERY, Sheet

Record = dict[str, Any]
Value = TypeVar("Value")
_LIST_OF_IDS = re.compile(
    r"((answer|relevant|rel|positive|pos|gold|ranked|retrieved)_?)?"
    r"((doc|document|passage|corpus|p)_?ids|docnos|docs|documents)"
    r"|(answer|relevant|positive|pos|gold)_?ids|relevant"
)


def sheets_of(given: Any, place: str, ranked: bool) -> Iterator[Sheet]:
    """Of judgments, or of results if they are `ranked`: one table, or one for each topic."""
    if is_series(given) and given.index.nlevels == 1:
        given = given.to_dict()
    if not is_by_topic(given):
        records = (
            flat for each in records_of(given, place) for flat in _one_for_each_id(each, ranked)
        )
        yield _sheet_of_python(records, place)
        return
    warned: set[str] = set()
    for topic, value in with_string_ids(given, place).items():
        found = sheet_of_a_query(value, place, ranked, topic)
        found.warned = warned
        yield found


def sheet_of_a_query(given: Any, place: str, ranked: bool, topic: str = ONE_QUERY) -> Sheet:
    """From {docno: number}, ids, pairs, records or a frame."""
    at = f"{place}, topic {topic}" if topic else place
    found = _sheet_of_python(_records_of_a_query(given, at, ranked), place)
    found.topic = topic
    return found


def sheets_of_json(values: Iterable[tuple[int, Any]], path: str, ranked: bool) -> Iterator[Sheet]:
    records: list[tuple[int, Record]] = []
    for line, value in values:
        value = _without_mtebs_levels(value, path)
        if _is_json_by_topic(value):
            yield from sheets_of(value, path, ranked)
            continue
        for each in _rows_by_labels(value) or json_values.records_in(value, columns.TOPIC):
            record = _as_record(each) or {}
            records += [(line, flat) for flat in _one_for_each_id(record, ranked)]
    if records:
        yield _sheet(records, path)


def records_of(given: Any, place: str) -> list[Record]:
    """The rows of a frame, a Series or a dict of columns; or records, or tuples."""
    records = [_as_record(row) for row in _rows(given, place)]
    require(
        None not in records,
        f"{place}: expected a dict by topic, a data frame or records, not a {type(given).__name__}",
    )
    return [record or {} for record in records]


def _rows(given: Any, place: str) -> Iterable[Any]:
    if is_series(given):
        given = given.to_frame("score" if given.name is None else given.name)
    if hasattr(given, "columns") and hasattr(given, "iloc"):
        return _rows_of_a_frame(given)
    for method in ("to_dicts", "to_pylist"):  # of Polars, and of Arrow
        if hasattr(given, method):
            return getattr(given, method)()
    if isinstance(given, Mapping):
        by_column = {name: _as_list(column) for name, column in given.items()}
        return json_values.records_in(by_column, columns.TOPIC + columns.DOCUMENT)
    is_listed = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    require(
        is_listed, f"{place}: expected a list, a dict or a data frame, not a {type(given).__name__}"
    )
    return given


def _as_list(column: Any) -> Any:
    return column.tolist() if hasattr(column, "tolist") else column


def _rows_of_a_frame(frame: Any) -> list[dict[Any, Any]]:
    """Its index is a column too, unless it only numbers the rows."""
    by_column = {}
    for level, name in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level)
        if name is not None or frame.index.nlevels > 1 or labels.dtype.kind not in "iu":
            by_column[f"label_{level}" if name is None else name] = labels.tolist()
    by_column |= {name: column.tolist() for name, column in frame.items()}
    return [dict(zip(by_column, row, strict=True)) for row in zip(*by_column.values(), strict=True)]


def _as_record(row: Any) -> Record | None:
    """A tuple's columns are named by their numbers, as pandas would name them."""
    row = row._asdict() if hasattr(row, "_asdict") else _as_list(row)
    if isinstance(row, list | tuple):
        return {str(at): cell for at, cell in enumerate(row)}
    return tidy_keys(row) if isinstance(row, Mapping) else None


def _records_of_a_query(given: Any, place: str, ranked: bool) -> Iterator[Record]:
    number = "score" if ranked else "relevance"
    if is_series(given) and given.index.nlevels == 1:
        number = number if given.name is None else columns.column_name(str(given.name))
        if _is_by_docno(given):
            return ({"docno": _id(docno, place), number: value} for docno, value in given.items())
        given = given.tolist()
    if isinstance(given, Mapping) and not _is_by_column(given):
        return ({"docno": d, number: value} for d, value in with_string_ids(given, place).items())
    records = enumerate(_rows(given, place), 1)
    return (_record_of_a_document(row, -rank if ranked else 1, place) for rank, row in records)


def _record_of_a_document(row: Any, number: int, place: str) -> Record:
    """A bare id gets that number, which says that it is relevant, or gives its rank."""
    if (record := None if as_id(row) is not None else _as_record(row)) is None:
        return {
            "docno": _id(getattr(row, "docno", row), place),
            "score": getattr(row, "score", number),
        }
    if "0" in record:
        require(len(record) > 1, f"{place}: {row!r:.40} is no document's id")
        record = {"docno": record.pop("0")} | record
        if len(record) == 2 and not isinstance(record["1"], str):
            record["score"] = record.pop("1")
    return record


def _is_by_docno(series: Any) -> bool:
    """Whether it holds a number for each document, as against the documents' ids."""
    if columns.find((columns.column_name(str(series.name)),), columns.LISTED_DOCUMENT):
        return False
    values = series.tolist()
    if any(isinstance(value, str) for value in values):
        return False
    has_labels = series.index.name is not None or series.index.dtype.kind not in "iu"
    return has_labels or None in map(as_id, values)


def is_plain(given: Any, kinds: tuple[type, ...]) -> bool:
    """Whether it is {topic: {docno: number}}, with strings as ids and numbers of these kinds. That
    has no columns to tell apart, and may be long, so it needs no Sheet."""
    if not (type(given) is dict and _are_all(given, str) and _are_all(given.values(), dict)):
        return False
    return is_by_topic(given) and all(
        _are_all(each, str) and _are_all(each.values(), kinds) for each in given.values()
    )


def _are_all(values: Iterable[Any], kinds: type | tuple[type, ...]) -> bool:
    return all(issubclass(kind, kinds) for kind in set(map(type, values)))


def is_series(given: Any) -> bool:
    return hasattr(given, "to_frame") and hasattr(given, "iloc")


def is_by_topic(given: Any) -> bool:
    """Whether it is {topic: documents}, and not a table's columns by their names."""
    if not isinstance(given, Mapping) or not _has_both_ids(given):
        return isinstance(given, Mapping)
    first = next(iter(given.values()))  # the columns of pandas' to_dict are by row numbers
    return isinstance(first, Mapping) and _are_all(first, str)


def _is_by_column(given: Mapping[Any, Any]) -> bool:
    names = tidy_keys({name: given[name] for name in list(given)[:50]})
    key = columns.find(tuple(names), columns.LISTED_DOCUMENT)
    return key is not None and isinstance(_as_list(names[key]), list)


def _has_both_ids(record: Mapping[Any, Any]) -> bool:
    """A topic may be called q, and another d."""
    names = tuple(tidy_keys(record))
    return all(columns.find(names, role) for role in (columns.TOPIC[:-1], columns.DOCUMENT[:-2]))


def _is_json_by_topic(value: Any) -> bool:
    if not isinstance(value, dict) or _rows_by_labels(value):
        return False
    if all(isinstance(each, dict) for each in value.values()):
        return not columns.find(tuple(tidy_keys(value)), columns.TOPIC)
    if any(map(columns.is_known, value)) or {"columns", "data"} <= value.keys():
        return False
    if not all(isinstance(each, list) for each in value.values()):
        return False
    firsts = [each[0] for each in value.values() if each and isinstance(each[0], dict)]
    is_a_wrapper = len(firsts) == 1 and columns.find(tuple(tidy_keys(firsts[0])), columns.TOPIC)
    return not is_a_wrapper


def _rows_by_labels(value: Any) -> list[Any]:
    """Those of a frame that pandas saved with orient="index"; none for any other JSON."""
    rows = list(value.values()) if isinstance(value, dict) else []
    return rows if rows and isinstance(rows[0], dict) and _has_both_ids(rows[0]) else []


def _without_mtebs_levels(value: Any, path: str) -> Any:
    """MTEB saves a run under its subset and its split, beside a description of the model."""
    if not (isinstance(value, dict) and "mteb_model_meta" in value):
        return value
    value = {key: each for key, each in value.items() if key != "mteb_model_meta"}
    for level in ("subsets", "splits"):
        require(isinstance(value, dict) and value, f"{path}: it has no {level}, and so no results")
        require(len(value) == 1, f"{path}: it has several {level} ({some(value)}); keep one")
        (value,) = value.values()
    return value


def _one_for_each_id(record: Record, ranked: bool) -> list[Record]:
    """A topic can list its relevant documents, or its results in order."""
    lists = [name for name, value in record.items() if isinstance(value, list)]
    named = [name for name in lists if _LIST_OF_IDS.fullmatch(name)]
    if len(named) != 1 or columns.find(tuple(record.keys() - lists), columns.DOCUMENT):
        return [record]
    docnos = [as_id(each) for each in record[named[0]]]
    has_values = any(
        re.search("score|grade|label|relevance|rank", name) for name in record.keys() - named
    )
    if None in docnos or has_values:
        return [record]
    topic = columns.find(tuple(record), columns.TOPIC[:-2] + ("_id", "id") + columns.TOPIC[-2:])
    value = "rank" if ranked else "relevance"
    return [
        {"qid": record.get(topic or ""), "docno": docno, value: rank if ranked else 1}
        for rank, docno in enumerate(docnos, 1)
    ]


def _sheet_of_python(records: Iterable[Record], place: str) -> Sheet:
    found = _sheet(list(enumerate(records, 1)), place)
    found.takes_any_id, found.has_lines = True, False
    return found


def _sheet(records: list[tuple[int, Record]], place: str) -> Sheet:
    names = list(dict.fromkeys(name for _, record in records for name in record))
    nested = {key for _, each in records for key in each if _is_nested(each[key])}
    rows = ((line, [_cell(each.get(name)) for name in names]) for line, each in records)
    return Sheet(place, names, rows, nested=frozenset(nested))


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | dict) and as_id(value) is None


def _cell(value: Any) -> str:
    if type(value) is str:
        return value
    if getattr(value, "shape", None) == ():  # a scalar of NumPy or of PyTorch
        value = value.item()
    if isinstance(value, bool):
        return str(int(value))
    if is_missing(value):
        return ""
    return as_id(value) or (repr(float(value)) if isinstance(value, Real) else str(value))


def _id(value: Any, place: str) -> str:
    if (name := as_id(value)) is None:
        raise PqrError(f"{place}: the id {value!r:.40} is neither a string nor an integer")
    return str(name)


def with_string_ids(given: Mapping[Any, Value], place: str) -> Mapping[str, Value]:
    if all(type(key) is str for key in given):
        return given
    renamed = {_id(key, place): value for key, value in given.items()}
    require(len(renamed) == len(given), f"{place}: an id is there as a string and as an integer")
    return renamed
