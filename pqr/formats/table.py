"""Tables as programs and spreadsheets save them: any separator, with or without a header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from pqr.errors import some
from pqr.formats import columns, limits
from pqr.formats.columns import Row
from pqr.formats.fields import from_mapping
from pqr.formats.records import GUESSED_HEADER, NO_ID, Block, Document, Notes, Wanted
from pqr.formats.text import decode, numbered_lines

SAMPLE_ROWS = 50  # that decide the header and the id column
_FIRST_SEPARATOR = re.compile(r"""\s*(?:"[^"]*"|[^\s,;|]*) *([\t,;|])""")
_QUOTED = r'"([^"]*(?:""[^"]*)*)"'
_QUOTED_IN_TSV = re.compile(rf" *{_QUOTED}[ \r]*(?=[\t\n]|\Z)")
_PLAIN_IN_TSV = re.compile(r"[^\t\n]*")
_ROW_OF_TSV = r'\n[^\s"]+\t'


def find_separator(text: str) -> str | None:
    """The separator of most lines, if there is one."""
    unquoted = re.sub(rf"(?<![^\n\t,;|]){_QUOTED}(?![^\r\n\t,;|])", _emptied, text[: 1 << 16])
    lines = [line for _, line in islice(numbered_lines(unquoted), 200)]
    if 2 * sum("\t" in line for line in lines) > len(lines):
        return "\t"
    for separator in "\t,;|":  # a header says more than cells of running text can
        cells = [cell.strip('" \r') for cell in text.lstrip().partition("\n")[0].split(separator)]
        if sum(map(columns.is_known, cells)) >= 2 or (
            len(cells) > 1
            and all(re.fullmatch(r"[A-Za-z_]*", cell) for cell in cells)
            and 2 * sum(separator in line for line in lines) > len(lines)
        ):
            return separator
    found = Counter(match[1] for line in lines if (match := _FIRST_SEPARATOR.match(line)))
    return found.most_common(1)[0][0] if 3 * found.total() > len(lines) else None


def _emptied(cell: re.Match[str]) -> str:
    return cell[0] if re.search(_ROW_OF_TSV, cell[0]) else '""'


def rows(text: str, separator: str, first_line: int = 1) -> Iterator[Row]:
    """Line numbers and trimmed cells, without empty rows, trailing empty cells or Excel's sep=."""
    split = _tab_rows if separator == "\t" else _quoted_rows
    for number, cells in split(text, separator, first_line):
        cells = [cell.strip().strip("\ufeff\x1a") for cell in cells]
        while len(cells) > 2 and not cells[-1]:
            cells.pop()
        if any(cells) and not (number == 1 and cells[0].lower() == "sep="):
            yield number, cells


def _tab_rows(text: str, separator: str, line: int) -> Iterator[Row]:
    """A quote means nothing in most TSV (MS MARCO). So it counts only around a whole cell, and
    never around what looks like another row."""
    at = 0
    while at < len(text):
        start, end = at, text.find("\n", at) % (len(text) + 1)
        cells = text[at:end].split(separator)
        if text.find('"', at, end) >= 0:
            cells, end = [], at - 1
            while not cells or text[end : end + 1] == separator:
                cell = _QUOTED_IN_TSV.match(text, end + 1)
                if cell and not re.search(_ROW_OF_TSV, cell[1]):
                    cells.append(cell[1].replace('""', '"'))
                else:
                    cell = _PLAIN_IN_TSV.match(text, end + 1)
                    assert cell
                    cells.append(cell[0])
                end = cell.end()
        yield line, cells
        at, line = end + 1, line + 1 + text.count("\n", start, end)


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


def as_record(names: list[str], cells: list[str], separator: str) -> dict[str, str | None]:
    """Separators typed inside the last column's text are part of it."""
    cells = [*cells[: len(names) - 1], separator.join(cells[len(names) - 1 :])]
    return dict.fromkeys(names) | dict(zip(names, map(columns.value_of, cells), strict=False))


def names_of(cells: list[str]) -> list[str]:
    """A header's names, with a repeated one numbered so that its column is not lost."""
    names = [columns.column_name(cell) for cell in cells]
    return [f"{name}.{at}" if name in names[:at] else name for at, name in enumerate(names)]


def first_rows(head: bytes) -> tuple[str, list[Row]]:
    """The separator, and a sample of the rows, of a file that starts so."""
    text = decode(head)
    separator = find_separator(text) or "\t"
    return separator, list(islice(rows(text, separator), SAMPLE_ROWS))


def last_record_start(block: Block) -> int:
    data = block.data
    end = data.rfind(b"\n") + 1
    if find_separator(decode(block.head)) == "\t":
        starts = re.finditer(_ROW_OF_TSV.encode(), data[-(1 << 16) :])
        if ends := [max(len(data) - (1 << 16), 0) + found.start() + 1 for found in starts]:
            return ends[-1]
    cut, quotes = end, data.count(b'"', 0, end)
    while quotes % 2 and cut:  # inside a quoted cell
        previous = data.rfind(b"\n", 0, cut - 1) + 1
        cut, quotes = previous, quotes - data.count(b'"', previous, cut)
    is_first_row_open = not cut and len(data) < limits.RECORD_BYTES // 16
    return 0 if is_first_row_open else cut or end


def parse(block: Block, wanted: Wanted, notes: Notes) -> Iterator[Document]:
    separator, sample = first_rows(block.head)
    header = columns.find_header(sample, {*(wanted.text or ()), wanted.id or ""} - {""})
    header_line, names, key = 0, [], None
    if header is not None:
        header_line, names = sample[header][0], names_of(sample[header][1])
        if block.line == 1 and names[0] and not any(map(columns.is_known, names)):
            notes.add(GUESSED_HEADER, f"{block.source}:{header_line}", some(names, 12))
        if not columns.find(tuple(names), columns.DOCUMENT_ID):
            below = [cells for _, cells in sample[header + 1 :]]
            key = columns.guess_id(names, below, columns.DOCUMENT_ID)
            key = NO_ID if key is None else key
    elif len(sample) > 1 and len(first := sample[0][1]) == 1 and names_of(first)[0] in columns.TEXT:
        header_line, names, key = sample[0][0], names_of(first), NO_ID
    for number, cells in rows(notes.decode(block.data, block.source), separator, block.line):
        try:
            if len(cells) == len(names) and cells == sample[header or 0][1]:
                continue  # the header, which comes again where files were joined
            if len(cells) < min(len(names) or 2, 2) or number < header_line:
                raise ValueError(f"not an id, then {separator!r}, then text")
            if names:
                record = as_record(names, cells, separator)
                yield from_mapping(record, wanted, notes, key)._replace(line=number)
            else:
                yield Document(*_by_position(cells, wanted), number)
        except ValueError as error:
            notes.damaged(block.source, number, str(error))


def _by_position(cells: list[str], wanted: Wanted) -> tuple[str, str]:
    """With no header, the columns' names are their numbers from 1."""
    by_number = {str(number): cell for number, cell in enumerate(cells, 1)}
    if (docno := by_number.pop(wanted.id or "1", None)) is None:
        raise ValueError(f"no column {wanted.id}; with no header row, columns are 1, 2, ...")
    chosen = wanted.text if wanted.text and all(map(str.isdigit, wanted.text)) else by_number
    return docno, " ".join(cell for number, cell in by_number.items() if number in chosen)
