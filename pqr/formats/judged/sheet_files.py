"""From a file to a Sheet, whether it was saved as a table or as JSON."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from pqr.errors import PqrError, log
from pqr.files import PathLike
from pqr.formats import columns, json_values, table
from pqr.formats.columns import Row
from pqr.formats.judged.sheet import Sheet
from pqr.formats.judged.values import sheets_of_json
from pqr.formats.text import numbered_lines

_COMMENT = re.compile(r"(?m)^[ \t]*#(?!N/A|[A-Z/0]+[!?])(.*)")  # not a spreadsheet's error
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
# The cells of a line in TREC's layout, by whether it is ranked: a judgment's, and a result's.
_TREC_CELLS = {
    False: (r"\S+", r"Q?[\d.]+", r"\S+", r"[+-]?\d+"),
    True: (r"\S+", r"\S+", r"\S+", r"\d+", _NUMBER, r"\S+"),
}
_NTCIR_DESCRIPTION = re.compile(r"(?s)\A\s*<SYSDESC>.*?</SYSDESC>")


def json_values_in(text: str, path: PathLike) -> Iterator[tuple[int, Any]] | None:
    """Each value with its line; None if the text is not JSON."""
    text = _COMMENT.sub("", text)
    if (arrays := _lines_of_arrays(text)) is not None:
        return iter(arrays)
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


def _lines_of_arrays(text: str) -> list[tuple[int, Any]] | None:
    """JSON Lines such as ["301", "heron nests"]; None for any other text."""
    if not re.match(r'\s*\[\s*(?:"|-?\d+\s*,)', text):
        return None
    try:
        values = [(number, json_values.load(line)) for number, line in numbered_lines(text)]
    except ValueError:
        return None
    return values if all(isinstance(value, list) for _, value in values) else None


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
        return Sheet(str(path), None, chain(sample[start:], found))
    line, cells = sample[header]
    if not any(map(columns.is_known, cells)):
        log.warning(f"{path}:{line}: taken for a header: {' '.join(cells)[:60]!r}")
    below = (row for row in chain(sample[header + 1 :], found) if row[1] != cells)
    return Sheet(str(path), table.names_of(cells), below)


def _is_title(sample: list[Row], at: int) -> bool:
    cells, last = sample[at][1], sample[-1][1]
    if re.match(r"\S*\d", cells[0]):
        return False
    is_year = len(cells) > 2 and re.fullmatch(r"\d{4}", cells[-1]) and len(last[-1]) < 4
    return bool(is_year) or not any(cells[1:]) or len(last) > 2 and len(cells) != len(last)


def sheets_in(text: str, path: PathLike, ranked: bool) -> Iterator[Sheet]:
    """Those of a file of judgments, or of results if they are `ranked`.

    A file that is TREC on every line is TREC, whatever else its ids may look like. Any other has
    one separator throughout.
    """
    if _is_trec(text, ranked):
        yield Sheet(str(path), None, _split_at_spaces(text), takes_any_id="\t" not in text)
    elif (values := json_values_in(text, path)) is not None:
        yield from sheets_of_json(values, str(path), ranked)
    else:
        yield _with_row_names(_table_in(text, path, ranked))


def _with_row_names(found: Sheet) -> Sheet:
    """Between spaces, pandas gives the column of its index no name. Nor does R."""
    sample = list(islice(found.rows, table.SAMPLE_ROWS))
    found.rows, labels = chain(sample, found.rows), {cells[0] for _, cells in sample}
    are_numbered = len(labels) == len(sample) and all(map(str.isdigit, labels))
    if found.names and are_numbered and {len(row) for _, row in sample} == {len(found.names) + 1}:
        found.names = ["", *found.names]
    return found


def _table_in(text: str, path: PathLike, ranked: bool) -> Sheet:
    text = _NTCIR_DESCRIPTION.sub(lambda found: "\n" * found[0].count("\n"), text)
    bare = text
    if "#" in text:
        text = _COMMENT.sub(_header_in_comment, text)
        bare = re.sub(r"(?m)[ \t]#( .*)?$", "", text)
    if _is_trec(bare, ranked):
        return Sheet(str(path), None, _split_at_spaces(bare), takes_any_id="\t" not in text)
    separator = table.find_separator(text)
    has_empty_cells = text.startswith("\t") or "\n\t" in text or "\t\t" in text
    is_plain_tsv = separator == "\t" and not (" " in text or '"' in text or has_empty_cells)
    if separator is None or is_plain_tsv:  # which is the same either way, and quicker so
        return without_header(_split_at_spaces(bare), path)
    found = without_header(table.rows(text, separator), path)
    if separator != "\t" or found.names is not None:
        return found
    rows = [(line, [*filter(None, cells)]) for line, cells in found.rows]  # tabs may only align
    if any(" " in cells[0] for _, cells in rows):  # no topic has one, so spaces part columns too
        rows = [(line, " ".join(cells).split()) for line, cells in rows]
    return Sheet(str(path), None, iter(rows))


def _is_trec(text: str, ranked: bool) -> bool:
    if may_be_from_a_table(text):
        return False
    line = r"[^\S\n]+".join(_TREC_CELLS[ranked])
    return not re.search(rf"(?m)^(?![^\S\n]*(?:{line})?[^\S\n]*$)", text)


def may_be_from_a_table(text: str) -> bool:
    """Spreadsheets put quotes around cells between tabs, and pandas numbers the columns that have
    no names. Elsewhere a quote is part of an id."""
    return '"\t' in text or bool(re.match(r"0[ \t]1[ \t]2[ \t]3\s", text))


def _split_at_spaces(text: str) -> Iterator[Row]:
    return ((number, line.split()) for number, line in numbered_lines(text))


def _header_in_comment(comment: re.Match[str]) -> str:
    """Comments go, unless one at the top names the columns."""
    names = re.split(r"[\s,;|]+", comment[1].strip())
    is_header = len(names) > 2 and all(map(columns.is_known, names)) and comment.start() < 1000
    return comment[1].strip() if is_header else ""
