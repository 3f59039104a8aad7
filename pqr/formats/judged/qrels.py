"""Relevance judgments: TREC qrels, prels, the SMART collections' lists, tables and JSON."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from pqr.errors import PqrError, log, require, some
from pqr.files import PathLike, write_text
from pqr.formats import columns
from pqr.formats.columns import Row
from pqr.formats.containers.sources import read_text
from pqr.formats.judged import sheet
from pqr.formats.judged.plain import as_qrels, check_ids

Qrels = dict[str, dict[str, int]]
_Layout = tuple[int, int, int | None]  # the columns of the topic, the document and the grade

_GRADE = re.compile(r"(?:L(?=\d))?([+-]?[0-9]{1,9}(?:[.,][0-9]*)?(?:[eE][+-]?[0-9]{1,2})?)")
_ZERO = re.compile(r"Q?0+(\.0*)?")
_USUAL = "topic 0 docno grade"


def read_qrels(*paths: PathLike) -> Qrels:
    """Read relevance judgments, in any of the forms of docs/FORMATS.md.

    Parameters
    ----------
    *paths : path

    Returns
    -------
    dict
        ``{topic: {docno: grade}}``

    Examples
    --------
    >>> import pqr
    >>> pqr.write_qrels({"q1": {"d1": 2}}, "qrels.txt")
    >>> pqr.read_qrels("qrels.txt")
    {'q1': {'d1': 2}}
    """
    qrels: Qrels = {}
    for path in paths:
        repeats = []
        for line, topic, docno, grade in _judgments(path):
            grades = qrels.setdefault(topic, {})
            if docno in grades:
                require(
                    grades[docno] == grade,
                    f"{path}:{line}: topic {topic} grades {docno} both {grades[docno]} and "
                    f"{grade}; keep one, and check that the columns are: {_USUAL}",
                )
                repeats.append(line)
            grades[docno] = grade
        if repeats:
            log.warning(f"{path}: repeated judgments count once (lines {some(repeats)})")
    require(
        not paths or any(grade > 0 for grades in qrels.values() for grade in grades.values()),
        f"{some(paths)}: no judgment is positive, so every measure would be 0; check that the "
        f"columns are: {_USUAL}",
    )
    return qrels


def _judgments(path: PathLike) -> Iterator[tuple[int, str, str, int]]:
    found = sheet.by_topic_and_document(read_text(path), path, ranked=False)
    names, rows = found.names, list(found.rows)
    require(rows, f"{path}: no judgments in it; expected lines of: {_USUAL}")
    if names and any(map(columns.is_known, names)):
        layout, width = _named_layout(names, path), None
    else:
        if names and columns.is_row_numbers(names[0]):
            rows = [(line, cells[1:]) for line, cells in rows]
        width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
        layout = _layout([row for row in rows if len(row[1]) == width], path)
    sheet.require_flat(found, layout, path)
    for line, cells in rows:
        if len(cells) != (width or len(cells)):
            raise PqrError(
                f"{path}:{line}: {len(cells)} columns where the rest has {width}; "
                "fill any empty cell, and if an id has a space, put tabs between the columns"
            )
        cells += [""] * (len(names or ()) - len(cells))
        topic, docno, grade = ("1" if at is None else cells[at] for at in layout)
        if (number := _whole_number(grade)) is None:
            raise PqrError(
                f"{path}:{line}: the grade {grade!r} is not a whole number; "
                f"the columns must be: {_USUAL}"
            )
        if not (found.takes_any_id or columns.is_id(topic) and columns.is_id(docno)):
            raise PqrError(f"{path}:{line}: the topic or the document is missing; fix it")
        yield line, topic, docno, number


def _whole_number(cell: str) -> int | None:
    """From 2, 2.0, 2,0, 2.000e+00 or NTCIR's L2."""
    number = float(found[1].replace(",", ".")) if (found := _GRADE.fullmatch(cell)) else math.nan
    return int(number) if number.is_integer() and abs(number) < 10**9 else None


def _named_layout(names: list[str], path: PathLike) -> _Layout:
    roles = [columns.TOPIC, columns.DOCUMENT, columns.GRADE]
    is_run = "rank" in names and columns.find(tuple(names), columns.GRADE) in (None, "score")
    require(not is_run, f"{path}: it has ranks (a run? the qrels come first)")
    if sum(not columns.is_row_numbers(name) for name in names) == 2:
        topic, document = sheet.locate(names, roles[:2], path)
        return topic, document, None
    topic, document, grade = sheet.locate(names, roles, path)
    return topic, document, grade


def _layout(rows: list[Row], path: PathLike) -> _Layout:
    """Where the columns stand in a file that does not say."""
    line, width = rows[0][0], len(rows[0][1])
    hint = " (a run? the qrels come first)" if width == 6 else ""
    require(2 <= width <= 5, f"{path}:{line}: {width} columns{hint}; expected: {_USUAL}")
    values = [set(column) for column in zip(*(cells for _, cells in rows), strict=True)]
    is_zero = [all(map(_ZERO.fullmatch, each)) for each in values]
    is_grade = [all(re.fullmatch(r"-?\d(\.0*)?", value) for value in each) for each in values]
    if width == 4 and is_zero[1] and is_grade[3] and not is_zero[3]:
        return 0, 2, 3  # TREC's, whatever the ids look like
    layout: _Layout = (0, 1, 2)  # BEIR's, and prels
    if width == 2 or width == 4 and is_zero[2] and is_zero[3] and not is_zero[1]:
        return 0, 1, None  # a list of the relevant documents; CISI's and CACM's have two fillers
    if width == 4 and not (is_grade[2] and is_zero[3] and not is_zero[1]):  # as ir_datasets has it
        layout = (0, 2, 3)
    docnos, grades = values[layout[1]], values[layout[2] or 0]
    # What would be the docnos look like grades, and another column could be the docnos.
    rivals = [values[at] for at in range(1, width) if at != layout[1] and not is_zero[at]]
    is_doubtful = is_grade[layout[1]] and any(
        len(rival) > max(12, len(docnos)) or rival is not grades and not all(map(_is_number, rival))
        for rival in rivals
    )
    is_constant = (is_zero[layout[1]] or docnos == {"1"}) and len(rows) > len(values[0])
    require(
        not (is_doubtful or is_constant and len(grades) > 1),
        f"{path}: cannot tell the order of the columns, since the documents would be "
        f"{some(sorted(docnos))}; write them as: {_USUAL}, or name them in a header row",
    )
    if len(grades) > 100:
        log.warning(f"{path}: {len(grades)} distinct grades; are the columns: {_USUAL}?")
    return layout


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"Q?[\d.+-]+", cell))


def write_qrels(qrels: Mapping[Any, Mapping[Any, Any]], path: PathLike) -> None:
    """Write relevance judgments as TREC qrels, atomically.

    Parameters
    ----------
    qrels : dict
        ``{topic: {docno: grade}}``
    path : path

    Examples
    --------
    >>> import pqr
    >>> pqr.write_qrels({"q1": {"d1": 2}}, "qrels.txt")
    """
    checked = as_qrels(qrels)
    check_ids(checked, path)
    write_text(path, format_qrels(checked))


def format_qrels(qrels: Mapping[str, Mapping[str, int]]) -> str:
    return "".join(
        f"{topic} 0 {docno} {grade:d}\n" for topic in qrels for docno, grade in qrels[topic].items()
    )
