"""Lists of documents' ids, from a file or from Python."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from pqr.errors import PqrError, require, some
from pqr.files import PathLike
from pqr.formats import columns, table
from pqr.formats.containers.sources import read_text
from pqr.formats.fields import as_id, tidy_keys
from pqr.formats.json_values import records_in
from pqr.formats.judged import sheet
from pqr.formats.judged.plain import as_run
from pqr.formats.judged.runs import ranked
from pqr.formats.text import numbered_lines

_ID_NAMES = tuple(dict.fromkeys(columns.DOCUMENT_ID + columns.DOCUMENT[:8]))


def as_ids(given: Any, what: str) -> list[str]:
    """From ids, Hits, records or a data frame, in their order; from {docno: score}, best first."""
    fault = f"{what} must be a list of documents' ids, not a {type(given).__name__}"
    require(isinstance(given, Iterable) and not isinstance(given, str | bytes), fault)
    if hasattr(given, "columns"):
        require(hasattr(given, "iloc"), f"{fault}; give its column of ids")
        given = _of_a_frame(given, what)
    if isinstance(given, Mapping):
        return [docno for _, docno in ranked(as_run({"": given})[""])]
    names = [each if type(each) is str else _id_of(each, what) for each in given]
    return sorted(set(names)) if isinstance(given, set | frozenset) else list(dict.fromkeys(names))


def _of_a_frame(frame: Any, what: str) -> Any:
    named = tidy_keys({name: frame[name].tolist() for name in frame.columns})
    if not (key := columns.find(tuple(named), _ID_NAMES)):
        raise PqrError(f"{what}: no column of ids among {some(named, 12)}; call it docno")
    return dict(zip(named[key], named["score"], strict=True)) if "score" in named else named[key]


def _id_of(given: Any, what: str) -> str:
    value = given._asdict() if hasattr(given, "_asdict") else getattr(given, "docno", given)
    if isinstance(value, Mapping):
        record = tidy_keys(value)
        value = record.get(columns.find(tuple(record), _ID_NAMES) or "", value)
    elif isinstance(value, tuple) and len(value) == 2 and isinstance(value[1], float):
        value = value[0]  # with its score
    if (name := as_id(value)) is None:
        raise PqrError(f"{what}: {given!r:.40} is no document's id")
    return str(name)


def read_ids(
    path: PathLike, is_known: Callable[[str], bool], may_be_gone: bool = False
) -> list[str]:
    """From lines, a table or JSON. An id can hold a comma or a quote, so which of those it is
    depends on which ids are known."""
    text = read_text(path)
    ids = [line.strip() for _, line in numbered_lines(text)]
    if not all(map(is_known, ids)):
        is_array = re.match(r'\s*\[\s*["\d]', text) and text.rstrip().endswith("]")
        values = sheet.json_values_in(f"[{text}]" if is_array else text, path)
        if values is not None:
            records = (each for _, value in values for each in records_in(value, _ID_NAMES))
            lists = (each if isinstance(each, list) else [each] for each in records)
            ids = as_ids([each for listed in lists for each in listed], str(path))
        else:
            ids = _column_of_ids(_rows(text, is_known), path, is_known)
    require(
        may_be_gone or not ids or any(map(is_known, ids)),
        f"{path}: none of its ids is in the index ({some(ids)}); write one id a line",
    )
    return ids


def _rows(text: str, is_known: Callable[[str], bool]) -> list[list[str]]:
    separator = table.find_separator(text) or next(filter(text.__contains__, "\t;|"), ",")
    rows = []
    for _, cells in table.rows(text, separator):
        if is_known(whole := separator.join(cells)):
            rows.append([whole])
        elif len(cells) == 1 and not cells[0].startswith("#"):
            rows.append(cells[0].split())
        elif not cells[0].startswith("#") or is_known(cells[0]) or columns.is_known(cells[0]):
            rows.append(cells)
    return [
        [re.sub(r"^'(.+)'$", r"\1", cell) if not is_known(cell) else cell for cell in row]
        for row in rows
    ]


def _column_of_ids(
    rows: Sequence[list[str]], path: PathLike, is_known: Callable[[str], bool]
) -> list[str]:
    for at, cells in enumerate(rows[:5]):  # a title can stand above the header
        names = tuple(table.names_of(cells))
        if (key := columns.find(names, _ID_NAMES)) and not any(map(is_known, cells)):
            column = names.index(key)
            return [row[column] for row in rows[at + 1 :] if any(row[column : column + 1])]
    by_column = [[cell for cell in column if cell] for column in zip_longest(*rows)]
    with_ids = [column for column in by_column if any(map(is_known, column))] or by_column[:1]
    require(
        len(with_ids) <= 1 or len(rows) == 1 and len(with_ids) > 2,
        f"{path}: {len(with_ids)} of its columns could be the ids; write one id a line, or name "
        "the column docno in a header row",
    )
    return [cell for column in with_ids for cell in column]
