"""Run files, and the one rule by which scored documents are ordered."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from pqr.errors import PqrError, require, some
from pqr.files import PathLike, write_text
from pqr.formats import columns
from pqr.formats.columns import Row
from pqr.formats.containers.sources import read_text
from pqr.formats.judged import sheet
from pqr.formats.judged.plain import as_run, check_ids
from pqr.formats.records import id_fault

Run = dict[str, dict[str, float]]
_USUAL = "topic Q0 docno rank score tag"
_SAMPLE_ROWS = 1000
_WIDEST = 1 << 16  # more columns than any file has


def ranked(scores: Mapping[str, float]) -> list[tuple[float, str]]:
    """(score, docno) in trec_eval's order: by score as float32, then by docno, both descending."""
    with np.errstate(over="ignore"):
        narrowed = np.fromiter(scores.values(), np.float64, len(scores)).astype(np.float32)
    return sorted(zip(narrowed.tolist(), scores, strict=True), reverse=True)


def format_topic(topic: str, docnos: list[str], scores: list[float], tag: str) -> str:
    """Ranked results as lines. Nine digits tell any two float32 apart, so the order survives."""
    cells: list[object] = [None] * (2 * len(docnos))
    cells[0::2], cells[1::2] = docnos, scores
    start, end = f"{topic.replace('%', '%%')} Q0 ", f" {tag.replace('%', '%%')}\n"
    template = start + (end + start).join(_ranked_cells(len(docnos))) + end
    return template % tuple(cells) if docnos else ""  # one call formats the whole topic


@lru_cache(maxsize=8)
def _ranked_cells(count: int) -> list[str]:
    return [f"%s {rank} %.9g" for rank in range(1, count + 1)]


def write_run(run: Mapping[Any, Mapping[Any, Any]], path: PathLike, tag: str = "pqr") -> None:
    """Write a TREC run, atomically.

    Parameters
    ----------
    run : dict
        ``{topic: {docno: score}}``
    path : path
    tag : str, default "pqr"
        The run's name, for its last column.

    Examples
    --------
    >>> import pqr
    >>> pqr.write_run({"q1": {"d1": 0.5}}, "my.run", tag="mine")
    """
    require(isinstance(tag, str) and not id_fault(tag), f"{path}: the tag {tag!r} must be one word")
    run = as_run(run)
    check_ids(run, path)
    topics = []
    for topic, scores in run.items():
        pairs = ranked(scores)
        topics.append(
            format_topic(topic, [pair[1] for pair in pairs], [pair[0] for pair in pairs], tag)
        )
    write_text(path, "".join(topics))


def read_run(path: PathLike) -> Run:
    """Read a run, in any of the forms of docs/FORMATS.md.

    Parameters
    ----------
    path : path

    Returns
    -------
    dict
        ``{topic: {docno: score}}``

    Examples
    --------
    >>> import pqr
    >>> pqr.write_run({"q1": {"d1": 0.5}}, "my.run", tag="mine")
    >>> pqr.read_run("my.run")
    {'q1': {'d1': 0.5}}
    """
    return read_tagged_run(path)[0]


def read_tagged_run(path: PathLike) -> tuple[Run, str]:
    found = sheet.by_topic_and_document(read_text(path), path, ranked=True)
    names, sample = found.names, list(islice(found.rows, _SAMPLE_ROWS))
    require(sample, f"{path}: no results in it; expected lines of: {_USUAL}")
    if names and any(map(columns.is_known, names)):
        layout, expected = _named_layout(names, path), f"the columns {some(names, 12)}"
    else:
        skipped = int(bool(names and columns.is_row_numbers(names[0])))
        layout, expected = _layout(sample, path, skipped), _USUAL
    sheet.require_flat(found, layout[:3], path)
    run: Run = {}
    for line, cells in chain(sample, found.rows):
        try:
            topic, docno = cells[layout.topic], cells[layout.docno]
            value = float(cells[layout.value].replace("_", "?"))
            is_whole = docno and (topic in run or columns.is_id(topic))
            if math.isnan(value) or not is_whole or len(cells) not in layout.widths:
                raise ValueError
        except (ValueError, IndexError):
            raise PqrError(f"{path}:{line}: {_fault(cells, layout, expected)}") from None
        scores = run.setdefault(topic, {})
        if docno in scores:
            raise PqrError(f"{path}:{line}: {docno} is twice in topic {topic}; remove a duplicate")
        scores[docno] = value
    if layout.is_rank or layout.is_rank is None and _holds_ranks(run, path):
        run = {topic: {docno: -rank for docno, rank in run[topic].items()} for topic in run}
    return run, cells[layout.tag] if layout.tag < len(cells) else "run"


class _Layout(NamedTuple):
    topic: int
    docno: int
    value: int
    is_rank: bool | None = False  # else a score; None if only the values can tell
    tag: int = _WIDEST
    widths: range = range(_WIDEST)


def _fault(cells: list[str], layout: _Layout, expected: str) -> str:
    score = "".join(cells[layout.value : layout.value + 1])
    if re.fullmatch(r"[+-]?[\d.]*\d,\d+([eE][+-]?\d+)?", score):
        return f"the score {score} has a comma; write it with a decimal point, like -1.5"
    return f"expected: {expected}, with a score like -1.5"


def _named_layout(names: list[str], path: PathLike) -> _Layout:
    is_rank = "rank" in names and not columns.find(tuple(names), columns.SCORE)
    is_qrels = columns.find(tuple(names), columns.GRADE) not in (None, "score")
    require(not is_qrels or "score" in names or is_rank, f"{path}: expected a run, not judgments")
    roles = [columns.TOPIC, columns.DOCUMENT, columns.RANK if is_rank else columns.SCORE]
    topic, docno, value = sheet.locate(names, roles, path)
    tag = columns.find(tuple(names), columns.TAG)
    is_named = names[value] in (*columns.RANK, *columns.SCORE)
    return _Layout(topic, docno, value, is_rank if is_named else None, [*names, tag].index(tag))


def _is_colberts(rows: list[list[str]]) -> bool:
    """Topic, docno, rank and score; and not judgments, whose second column is a constant."""
    ranks_and_scores = [cells[2:] for cells in rows if len(cells) == 4 and cells[2].isdigit()]
    if all(cells[1:2] in (["0"], ["Q0"]) for cells in rows):
        return any(
            re.search(r"[.,]\d*[1-9]", score) and rank in "01"
            for rank, score in ranks_and_scores[:1]
        )
    return any(re.search("[.,]", score) for _, score in ranks_and_scores)


def _layout(sample: list[Row], path: PathLike, skipped: int) -> _Layout:
    first = sample[0]
    line, cells = first[0], first[1][skipped:]
    just_so = range(len(first[1]), len(first[1]) + 1)
    if len(cells) == 3:  # MS MARCO's
        return _Layout(skipped, skipped + 1, skipped + 2, None, widths=just_so)
    if len(cells) == 4 and cells[1] != "Q0" and _is_colberts([row[skipped:] for _, row in sample]):
        return _Layout(skipped, skipped + 1, skipped + 3, widths=just_so)
    require(len(cells) > 5 or cells[1:2] == ["Q0"], f"{path}:{line}: expected: {_USUAL}")
    require(
        not (
            len(cells) > 4 and re.fullmatch(r"-?\d+\.\d*[1-9]\d*", cells[3]) and cells[4].isdigit()
        ),
        f"{path}:{line}: the score seems to stand before the rank; expected: {_USUAL}",
    )
    widths = range(skipped + min(len(cells), 6), _WIDEST)
    return _Layout(skipped, skipped + 2, skipped + 4, tag=skipped + 5, widths=widths)


def _holds_ranks(run: Run, path: PathLike) -> bool:
    """Whether a third column with no name is a rank, as in MS MARCO, or a score."""
    lists = [list(values.values()) for values in run.values()]
    if not all(value.is_integer() and value >= 0 for values in lists for value in values):
        return False
    are_places = all(len(set(values)) == len(values) for values in lists)
    count_up = are_places and all(max(values) <= len(values) for values in lists)
    rise = all(values == sorted(values) for values in lists)
    fall = all(values == sorted(values, reverse=True) for values in lists)
    is_rank = are_places and (rise or count_up and not fall)
    require(
        is_rank or fall and not rise and not count_up,
        f"{path}: cannot tell whether the third column is a rank or a score; add a header row "
        "such as: qid docno rank",
    )
    return is_rank
