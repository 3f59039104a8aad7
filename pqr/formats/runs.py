"""TREC run files, and the one rule by which scored documents are ordered."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from pqr.errors import PqrError, log, require
from pqr.files import PathLike, write_text
from pqr.formats.qrels import check_ids, split_rows
from pqr.formats.records import id_fault
from pqr.formats.sources import read_text

Run = dict[str, dict[str, float]]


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


def write_run(run: Mapping[str, Mapping[str, float]], path: PathLike, tag: str = "pqr") -> None:
    """Write scores by topic and document as a TREC run, atomically."""
    require(not id_fault(tag), f"{path}: the tag {tag!r} must be one word")
    check_ids(run, path)
    topics = []
    for topic, scores in run.items():
        pairs = ranked(scores)
        topics.append(
            format_topic(topic, [pair[1] for pair in pairs], [pair[0] for pair in pairs], tag)
        )
    write_text(path, "".join(topics))


def read_run(path: PathLike) -> Run:
    """Scores by topic and document."""
    return read_tagged_run(path)[0]


def read_tagged_run(path: PathLike) -> tuple[Run, str]:
    run: Run = {}
    tag = ""
    for row, (line, cells) in enumerate(split_rows(read_text(path))):
        try:
            topic, _, docno, _, score, tag = cells[:6]
            if math.isnan(value := float(score.replace("_", "?"))):
                raise ValueError
        except ValueError:
            if cells[0].startswith("#"):
                continue
            if not run and row < 3 and not any(map(str.isdigit, cells[0])):
                log.warning(f"{path}:{line}: taken for a title: {' '.join(cells)[:60]!r}")
                continue
            raise PqrError(
                f"{path}:{line}: expected: topic Q0 docno rank score tag, with a score like -1.5"
            ) from None
        scores = run.setdefault(topic, {})
        if docno in scores:
            raise PqrError(f"{path}:{line}: {docno} is twice in topic {topic}; remove a duplicate")
        scores[docno] = value
    require(run, f"{path}: no results in it; expected lines of: topic Q0 docno rank score tag")
    return run, tag
