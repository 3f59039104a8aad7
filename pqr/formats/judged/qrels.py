"""Relevance judgments: TREC qrels, prels, the SMART collections' lists, tables and JSON."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pqr.errors import PqrError, require, some
from pqr.files import PathLike, write_text
from pqr.formats import columns
from pqr.formats.containers.sources import read_text
from pqr.formats.judged.cells import grade_in
from pqr.formats.judged.layouts import USUAL_QRELS, layout_of
from pqr.formats.judged.plain import check_ids
from pqr.formats.judged.sheet import ONE_QUERY, Sheet, with_topics
from pqr.formats.judged.sheet_files import sheets_in
from pqr.formats.judged.values import is_plain, sheet_of_a_query, sheets_of

Qrels = dict[str, dict[str, int]]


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
        with_topics(_with_file(qrels, path), path)
    require(
        not paths or any(grade > 0 for grades in qrels.values() for grade in grades.values()),
        f"{some(paths)}: no judgment is positive, so every measure would be 0; check that the "
        f"columns are: {USUAL_QRELS}",
    )
    return qrels


def read_marks(path: PathLike) -> Qrels:
    """Judgments that may all be negative, and may name no topic."""
    return _with_file({}, path)


def as_qrels(qrels: Any) -> Qrels:
    """From any of Python's values that hold judgments."""
    return with_topics(as_marks(qrels, "qrels"), "qrels")


def as_marks(marks: Any, place: str) -> Qrels:
    """The same, but they may name no topic."""
    if is_plain(marks, (int,)) and all(abs(n) < 10**9 for t in marks for n in marks[t].values()):
        return {t: dict(zip(marks[t], map(int, marks[t].values()), strict=True)) for t in marks}
    return _with_sheets({}, sheets_of(marks, place, ranked=False))


def as_grades(given: Any, place: str) -> dict[str, int]:
    """One query's."""
    return _with_sheets({}, [sheet_of_a_query(given, place, ranked=False)])[ONE_QUERY]


def _with_file(qrels: Qrels, path: PathLike) -> Qrels:
    sheets = sheets_in(read_text(path), path, ranked=False)
    judged = [replace(each, rows=iter(rows)) for each in sheets if (rows := list(each.rows))]
    require(judged, f"{path}: no judgments in it; expected lines of: {USUAL_QRELS}")
    return _with_sheets(qrels, judged)


def _with_sheets(qrels: Qrels, sheets: Iterable[Sheet]) -> Qrels:
    for sheet in sheets:
        if sheet.topic is not None:
            qrels.setdefault(sheet.topic, {})
        repeats = []
        for line, topic, docno, grade in _judgments(sheet):
            grades = qrels.setdefault(topic, {})
            if docno in grades:
                require(
                    grades[docno] == grade,
                    f"{sheet.at(line)}: topic {topic} grades {docno} both {grades[docno]} and "
                    f"{grade}; keep one, and check that the columns are: {USUAL_QRELS}",
                )
                repeats.append(line)
            grades[docno] = grade
        if repeats and sheet.topic is None:
            sheet.warn(f"repeated judgments count once (lines {some(repeats)})")
    return qrels


def _judgments(sheet: Sheet) -> Iterator[tuple[int, str, str, int]]:
    """A row with an empty grade is no judgment."""
    if not (rows := list(sheet.rows)):
        return
    topic_at, docno_at, grade_at, *_, width = layout_of(sheet, rows, ranked=False)
    blanks, is_id = [], bool if sheet.takes_any_id else columns.is_id
    for line, cells in rows:
        if len(cells) != (width or len(cells)):
            raise PqrError(
                f"{sheet.at(line)}: {len(cells)} columns where the rest has {width}; "
                "fill any empty cell, and if an id has a space, put tabs between the columns"
            )
        cells += [""] * (len(sheet.names or ()) - len(cells))
        topic = sheet.topic or ONE_QUERY if topic_at is None else cells[topic_at]
        docno, cell = cells[docno_at], "1" if grade_at is None else cells[grade_at]
        if (grade := grade_in(cell)) is None:
            fault = f"{docno} has {cell:.40}; a grade must be a whole number, such as 1 or 0"
            if width:
                fault = (
                    f"the grade {cell!r} is not a whole number; the columns must be: {USUAL_QRELS}"
                )
            require(not columns.value_of(cell), f"{sheet.at(line)}: {fault}")
            blanks.append(line)
        elif is_id(docno) and (topic_at is None or is_id(topic)):
            yield line, topic, docno, grade
        else:
            raise PqrError(f"{sheet.at(line)}: the topic or the document is missing; fix it")
    if blanks and sheet.topic is None:
        require(len(blanks) < len(rows), f"{sheet.at(blanks[0])}: the grade is empty in every row")
        sheet.warn(f"{len(blanks):,} rows have no grade, and are not judged (lines {some(blanks)})")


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
