"""From the rows of a run to each topic's scores."""

import math
import re
from collections.abc import Iterable
from itertools import chain, islice, pairwise

from pqr.errors import PqrError, require, some
from pqr.files import PathLike
from pqr.formats import columns
from pqr.formats.columns import Row
from pqr.formats.judged.cells import number_in
from pqr.formats.judged.layouts import TREC_RUN, USUAL_RUN, Layout, holds_ranks, layout_of
from pqr.formats.judged.sheet import ONE_QUERY, Sheet
from pqr.formats.judged.sheet_files import may_be_from_a_table, sheets_in

Run = dict[str, dict[str, float]]
_SAMPLE_ROWS = 10_000


def run_in(text: str, path: PathLike, by_rank: bool = False) -> tuple[Run, str]:
    """A file's run, and its tag."""
    if plain := _plain_trec(text, by_rank):
        lines = text[: 100 * _SAMPLE_ROWS].split("\n")[:-1]
        rows = [cells for line in lines if (cells := line.split())]
        _check_order(Sheet(str(path), None, iter(())), rows, TREC_RUN)
        return plain
    run, tag = run_of(sheets_in(text, path, ranked=True), by_rank)
    run = {topic: scores for topic, scores in run.items() if scores}
    require(run, f"{path}: no results in it; expected lines of: {USUAL_RUN}")
    return run, tag


def run_of(sheets: Iterable[Sheet], by_rank: bool = False) -> tuple[Run, str]:
    """The run, and its tag. A topic's documents stand in the order of their rows, or `by_rank`."""
    run: Run = {}
    tag = "run"
    for sheet in sheets:
        if sheet.topic is not None:
            run.setdefault(sheet.topic, {})
        if not (sample := list(islice(sheet.rows, _SAMPLE_ROWS))):
            continue
        layout = layout_of(sheet, sample, ranked=True)
        for topic, scores in _scores_of(sheet, sample, layout, by_rank).items():
            for docno in sorted(scores.keys() & run.get(topic, ())):
                raise PqrError(f"{sheet.place}: {docno} is twice in topic {topic}; remove one")
            run[topic] = run[topic] | scores if run.get(topic) else scores
        tags = sample[-1][1][layout.tag :] if layout.tag is not None else []
        tag = tags[0] if tags else tag
    return run, tag


def best_first(scores: dict[str, float]) -> list[str]:
    """Only equal scores tie, and then the earlier document wins."""
    return sorted(scores, key=scores.__getitem__, reverse=True)


def _scores_of(sheet: Sheet, sample: list[Row], layout: Layout, by_rank: bool) -> Run:
    rows: Iterable[Row] = chain(sample, sheet.rows)
    if by_rank and layout.rank is not None:
        rows = sorted(rows, key=lambda row: _rank_in(row[1], layout) or 0)
    run = _values(sheet, rows, layout)
    if layout.lower_is_better is None:
        are_ranks = holds_ranks(sheet, (values.values() for values in run.values()))
        layout = layout._replace(lower_is_better=are_ranks)
    if layout.lower_is_better:
        return {topic: {docno: -value for docno, value in run[topic].items()} for topic in run}
    _check_order(sheet, [cells for _, cells in sample], layout)
    return run


def _plain_trec(text: str, by_rank: bool) -> tuple[Run, str] | None:
    """The usual case, quickly. None at the first line that needs a closer look."""
    if may_be_from_a_table(text) or "\ufeff" in text:
        return None
    run: Run = {}
    lines, last_topic, scores, tag = text.rstrip().split("\n"), None, dict[str, float](), ""
    try:
        for line in lines:
            topic, _, docno, rank, score, tag = line.split()
            if topic != last_topic:
                last_topic, scores = topic, run.setdefault(topic, {})
            scores[docno] = value = float(score)
            if not rank.isdigit() or value != value or "_" in score:
                return None
            if by_rank and not 0 <= len(scores) - int(rank) <= 1:  # the lines are not in that order
                return None
    except ValueError:
        return None
    has_no_repeats = len(lines) == sum(map(len, run.values()))
    has_sound_topics = "\t" not in text or all(map(columns.is_id, run))  # from a spreadsheet
    return (run, tag) if has_no_repeats and has_sound_topics else None


def _values(sheet: Sheet, rows: Iterable[Row], layout: Layout) -> Run:
    topic_at, docno_at, value_at, *_, width = layout
    topic, scores, repeats = None, dict[str, float](), []
    run: Run = {} if topic_at is not None else {sheet.topic or ONE_QUERY: scores}
    for line, cells in rows:
        try:
            if topic_at is not None and cells[topic_at] != topic:
                topic = cells[topic_at]
                if not (topic and sheet.takes_any_id or columns.is_id(topic)):
                    raise ValueError
                scores = run.setdefault(topic, {})
            docno = cells[docno_at]
            value = (
                -1.0 - len(scores) if value_at is None else float(cells[value_at].replace("_", "?"))
            )
            if math.isnan(value) or not docno or width and len(cells) != width:
                raise ValueError
        except (ValueError, IndexError):
            raise PqrError(f"{sheet.at(line)}: {_fault(sheet, cells, layout)}") from None
        if docno not in scores:
            scores[docno] = value
        elif sheet.topic is None:  # one query's list may name a document again
            is_the_same = value == scores[docno]
            require(
                is_the_same,
                f"{sheet.at(line)}: {docno} is twice in topic {topic}; remove a duplicate",
            )
            repeats.append(line)
    if repeats:
        sheet.warn(f"repeated results count once (rows {some(repeats)})")
    return run


def _fault(sheet: Sheet, cells: list[str], layout: Layout) -> str:
    expected = USUAL_RUN if layout.width else f"the columns {some(sheet.names or (), 12)}"
    if layout.width and len(cells) != layout.width:
        hint = "; if an id has a space, put tabs between all the columns"
        return (
            f"{len(cells)} columns where the rest has {layout.width}; expected: {expected}"
            + hint * (len(cells) > layout.width)
        )
    score = "".join(cells[layout.value :][:1]) if layout.value is not None else ""
    if re.fullmatch(r"[+-]?[\d.]*\d,\d+([eE][+-]?\d+)?", score):
        return f"the score {score} has a comma; write it with a decimal point, like -1.5"
    cause = (
        f"; the score {score[:40]!r} is not a number" if score and number_in(score) is None else ""
    )
    return f"expected: {expected}, with a score like -1.5{cause}"


def _rank_in(cells: list[str], layout: Layout) -> float | None:
    return number_in("".join(cells[layout.rank :][:1]))


def _check_order(sheet: Sheet, rows: list[list[str]], layout: Layout) -> None:
    """Warn if, from one line to the next, the better rank mostly has the lower score."""
    if layout.rank is None or layout.value is None:
        return
    results = [
        (layout.topic is None or cells[layout.topic], rank, float(cells[layout.value]))
        for cells in rows
        if (rank := _rank_in(cells, layout)) is not None
    ]
    slopes = [(b[1] - a[1]) * (b[2] - a[2]) for a, b in pairwise(results) if a[0] == b[0]]
    if sum(slope > 0 for slope in slopes) > sum(slope < 0 for slope in slopes):
        sheet.warn(
            "its ranks mostly run against its scores; as in trec_eval, the ranks are "
            "ignored and a higher score is better, so negate the scores if they are distances"
        )
