"""Topics, judgments and runs as rows, whether they were saved as a table or as JSON."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from pqr.errors import PqrError, log, require, some
from pqr.files import PathLike
from pqr.formats import columns, json_values, table
from pqr.formats.columns import Row
from pqr.formats.fields import as_id, is_missing, tidy_keys
from pqr.formats.text import numbered_lines

_COMMENT = re.compile(r"(?m)^[ \t]*#(?!N/A|[A-Z/0]+[!?])(.*)")  # not a spreadsheet's error
_LIST_OF_IDS = re.compile(
    r"((answer|relevant|rel|positive|pos|gold|ranked|retrieved)_?)?"
    r"((doc|document|passage|corpus|p)_?ids|docnos|docs|documents)"
    r"|(answer|relevant|positive|pos|gold)_?ids|relevant"
)
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
# The cells of a line in TREC's layout, by whether it is ranked: a judgment's, and a result's.
_TREC_CELLS = {
    False: (r"\S+", r"Q?[\d.]+", r"\S+", r"[+-]?\d+"),
    True: (r"\S+", r"\S+", r"\S+", r"\d+", _NUMBER, r"\S+"),
}
_NTCIR_DESCRIPTION = re.compile(r"(?s)\A\s*<SYSDESC>.*?</SYSDESC>")


class Sheet(NamedTuple):
    names: list[str] | None  # None if it has no header
    rows: Iterator[Row]
    nested: frozenset[str] = frozenset()  # the columns of JSON that hold lists or objects
    takes_any_id: bool = False  # even one that looks like a missing value


def json_values_in(text: str, path: PathLike) -> Iterator[tuple[int, Any]] | None:
    """Each value with its line; None if the text is not JSON."""
    text = _COMMENT.sub("", text)
    if not re.match(r'(?:.*\n){0,3}?\s*\{\s*"', text) and not json_values.is_json(
        text[:999].encode()
    ):
        return None

    def values() -> Iterator[tuple[int, Any]]:
        for line, content in numbered_lines(
            b"".join(json_values.as_lines([text.encode()])).decode()
        ):
            try:
                yield line, json_values.load(content)
            except ValueError as error:
                raise PqrError(f"{path}:{line}: {error}; fix it") from None

    return values()


def without_header(found: Iterable[Row], path: PathLike) -> Sheet:
    """The header's names, and the rows below it. A title above the data gets a warning."""
    found = iter(found)
    sample = list(islice(found, table.SAMPLE_ROWS))
    header = columns.find_header(sample)
    start = header or 0
    while header is None and start < min(3, len(sample) - 1) and _is_title(sample, start):
        start += 1
    for line, cells in sample[:start]:
        log.warning(f"{path}:{line}: taken for a title: {' '.join(cells)[:60]!r}")
    if header is None:
        return Sheet(None, chain(sample[start:], found))
    line, cells = sample[header]
    if not any(map(columns.is_known, cells)):
        log.warning(f"{path}:{line}: taken for a header: {' '.join(cells)[:60]!r}")
    below = (row for row in chain(sample[header + 1 :], found) if row[1] != cells)
    return Sheet(table.names_of(cells), below)


def _is_title(sample: list[Row], at: int) -> bool:
    cells, last = sample[at][1], sample[-1][1]
    if re.match(r"\S*\d", cells[0]):
        return False
    is_year = len(cells) > 2 and re.fullmatch(r"\d{4}", cells[-1]) and len(last[-1]) < 4
    return bool(is_year) or not any(cells[1:]) or len(last) > 2 and len(cells) != len(last)


def by_topic_and_document(text: str, path: PathLike, ranked: bool) -> Sheet:
    """The rows of a file of judgments, or of results if they are `ranked`.

    A file that is TREC on every line is TREC, whatever else its ids may look like. Any other has
    one separator throughout.
    """
    if _is_trec(text, ranked):
        return Sheet(None, _split_at_spaces(text), takes_any_id="\t" not in text)
    if (values := json_values_in(text, path)) is not None:
        return _sheet_of_json(values, path, ranked)
    text = _NTCIR_DESCRIPTION.sub(lambda found: "\n" * found[0].count("\n"), text)
    bare = text
    if "#" in text:
        text = _COMMENT.sub(_header_in_comment, text)
        bare = re.sub(r"(?m)[ \t]#( .*)?$", "", text)
    if _is_trec(bare, ranked):
        return Sheet(None, _split_at_spaces(bare), takes_any_id="\t" not in text)
    separator = table.find_separator(text)
    is_plain_tsv = separator == "\t" and not any(map(text.__contains__, (" ", '"', "\t\t", "\n\t")))
    if separator is None or is_plain_tsv:  # which is the same either way, and quicker so
        return without_header(_split_at_spaces(bare), path)
    found = without_header(table.rows(text, separator), path)
    if separator != "\t" or found.names is not None:
        return found
    rows = [(line, [*filter(None, cells)]) for line, cells in found.rows]  # tabs may only align
    if any(" " in cells[0] for _, cells in rows):  # no topic has one, so spaces part columns too
        rows = [(line, " ".join(cells).split()) for line, cells in rows]
    return Sheet(None, iter(rows))


def _is_trec(text: str, ranked: bool) -> bool:
    if may_be_quoted(text):
        return False
    line = r"[^\S\n]+".join(_TREC_CELLS[ranked])
    return not re.search(rf"(?m)^(?![^\S\n]*(?:{line})?[^\S\n]*$)", text)


def may_be_quoted(text: str) -> bool:
    """Spreadsheets put quotes around cells between tabs. Elsewhere a quote is part of an id."""
    return '"\t' in text


def _split_at_spaces(text: str) -> Iterator[Row]:
    return ((number, line.split()) for number, line in numbered_lines(text))


def _sheet_of_json(values: Iterable[tuple[int, Any]], path: PathLike, ranked: bool) -> Sheet:
    records = [
        (line, each)
        for line, value in values
        for record in flat_records(_without_mtebs_levels(value, path))
        for each in _one_for_each_id(record, ranked)
    ]
    names = list(dict.fromkeys(name for _, record in records for name in record))
    nested = {key for _, each in records for key in each if _is_nested(each[key])}
    rows = ((line, [_cell(each.get(name)) for name in names]) for line, each in records)
    return Sheet(names, rows, frozenset(nested))


def _without_mtebs_levels(value: Any, path: PathLike) -> Any:
    """MTEB saves a run under its subset and its split, beside a description of the model."""
    if not (isinstance(value, dict) and "mteb_model_meta" in value):
        return value
    value = {key: each for key, each in value.items() if key != "mteb_model_meta"}
    for level in ("subsets", "splits"):
        require(isinstance(value, dict) and value, f"{path}: it has no {level}, and so no results")
        require(len(value) == 1, f"{path}: it has several {level} ({some(value)}); keep one")
        (value,) = value.values()
    return value


def _header_in_comment(comment: re.Match[str]) -> str:
    """Comments go, unless one at the top names the columns."""
    names = re.split(r"[\s,;|]+", comment[1].strip())
    is_header = len(names) > 2 and all(map(columns.is_known, names)) and comment.start() < 1000
    return comment[1].strip() if is_header else ""


def flat_records(value: Any) -> Iterator[dict[str, Any]]:
    """Records of JSON, in which {topic: {docno: number}} gives one for each number."""
    is_nested = isinstance(value, dict) and all(isinstance(each, dict) for each in value.values())
    if is_nested and not columns.find(tuple(tidy_keys(value)), columns.TOPIC):
        for topic, numbers in value.items():
            yield from ({"qid": topic, "docno": d, "score": n} for d, n in numbers.items())
        return
    is_listed = isinstance(value, dict) and all(map(_is_flat_list, value.values()))
    if is_listed and not any(map(columns.is_known, value)):
        yield from ({"qid": topic, "docnos": docnos} for topic, docnos in value.items())
        return
    for record in json_values.records_in(value, columns.TOPIC):
        if isinstance(record, list):
            record = {str(at): cell for at, cell in enumerate(record)}
        yield tidy_keys(record) if isinstance(record, dict) else {}


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | dict) and as_id(value) is None


def _is_flat_list(value: Any) -> bool:
    return isinstance(value, list) and not any(map(_is_nested, value))


def _one_for_each_id(record: dict[str, Any], ranked: bool) -> list[dict[str, Any]]:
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


def require_flat(found: Sheet, used: Iterable[int | None], path: PathLike) -> None:
    names = [
        found.names[at] for at in used if found.names and at is not None and at < len(found.names)
    ]
    if nested := [name for name in names if name in found.nested]:
        raise PqrError(
            f"{path}: its {nested[0]} holds nested JSON; write a flat record for each topic and "
            "document, with qid, docno and a number"
        )


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return str(int(value))
    return "" if is_missing(value) else as_id(value) or str(value)


def locate(names: Sequence[str], roles: Sequence[tuple[str, ...]], path: object) -> list[int]:
    """The column of each role. Those that no name gives take the other columns in order, but
    only if there is just one for each."""
    found = [columns.find(tuple(names), role) for role in roles]
    spare = [
        name
        for name in names
        if name not in found and not columns.is_row_numbers(name) and name not in columns.FILLER
    ]
    if None in found and len(spare) != found.count(None):
        raise PqrError(
            f"{path}: cannot tell which of the columns ({some(names, 12)}) is the "
            f"{roles[found.index(None)][0]}; name them {', '.join(role[0] for role in roles)}"
        )
    return [names.index(name or spare.pop(0)) for name in found]
