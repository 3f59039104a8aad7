"""Lists of documents' ids, from a file or from Python."""

import re
from collections.abc import Callable
from typing import Any

from pqr.errors import require, some
from pqr.files import PathLike
from pqr.formats import columns, table
from pqr.formats.containers.sources import read_text
from pqr.formats.json_values import records_in
from pqr.formats.judged.layouts import column_of_ids, only_ids_and_order
from pqr.formats.judged.results import best_first, run_of
from pqr.formats.judged.sheet import ONE_QUERY
from pqr.formats.judged.sheet_files import json_values_in
from pqr.formats.judged.values import sheet_of_a_query
from pqr.formats.text import numbered_lines


def as_ids(given: Any, place: str) -> list[str]:
    """From ids, hits, records or a data frame: best first if they have scores or ranks."""
    if type(given) in (list, tuple, set, frozenset) and {*map(type, given)} <= {str}:
        ids = list(dict.fromkeys(given))
    else:
        sheet = only_ids_and_order(sheet_of_a_query(given, place, ranked=True))
        ids = best_first(run_of([sheet], by_rank=True)[0][ONE_QUERY])
    return sorted(ids) if isinstance(given, set | frozenset) else ids


def read_ids(
    path: PathLike, is_known: Callable[[str], bool], may_be_gone: bool = False
) -> list[str]:
    """From lines, a table or JSON. An id can hold a comma or a quote, so which of those it is
    depends on which ids are known."""
    text = read_text(path)
    ids = [line.strip() for _, line in numbered_lines(text)]
    if not all(map(is_known, ids)):
        is_array = re.match(r'\s*\[\s*["\d]', text) and text.rstrip().endswith("]")
        values = json_values_in(f"[{text}]" if is_array else text, path)
        if values is not None:
            records = (
                each for _, value in values for each in records_in(value, columns.LISTED_DOCUMENT)
            )
            lists = (each if isinstance(each, list) else [each] for each in records)
            ids = as_ids([each for listed in lists for each in listed], str(path))
        else:
            ids = column_of_ids(_rows(text, is_known), path, is_known)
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
