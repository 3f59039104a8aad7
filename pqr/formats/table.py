"""Tables as programs and spreadsheets save them: any separator, with or without a header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from pqr.formats import limits
from pqr.formats.jsonl import ID_KEYS, TEXT_KEYS, from_mapping
from pqr.formats.records import Block, Document, Notes
from pqr.formats.text import decode, numbered_lines

_FIRST_SEPARATOR = re.compile(r"""\s*(?:"[^"]*"|[^\s,;|]*) *([\t,;|])""")
_QUOTED_CELL = re.compile(r'"((?:[^"]|"")*)"')
Row = tuple[int, list[str]]


def find_separator(text: str) -> str | None:
    """The separator that follows the first cell on most lines, if there is one."""
    lines = [line for _, line in islice(numbered_lines(text[: 1 << 16]), 200)]
    found = Counter(match[1] for line in lines if (match := _FIRST_SEPARATOR.match(line)))
    if 2 * sum("\t" in line for line in lines) > len(lines):
        return "\t"
    return found.most_common(1)[0][0] if 3 * found.total() > len(lines) else None


def rows(text: str, separator: str, first_line: int = 1) -> Iterator[Row]:
    """Line numbers and trimmed cells, without empty rows, trailing empty cells or Excel's sep=."""
    split = _tab_rows if separator == "\t" else _quoted_rows
    for number, cells in split(text, separator, first_line):
        cells = [cell.strip().lstrip("\ufeff") for cell in cells]
        while len(cells) > 2 and not cells[-1]:
            cells.pop()
        if any(cells) and not (number == 1 and cells[0].lower() == "sep="):
            yield number, cells


def _tab_rows(text: str, separator: str, first_line: int) -> Iterator[Row]:
    """A quote means nothing in most TSV (MS MARCO), so it counts only around a whole cell."""
    for number, line in numbered_lines(text, first_line):
        cells = line.split(separator)
        if '"' in line:
            quoted = [_QUOTED_CELL.fullmatch(cell.strip()) for cell in cells]
            cells = [
                q[1].replace('""', '"') if q else c for q, c in zip(quoted, cells, strict=True)
            ]
        yield number, cells


def _quoted_rows(text: str, separator: str, first_line: int) -> Iterator[Row]:
    """A row with unbalanced quotes is taken as typed, so that it cannot swallow the next ones."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.RECORD_BYTES))
    lines, start = io.StringIO(text.replace("\0", " "), newline=None).readlines(), 0
    while start < len(lines):
        following = (lines[row] for row in range(start, min(len(lines), start + 10_000)))
        reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            yield first_line + start, next(reader)
            start += reader.line_num
        except csv.Error:
            yield first_line + start, lines[start].split(separator)
            start += 1


def column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.lstrip("#").strip().lower())


def last_record_start(data: bytes) -> int:
    end = data.rfind(b"\n") + 1
    if find_separator(decode(data[: 1 << 16])) == "\t":
        return end
    cut, quotes = end, data.count(b'"', 0, end)
    while quotes % 2 and cut:  # inside a quoted cell
        previous = data.rfind(b"\n", 0, cut - 1) + 1
        cut, quotes = previous, quotes - data.count(b'"', previous, cut)
    return cut or end


def _header(head: str, separator: str) -> Row | None:
    for number, cells in islice(rows(head, separator), 5):
        names = [column_name(cell) for cell in cells]
        if len(names) > 1 and not set(names).isdisjoint(ID_KEYS):
            return number, names
        if len(names) > 1 and names[0].endswith("id") and names[1] in TEXT_KEYS:
            return number, ["id", *names[1:]]
    return None


def parse(block: Block, fields: frozenset[str] | None, notes: Notes) -> Iterator[Document]:
    head = decode(block.head)
    separator = find_separator(head) or "\t"
    header_line, names = _header(head, separator) or (0, [])
    for number, cells in rows(notes.decode(block.data, block.source), separator, block.line):
        try:
            if number == header_line or [column_name(cell) for cell in cells[: len(names)]] == (
                names or None
            ):
                continue
            if len(cells) < 2 or number < header_line:
                raise ValueError(f"not an id, then {separator!r}, then text")
            if not names:
                yield Document(cells[0], " ".join(cells[1:]), number)
                continue
            # Separators typed inside the last column's text are part of it.
            cells[len(names) - 1 :] = [separator.join(cells[len(names) - 1 :])]
            record = dict.fromkeys(names, "") | dict(zip(names, cells, strict=False))
            yield Document(*from_mapping(record, fields, notes), number)
        except ValueError as error:
            notes.damaged(block.source, number, str(error))
