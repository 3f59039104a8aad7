"""Run files, and the one rule by which scored documents are ordered."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from pqr.errors import require
from pqr.files import PathLike, write_text
from pqr.formats.containers.sources import read_text
from pqr.formats.judged.plain import check_ids
from pqr.formats.judged.results import Run, best_first, run_in, run_of
from pqr.formats.judged.sheet import ONE_QUERY, with_topics
from pqr.formats.judged.values import (
    is_by_topic,
    is_plain,
    sheet_of_a_query,
    sheets_of,
    with_string_ids,
)
from pqr.formats.records import id_fault

Rankings = dict[str, list[str]]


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
    run, tag = run_in(read_text(path), path)
    return with_topics(run, path), tag


def as_run(run: Any) -> Run:
    """From any of Python's values that hold one."""
    if is_plain(run, (float, int, np.floating)):
        checked = {t: dict(zip(run[t], map(float, run[t].values()), strict=True)) for t in run}
        if not any(any(map(math.isnan, scores.values())) for scores in checked.values()):
            return checked
    return with_topics(run_of(sheets_of(run, "run", ranked=True))[0], "run")


def read_rankings(path: PathLike) -> tuple[Rankings, str]:
    """A run of which only the order counts, and its tag. Ranks decide between equal scores."""
    run, tag = run_in(read_text(path), path, by_rank=True)
    return {topic: best_first(scores) for topic, scores in run.items()}, tag


def as_rankings(run: Any, place: str) -> Rankings:
    """The same from Python's values."""
    if type(run) is dict and all(map(_is_a_list_of_ids, run.values())) and is_by_topic(run):
        return {topic: [*dict.fromkeys(ids)] for topic, ids in with_string_ids(run, place).items()}
    if is_plain(run, (float,)):
        scored = as_run(run)
    else:
        scored, _ = run_of(sheets_of(run, place, ranked=True), by_rank=True)
    return {topic: best_first(scores) for topic, scores in scored.items()}


def as_ranking(given: Any, place: str) -> list[str]:
    """One query's."""
    scored, _ = run_of([sheet_of_a_query(given, place, ranked=True)], by_rank=True)
    return best_first(scored[ONE_QUERY])


def _is_a_list_of_ids(given: Any) -> bool:
    return type(given) is list and {*map(type, given)} <= {str}
