"""Topics in the forms that evaluation campaigns use, and in the tables and JSON people make."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from pqr.errors import PqrError, log, require, some
from pqr.files import PathLike
from pqr.formats import columns, table
from pqr.formats.columns import TOPIC_FIELDS, Row
from pqr.formats.containers.sources import read_text
from pqr.formats.documents import smart
from pqr.formats.fields import as_id, as_text, is_missing, tidy_keys
from pqr.formats.json_values import records_in
from pqr.formats.judged import sheet_files, topic_markup
from pqr.formats.judged.indri_parameters import WithWorkingSet
from pqr.formats.judged.layouts import topics_id_column
from pqr.formats.judged.nested_fields import nested_in_json, with_nested
from pqr.formats.judged.topic_ids import plain_number
from pqr.formats.limits import check_query
from pqr.formats.records import id_fault
from pqr.formats.text import numbered_lines

Topics = dict[str, str]
Fields = Mapping[str, Any]
_Entry = tuple[int, str, Fields]  # line, id, fields

_COLON_LINE = re.compile(r"\s*(?:wt\d\d-(?=\d))?([^\s:,;|]+) *:(.*)")
_WITH_PRIORITY = re.compile(r"\s*([^\s:,;|]+) *:\d:(.*)")  # as the Million Query track has them
_SPACED_LINE = re.compile(r"\s*(\S*\d)[.)]? +(.*)")
_FORMS = "lines of id<TAB>query, a table with a header, JSON, or elements with an id and text"


def read_topics(*paths: PathLike, field: str = "title") -> Topics:
    """Read topics, in any of the forms of docs/FORMATS.md.

    Parameters
    ----------
    *paths : path
    field : str, default "title"
        Which text is the query: title, description, narrative, or any field that the file has.
        Several can be joined, as in "title+description".

    Returns
    -------
    dict
        ``{topic: text}``

    Examples
    --------
    >>> import pqr
    >>> pqr.read_topics("data/examples/topics.txt")["1"]
    'ocean tides'
    """
    require(isinstance(field, str), "the topic field must be a name, such as title")
    topics: Topics = {}
    places: dict[str, str] = {}
    for path in paths:
        entries = list(_entries(read_text(path), path))
        require(entries, f"{path}: no topics in it; pqr reads {_FORMS}")
        all_fields = [fields for _, _, fields in entries]
        is_one_name = any(columns.column_name(field) in fields for fields in all_fields)
        names = [field] if is_one_name else list(dict.fromkeys(field.split("+")))
        keys = {name: _keys_for(name, all_fields, str(path)) for name in names}
        for line, topic, fields in entries:
            place = f"{path}:{line}"
            require(not id_fault(topic), f"{place}: {id_fault(topic)}; fix the topic's id")
            first = places.get(topic)
            require(not first, f"{place}: topic {topic} is also at {first}; give each its own id")
            texts = {name: _query(fields, keys[name], place) for name in names}
            for name in (name for name in names if texts[name] is None):
                log.warning(f"{place}: topic {topic} has no {name}")
            topics[topic], places[topic] = (
                _joined([text or "" for text in texts.values()], place),
                place,
            )
    return topics


def _joined(texts: Sequence[str], place: str) -> str:
    """One line. A query from one of Indri's parameter files keeps its working set."""
    check_query(whole := " ".join(texts), place)
    is_kept = len(texts) == 1 and isinstance(texts[0], WithWorkingSet)
    return texts[0] if is_kept else " ".join(whole.split())


def default_query(fields: Fields, place: str) -> str:
    return _query(fields, _keys_for("title", [fields], place), place) or ""


def topic_id(fields: Fields, place: str, key: str | None = None) -> str:
    key = columns.find_id(tuple(fields), columns.TOPIC_ID) if key is None else key
    topic = None if key is None else as_id(fields[key])
    if key is None:
        raise PqrError(f"{place}: no topic id among {some(fields, 12)}; call it qid")
    if topic is None:
        what = "empty" if is_missing(fields[key]) else f"{fields[key]!r:.40}"
        raise PqrError(f"{place}: the topic's id ({key}) is {what}; give it a word or a number")
    return topic.strip()


def _keys_for(field: str, topics: Sequence[Fields], place: str) -> tuple[str, ...]:
    """The keys that may hold the field, the surest first."""
    names = list(dict.fromkeys(k for each in topics for k in each if not is_missing(each[k])))
    id_name = columns.find_id(tuple(names), columns.TOPIC_ID)
    names = [name for name in names if name != id_name and not columns.is_row_numbers(name)]
    field = columns.column_name(field)
    usual = next((keys for keys in TOPIC_FIELDS.values() if field in keys[:2]), ())
    wanted = (field,) if field in names and field not in TOPIC_FIELDS else usual
    if keys := tuple(filter(None, (columns.find(tuple(names), (key,)) for key in wanted))):
        return keys
    # Advice names only the fields that can be read, each in its shortest way.
    names = [
        name for name in names if not any(_is_several_texts(each.get(name)) for each in topics)
    ]
    names = [name for name in names if "." not in name or name.rpartition(".")[2] not in names]
    choices = [next((f for f, keys in TOPIC_FIELDS.items() if n in keys[:2]), n) for n in names]
    if field == "title" and len(names) == 1 and choices[0] not in TOPIC_FIELDS:
        return (names[0],)  # its only text, under a name of its own
    if field == "title" and {"description", "narrative"} & {*choices}:
        others = (
            name for name, choice in zip(names, choices, strict=True) if choice not in TOPIC_FIELDS
        )
        if len(texts := tuple(name for name in others if _is_text(name, topics))) == 1:
            return texts
    remedy = f"use --topic-field {' or '.join(dict.fromkeys(choices))}" if names else "add the text"
    raise PqrError(f"{place}: its topics have no {field}; {remedy}")


def _is_text(name: str, topics: Sequence[Fields]) -> bool:
    """As against a type, a language or a date."""
    values = [value for each in topics if isinstance(value := each.get(name), str)]
    is_varied = 2 * len(set(values)) > len(values) and re.search(r"[^\W\d]{2}", "".join(values))
    return bool(is_varied) and not re.search("type|lang|categ|date|time|url|author|^dom$", name)


def _query(fields: Fields, keys: Sequence[str], place: str) -> str | None:
    values = [fields[key] for key in keys if not is_missing(fields.get(key))]
    require(
        not any(map(_is_several_texts, values[:1])),
        f"{place}: its {keys[0]} is nested, and may be several queries; give each query a record "
        "of its own, with a qid"
        + "".join(
            f", or use --topic-field {name}"
            for name, value in fields.items()
            if name.startswith(f"{keys[0]}.") and isinstance(value, str)
        ),
    )
    texts = [value if isinstance(value, str) else as_text(value) for value in values]
    return next(filter(None, texts), "") if texts else None


def _is_several_texts(value: Any) -> bool:
    """A list of words is one query, and so is {"text": ...}."""
    if isinstance(value, Mapping):
        texts = [each for key, each in tidy_keys(value).items() if key in columns.TEXT]
        texts = texts or list(value.values())
        return len(texts) > 1 or _is_several_texts(texts)
    if not isinstance(value, list | tuple):
        return False
    if len(value) == 1:
        return _is_several_texts(value[0])
    return not all(isinstance(each, str) and " " not in each.strip() for each in value)


def _entries(text: str, path: PathLike) -> Iterable[_Entry]:
    if (values := sheet_files.json_values_in(text, path)) is not None:
        return (entry for line, value in values for entry in _json_entries(value, line, path))
    if topic_markup.is_markup(text):
        return (
            (line, plain_number(topic_id(fields, f"{path}:{line}")), fields)
            for line, fields in topic_markup.entries(text, path)
        )
    if smart.RECORD_START.search(text[:4096].encode()):
        return (
            (line, plain_number(topic), _smart_fields(parts))
            for line, topic, parts in smart.records(text)
        )
    return _table(text, path)


def _smart_fields(parts: Mapping[str, list[str]]) -> Fields:
    fields = {letter: " ".join(lines) for letter, lines in parts.items()}
    return {"text": f"{fields.get('t', '')} {fields.get('w', '')}"} | fields


def _json_entries(value: Any, line: int, path: PathLike) -> Iterator[_Entry]:
    for record in records_in(value, columns.TOPIC_ID):
        if isinstance(record, list) and len(record) == 2:
            topic, content = record
            record = (content if isinstance(content, dict) else {"text": content}) | {"qid": topic}
        require(isinstance(record, dict), f"{path}:{line}: not a JSON object; fix it")
        fields = tidy_keys(record)
        topic = topic_id(fields, f"{path}:{line}")
        yield line, topic, with_nested(fields, nested_in_json(fields))


def _split_lines(text: str) -> tuple[list[Row], str]:
    """Rows of cells, and the separator that was found. All lines are split in the same way."""
    lines = list(numbered_lines(text))
    patterns = [_COLON_LINE, _SPACED_LINE]
    if all(_WITH_PRIORITY.match(line) for _, line in lines):
        patterns = [_WITH_PRIORITY]
    if separator := table.find_separator(text):
        # In "1:salem, oregon" the comma is the query's own, and in "q:1,salem" it is not.
        after_an_id = re.compile(rf"\s*\S+{re.escape(separator)}\S")
        is_a_table = separator == "\t" or all(after_an_id.match(line) for _, line in lines)
        if is_a_table or not all(_COLON_LINE.match(line) for _, line in lines):
            return list(table.rows(text, separator)), separator
    for pattern in patterns:
        matches = [(number, line, pattern.match(line)) for number, line in lines]
        if 2 * sum(bool(match) for _, _, match in matches) >= len(lines):
            return [(n, [*match.groups()] if match else [line]) for n, line, match in matches], " "
    return [], " "


def _table(text: str, path: PathLike) -> Iterator[_Entry]:
    found, separator = _split_lines(re.sub(r"(?m)^#( [^\t\n]*)?$", "", text))
    sheet = sheet_files.without_header(found, path)
    names, rows, key = sheet.names, list(sheet.rows), None
    if names is None:
        first = topics_id_column(sheet, rows)
        rows = [(line, cells[first:]) for line, cells in rows]
        require(
            not rows or separator != "\t" or min(len(cells) for _, cells in rows) < 3,
            f"{path}: more than two columns; add a header row such as: id, title, description",
        )
    else:
        if "topic" in names and columns.find_id(tuple(names), columns.TOPIC_ID) != "topic":
            has_query = columns.find(tuple(names), TOPIC_FIELDS["title"])
            names = [name if name != "topic" or has_query else "query" for name in names]
        key = columns.guess_id(names, [cells for _, cells in rows], columns.TOPIC_ID)
    for line, cells in rows:
        require(len(cells) > 1, f"{path}:{line}: expected an id and a query, with a tab between")
        if names is None:
            yield line, cells[0], {"query": separator.join(cells[1:])}
        else:
            fields = table.as_record(names, cells, separator)
            topic = topic_id(fields, f"{path}:{line}", key)
            yield line, topic, {"qid": topic} | {k: v for k, v in fields.items() if k != key}
