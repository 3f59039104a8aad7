"""Relevance judgments: TREC qrels, prels and BEIR's tables."""

import re
from collections.abc import Iterator, Mapping
from typing import TypeVar

from pqr.errors import PqrError, log, require, some
from pqr.files import PathLike, write_text
from pqr.formats import table
from pqr.formats.records import id_fault
from pqr.formats.sources import read_text
from pqr.formats.text import numbered_lines
from pqr.formats.topics import plain_number

Qrels = dict[str, dict[str, int]]
Value = TypeVar("Value")

# Where topic, document and grade stand, by the number of columns: BEIR, TREC, prels.
_COLUMNS = {3: (0, 1, 2), 4: (0, 2, 3), 5: (0, 1, 2)}
_HEADERS = (
    re.compile(r"(q|query|topic)_?(id|no|num|number)?"),
    re.compile(r"(d|p|doc|document|corpus|passage)_?(id|no)?"),
    re.compile(r"score|rel|relevance|relevancy|grade|label|judge?ment"),
)
_WORDY_HEADER = re.compile(r"[A-Za-z ]+(\t[A-Za-z ]+){2,}")  # as in: Query ID, Doc ID, Score
_GRADE = re.compile(r"([+-]?[0-9]{1,9})(?:[.,]0*)?")


def split_rows(text: str) -> Iterator[table.Row]:
    """Cells parted by white space, as trec_eval reads them, or by a spreadsheet's separator."""
    separator = table.find_separator(text)
    if separator and (separator != "\t" or '"' in text):
        return table.rows(text, separator)
    return (
        (number, line.split("\t" if number < 5 and _WORDY_HEADER.fullmatch(line) else None))
        for number, line in numbered_lines(text)
    )


def _named_columns(cells: list[str]) -> tuple[int, ...] | None:
    names = [table.column_name(cell) for cell in cells]
    columns = [
        next((at for at, name in enumerate(names) if header.fullmatch(name) and name != "q0"), -1)
        for header in _HEADERS
    ]
    return None if -1 in columns else tuple(columns)


def _judgments(path: PathLike) -> Iterator[tuple[int, str, str, int]]:
    columns: tuple[int, ...] | None = None
    width = titles = 0
    for line, cells in split_rows(read_text(path)):
        if cells[0].startswith("#") and not _named_columns(cells):
            continue
        graded = len(cells) > 2 and _GRADE.fullmatch(cells[(columns or (0, 0, -1))[2] % len(cells)])
        if not graded and (named := _named_columns(cells)):
            columns, width = named, len(cells)
            continue
        if not columns:
            layout = _COLUMNS.get(len(cells))
            if titles < 3 and not re.match(r"\S*\d", cells[0]) and not _fits(cells, layout):
                log.warning(f"{path}:{line}: taken for a title: {' '.join(cells)[:60]!r}")
                titles += 1
                continue
            hint = " (a run? the qrels come first)" if len(cells) == 6 else ""
            require(
                layout, f"{path}:{line}: {len(cells)} columns{hint}; expected: topic 0 docno grade"
            )
            columns, width = layout, len(cells)
        assert columns
        if len(cells) != width:
            raise PqrError(
                f"{path}:{line}: {len(cells)} columns where the rest has {width}; mend it"
            )
        topic, docno, grade = (cells[column] for column in columns)
        if not (number := _GRADE.fullmatch(grade)):
            raise PqrError(
                f"{path}:{line}: the grade {grade!r} is not a whole number; "
                "the columns must be: topic 0 docno grade"
            )
        yield line, topic, docno, int(number[1])


def _fits(cells: list[str], layout: tuple[int, ...] | None) -> bool:
    """A judgment, not a title such as "Judgments for 2024"."""
    grade = layout and _GRADE.fullmatch(cells[layout[2]])
    return bool(grade and abs(int(grade[1])) < 1000)


def read_qrels(*paths: PathLike) -> Qrels:
    """Grades by topic and document."""
    qrels: Qrels = {}
    for path in paths:
        judgments = list(_judgments(path))
        require(judgments, f"{path}: no judgments in it; expected lines of: topic 0 docno grade")
        _check_column_order(path, judgments)
        repeats = []
        for line, topic, docno, grade in judgments:
            grades = qrels.setdefault(topic, {})
            if docno in grades:
                require(
                    grades[docno] == grade,
                    f"{path}:{line}: topic {topic} grades {docno} both {grades[docno]} and "
                    f"{grade}; keep one, and check that the columns are: topic 0 docno grade",
                )
                repeats.append(line)
            grades[docno] = grade
        if repeats:
            log.warning(f"{path}: repeated judgments count once (lines {some(repeats)})")
    return qrels


def _check_column_order(path: PathLike, judgments: list[tuple[int, str, str, int]]) -> None:
    _, topics, docnos, grades = (set(column) for column in zip(*judgments, strict=True))
    constant_docno = len(judgments) > len(topics) and docnos <= {"0", "Q0", "1"}
    if constant_docno or len(grades) > 100 or (len(grades) > 12 and len(docnos) < 6):
        log.warning(
            f"{path}: {len(docnos)} distinct documents and {len(grades)} distinct grades: the "
            "columns seem to be in another order; pqr expects: topic 0 docno grade"
        )


def aligned(by_topic: Mapping[str, Value], wanted: Mapping[str, object]) -> dict[str, Value]:
    """`by_topic` with its ids spelled as in `wanted`, where they differ by leading zeros only."""
    spellings = {plain_number(topic): topic for topic in wanted if topic not in by_topic}
    return {
        topic if topic in wanted else spellings.pop(plain_number(topic), topic): value
        for topic, value in by_topic.items()
    }


def warn_of_mismatch(
    topics: Mapping[str, object],
    qrels: Mapping[str, object],
    place: str = "",
    fate: str = "are left out",
) -> None:
    unjudged = [topic for topic in topics if not qrels.get(topic)]
    missing = [topic for topic in qrels if topic not in topics]
    if unjudged:
        log.warning(
            f"{place}{len(unjudged):,} topics have no judgments and are left out: {some(unjudged)}"
        )
    if missing:
        log.warning(
            f"{place}{len(missing):,} judged topics are missing and {fate}: {some(missing)}"
        )
    numbered = all(topic.isdigit() for topic in [*topics, *qrels])
    if numbered and min(len(unjudged), len(missing)) > max(1, (len(topics) - len(unjudged)) // 10):
        log.warning(
            f"{place}the topic ids look renumbered: the judgments may number topics by position "
            "(as cranqrel does those of cran.qry), and would then meet the wrong queries"
        )


def write_qrels(qrels: Mapping[str, Mapping[str, int]], path: PathLike) -> None:
    """Write grades by topic and document as TREC qrels, atomically."""
    check_ids(qrels, path)
    write_text(path, format_qrels(qrels))


def format_qrels(qrels: Mapping[str, Mapping[str, int]]) -> str:
    return "".join(
        f"{topic} 0 {docno} {grade:d}\n" for topic in qrels for docno, grade in qrels[topic].items()
    )


def check_ids(by_topic: Mapping[str, Mapping[str, object]], path: PathLike) -> None:
    for name in {*by_topic, *(docno for documents in by_topic.values() for docno in documents)}:
        if fault := id_fault(name):
            raise PqrError(f"{path}: {fault}")
