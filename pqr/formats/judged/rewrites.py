"""Rewrites of topics: other ways to say each, such as a language model's."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from pqr.errors import PqrError, require
from pqr.files import PathLike
from pqr.formats import columns, limits, table
from pqr.formats.containers.sources import read_text
from pqr.formats.fields import as_id, is_missing, tidy_keys
from pqr.formats.json_values import records_in
from pqr.formats.judged.rewrite_columns import rewrite_columns
from pqr.formats.judged.sheet_files import json_values_in, without_header
from pqr.formats.judged.values import Record, is_series, records_of, with_string_ids

Rewrites = dict[str, list[str]]
_FORMS = "lines of id<TAB>rewrite, a table with a header, or JSON"


def read_rewrites(path: PathLike, field: str | None = None) -> Rewrites:
    """Read rewrites of topics, in any of the forms of docs/FOLLOWING.md.

    Parameters
    ----------
    path : path
    field : str, optional
        The field or the column that holds them, where several could. Join several with +.

    Returns
    -------
    dict
        ``{topic: [text, ...]}``

    Examples
    --------
    >>> import pqr
    >>> pqr.read_rewrites("data/examples/rewrites.tsv")["1"][1]
    'moon gravity sea level'
    """
    require(field is None or isinstance(field, str), "the field must be a name, such as rewrite")
    text = read_text(path)
    if (values := json_values_in(text, path)) is not None:
        records = [record for _, value in values for record in _records_in_json(value, str(path))]
    else:
        records = list(_records_in_a_table(text, path))
    require(records, f"{path}: no rewrites in it; pqr reads {_FORMS}")
    return _by_topic(records, str(path), field)


def as_rewrites(given: Any, place: str) -> Rewrites:
    """From {topic: [text, ...]}, a data frame, records or pairs."""
    if is_series(given):
        given = list(given.items())
    if not isinstance(given, Mapping) or _is_a_record(given):
        return _by_topic(list(map(_with_names, records_of(given, place))), place, None)
    return {
        t: as_texts(each, f"{place}, topic {t}")
        for t, each in with_string_ids(given, place).items()
    }


def as_texts(given: Any, place: str) -> list[str]:
    """One query's rewrites, from a text or several."""
    if isinstance(given, str) or is_missing(given):
        given = [given]
    is_listed = isinstance(given, Iterable) and not isinstance(given, Mapping | bytes)
    require(
        is_listed and not hasattr(given, "columns"),
        f"{place}: expected a text or a list of texts, not a {type(given).__name__}",
    )
    texts = [each for each in given if not is_missing(each)]
    for text in texts:
        require(isinstance(text, str), f"{place}: a rewrite must be text, not {text!r:.40}")
        require(
            len(text) <= limits.QUERY_CHARACTERS,
            f"{place}: a rewrite is over the limit of {limits.QUERY_CHARACTERS:,} characters",
        )
    require(
        len(texts) <= limits.REWRITES,
        f"{place}: {len(texts):,} rewrites are over the limit of {limits.REWRITES}; keep fewer",
    )
    texts = [str(text) for text in texts if text.strip()]
    return sorted(texts) if isinstance(given, set | frozenset) else texts


def _is_a_record(value: Mapping[Any, Any]) -> bool:
    """As against a dict by topic. Its values may be whole columns."""
    return len(value) > 1 and bool(columns.find(tuple(tidy_keys(value)), columns.REWRITTEN_TOPIC))


def _with_names(record: Record) -> Record:
    """A row with no header is an id, and then rewrites."""
    if "0" not in record or _is_a_record(record):
        return record
    topic, *texts = record.values()
    return {"qid": topic} | {f"rewrite_{number}": text for number, text in enumerate(texts, 1)}


def _records_in_json(value: Any, path: str) -> Iterator[Record]:
    rows = value.items() if _is_json_by_topic(value) else records_in(value, columns.REWRITTEN_TOPIC)
    for row in rows:
        if isinstance(row, list | tuple) and len(row) == 2 and isinstance(row[1], dict):
            row = row[1] | {"qid": row[0]}
        require(
            isinstance(row, dict | list | tuple),
            f"{path}: {row!r:.40} is no record; pqr reads {_FORMS}",
        )
        yield _with_names(records_of([row], path)[0])


def _is_json_by_topic(value: Any) -> bool:
    """As against one record, a frame as pandas saves it, or a wrapper around records."""
    if not isinstance(value, dict) or "columns" in value or any(map(columns.is_known, value)):
        return False
    lists = (each for each in value.values() if isinstance(each, list))
    has_records = any(isinstance(each, dict) for listed in lists for each in listed)
    return not (has_records or columns.find_id(tuple(tidy_keys(value)), ()))


def _records_in_a_table(text: str, path: PathLike) -> Iterator[Record]:
    separator = table.find_separator(text) or "\t"
    sheet = without_header(table.rows(text, separator), path)
    for line, cells in sheet.rows:
        require(len(cells) > 1, f"{path}:{line}: expected an id and a rewrite, with a tab between")
        if sheet.names:
            yield table.as_record(sheet.names, cells, separator)
        else:  # a comma is more likely the text's own than the start of another rewrite
            texts = cells[1:] if separator == "\t" else [f"{separator} ".join(cells[1:])]
            yield {"qid": cells[0], "rewrite": texts}


def _by_topic(records: Sequence[Record], place: str, field: str | None) -> Rewrites:
    if not records:
        return {}
    key, names = rewrite_columns(records, place, field)
    found: dict[str, list[Any]] = {}
    for number, record in enumerate(records, 1):
        topic = as_id(record.get(key))
        if topic is None or len(topic.split()) != 1:
            raise PqrError(f"{place}: the topic of row {number} is {record.get(key)!r:.40}; fix it")
        texts = found.setdefault(topic.strip(), [])
        for name in names:
            texts += as_texts(record.get(name), f"{place}, topic {topic}")
    return {topic: as_texts(texts, f"{place}, topic {topic}") for topic, texts in found.items()}
