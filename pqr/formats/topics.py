"""Topics in every form NIST has used, and in the tables and JSON lines people make."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pqr.errors import PqrError, log, require
from pqr.files import PathLike
from pqr.formats import jsonl, limits, smart, table
from pqr.formats.records import id_fault
from pqr.formats.sources import read_text
from pqr.formats.text import numbered_lines
from pqr.formats.trec import resolve_entities

Topics = dict[str, str]
_Entry = tuple[int, str, Mapping[str, Any]]  # line, id, fields

_ID_KEYS = (
    *("qid", "query_id", "topic_id", "_id", "id", "queryid"),
    *("number", "num", "no", "topic", "topic_number"),
)
FIELD_KEYS = {
    "title": ("title", "query", "text", "query_text", "question", "contents"),
    "description": ("description", "desc"),
    "narrative": ("narrative", "narr"),
}
_TAG = re.compile(r"<(/?)([A-Za-z][\w-]{0,30})(?:\s[^<>=]{0,40}=[^<>]{0,200})?\s*>")
_LABEL = re.compile(r"(?i)^\s*(number|topic|description|narrative)\s*:")
_COLON_LINE = re.compile(r"\s*(?:wt\d\d-(?=\d))?([^\s:,;|]+) *:(?:\d:)?(.*)")
_SPACED_LINE = re.compile(r"\s*(\S*\d)[.)]? +(.*)")


def plain_number(topic: str) -> str:
    """051 as 51: NIST pads the numbers of topics, but not those of their judgments."""
    number = re.fullmatch(r"0*([0-9]+)(?:\.0)?", topic)  # a spreadsheet may add the .0
    return number[1] if number else topic


def read_topics(*paths: PathLike, field: str = "title") -> Topics:
    """Queries by topic id. `field` is title, description or narrative."""
    require(field in FIELD_KEYS, f"no topic field {field!r}; choose from {', '.join(FIELD_KEYS)}")
    topics: Topics = {}
    places: dict[str, str] = {}
    for path in paths:
        entries = list(_entries(read_text(path), path))
        require(entries, f"{path}: no topics in it; docs/FORMATS.md lists the forms pqr reads")
        queries = [_field(fields, field) for _, _, fields in entries]
        others = [name for name in FIELD_KEYS if _field(entries[0][2], name) is not None]
        require(
            any(query is not None for query in queries),
            f"{path}: its topics have no {field}"
            + (f"; use --topic-field {others[0]}" if others else "; name that key or column query"),
        )
        for (line, topic, _), query in zip(entries, queries, strict=True):
            place = f"{path}:{line}"
            require(not id_fault(topic), f"{place}: {id_fault(topic)}; mend the topic's id")
            first = places.get(topic)
            require(not first, f"{place}: topic {topic} is also at {first}; give each its own id")
            check_query(query or "", place)
            if query is None:
                log.warning(f"{place}: topic {topic} has no {field}")
            topics[topic], places[topic] = " ".join((query or "").split()), place
    return topics


def check_query(query: str, place: str) -> None:
    require(
        len(query) <= limits.QUERY_CHARACTERS,
        f"{place}: over the limit of {limits.QUERY_CHARACTERS:,} characters; shorten the query",
    )


def _field(fields: Mapping[str, Any], field: str) -> str | None:
    values = [fields[key] for key in FIELD_KEYS[field] if fields.get(key) is not None]
    return str(next((value for value in values if value), "")) if values else None


def _entries(text: str, path: PathLike) -> Iterable[_Entry]:
    if re.search(r'(?m)\A(?:.*\n){0,3}?\s*\{\s*"', text):
        return _json_lines(text, path)
    if re.search(r"(?im)(^|>)[ \t]*<top\s*>", text):
        return _nist(text, path)
    if text.lstrip().startswith("<"):
        return _web_xml(text, path)
    if smart.RECORD_START.search(text[:4096].encode()):
        return (
            (line, plain_number(topic), {"text": " ".join(parts.get("t", []) + parts.get("w", []))})
            for line, topic, parts in smart.records(text)
        )
    return _table(text, path)


def _nist(text: str, path: PathLike) -> Iterator[_Entry]:
    """Tags are mostly unclosed: a field ends at any next tag."""
    before, *records = re.split(r"(?i)<top\s*>", text)
    require("<num" not in before.lower(), f"{path}:1: a topic with no <top>; add the tag")
    line = 1 + before.count("\n")
    for record in records:
        pieces = _TAG.split(record)
        opened = [
            (name.lower(), resolve_entities(_LABEL.sub("", content)).strip())
            for closes, name, content in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True)
            if not closes
        ]
        numbers = [content for name, content in opened if name == "num"]
        require(len(numbers) == 1, f"{path}:{line}: each <top> needs exactly one <num>")
        yield line, plain_number(numbers[0]), dict(opened)
        line += record.count("\n")


def _web_xml(text: str, path: PathLike) -> Iterator[_Entry]:
    from lxml import etree

    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True)
    try:
        root = etree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text).encode(), parser)
    except etree.XMLSyntaxError as error:
        raise PqrError(f"{path}: not well-formed XML ({error.msg}); mend it") from None

    def name(element: Any) -> str:
        return str(element.tag).rpartition("}")[2].lower()

    for topic in (element for element in root.iter() if name(element) == "topic"):
        fields = jsonl.tidy_keys(dict(topic.items()))
        fields |= {name(child): "".join(map(str, child.itertext())) for child in topic.findall("*")}
        line: Any = topic.sourceline
        yield line, plain_number(_find_id(fields, f"{path}:{line}")), fields


def _find_id(fields: Mapping[str, Any], place: str) -> str:
    try:
        return jsonl.find_id(fields, _ID_KEYS)
    except ValueError as error:
        raise PqrError(f"{place}: {error}") from None


def _json_lines(text: str, path: PathLike) -> Iterator[_Entry]:
    for line, content in numbered_lines(text):
        try:
            fields = jsonl.tidy_keys(jsonl.load_object(content))
        except ValueError as error:
            raise PqrError(f"{path}:{line}: {error}") from None
        yield line, _find_id(fields, f"{path}:{line}"), fields


def _split_lines(text: str) -> tuple[list[table.Row], str]:
    """Rows of cells, and the separator that was found."""
    lines = list(numbered_lines(text))
    if separator := table.find_separator(text):
        return list(table.rows(text, separator)), separator
    for pattern in (_COLON_LINE, _SPACED_LINE):
        matches = [(number, line, pattern.match(line)) for number, line in lines]
        if 2 * sum(bool(match) for _, _, match in matches) >= len(lines):
            return [(n, [*match.groups()] if match else [line]) for n, line, match in matches], " "
    return [], " "


def _table(text: str, path: PathLike) -> Iterator[_Entry]:
    rows, separator = _split_lines(text)
    rows = [row for row in rows if not (row[1][0].startswith("# ") and len(row[1]) == 1)]
    known = {key for keys in FIELD_KEYS.values() for key in keys}
    names, start = None, 0
    for position, (_, cells) in enumerate(rows[:5]):
        header = [table.column_name(cell) for cell in cells]
        if len(header) > 1 and set(header) & set(_ID_KEYS) and set(header) & (known | {"topic"}):
            names, start = header, position
            break
        if position == start and not any(cells[1:]) and not re.fullmatch(r"\S*\d", cells[0]):
            start += 1
    for line, cells in rows[:start]:
        log.warning(f"{path}:{line}: taken for a title, not a topic: {cells[0][:60]!r}")
    if names is None:
        require(
            not rows
            or separator != "\t"
            or min(len(cells) for _, cells in rows[start:] or rows) < 3,
            f"{path}: more than two columns; add a header row such as: id, title, description",
        )
    elif not set(names) & known:
        names = ["query" if name == "topic" else name for name in names]
    columns = names or ["id", "query"]
    for line, cells in rows[start + bool(names) :]:
        if [table.column_name(cell) for cell in cells] != names:
            require(
                len(cells) > 1, f"{path}:{line}: expected an id and a query, with a tab between"
            )
            cells[len(columns) - 1 :] = [separator.join(cells[len(columns) - 1 :])]
            fields = dict(zip(columns, cells, strict=False))
            yield line, _find_id(fields, f"{path}:{line}"), fields
