"""Which column of a run is which. That is decided once, and every line is then held to it."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain, islice, pairwise
from typing import NamedTuple

from pqr.errors import PqrError, log, require, some
from pqr.files import PathLike
from pqr.formats import columns
from pqr.formats.columns import Row
from pqr.formats.judged import sheet

Run = dict[str, dict[str, float]]
_USUAL = "topic Q0 docno rank score tag"
_SAMPLE_ROWS = 10_000
_DISTANCE = re.compile(r"(^|_)(dist|distance|distances|l2)($|_)")


class _Layout(NamedTuple):
    topic: int
    docno: int
    value: int | None  # None if only the order of the lines ranks the documents
    lower_is_better: bool | None = False  # None if only the values can tell
    rank: int | None = None  # beside the value
    tag: int | None = None
    width: int | None = None  # if no header names the columns


_TREC = _Layout(0, 2, 4, rank=3, tag=5, width=6)


def run_in(text: str, path: PathLike) -> tuple[Run, str]:
    """The run, and its tag."""
    if plain := _plain_trec(text):
        lines = text[: 100 * _SAMPLE_ROWS].split("\n")[:-1]
        _check_order([cells for line in lines if (cells := line.split())], _TREC, path)
        return plain
    found = sheet.by_topic_and_document(text, path, ranked=True)
    names, sample = found.names, list(islice(found.rows, _SAMPLE_ROWS))
    require(sample, f"{path}: no results in it; expected lines of: {_USUAL}")
    if names and any(map(columns.is_known, names)):
        layout, expected = _named_layout(names, path), f"the columns {some(names, 12)}"
    else:
        skipped = int(bool(names and columns.is_row_numbers(names[0])))
        layout, expected = _layout(sample, path, skipped), _USUAL
    sheet.require_flat(found, layout[:3], path)
    run = _scores(chain(sample, found.rows), layout, path, expected, found.takes_any_id)
    if layout.lower_is_better is None:
        layout = layout._replace(lower_is_better=_holds_ranks(run, path))
    if layout.lower_is_better:
        run = {topic: {docno: -value for docno, value in run[topic].items()} for topic in run}
    else:
        _check_order([cells for _, cells in sample], layout, path)
    tags = sample[-1][1][layout.tag :] if layout.tag is not None else []
    return run, tags[0] if tags else "run"


def _plain_trec(text: str) -> tuple[Run, str] | None:
    """The usual case, quickly. None at the first line that needs a closer look."""
    if sheet.may_be_quoted(text) or "\ufeff" in text:
        return None
    run: Run = {}
    count, last_topic, scores, tag = 0, None, dict[str, float](), ""
    try:
        for line in text.rstrip().split("\n"):
            topic, _, docno, rank, score, tag = line.split()
            if topic != last_topic:
                last_topic, scores = topic, run.setdefault(topic, {})
            scores[docno] = value = float(score)
            if not rank.isdigit() or value != value or "_" in score:
                return None
            count += 1
    except ValueError:
        return None
    has_no_repeats = count == sum(map(len, run.values()))
    has_sound_topics = "\t" not in text or all(map(columns.is_id, run))  # from a spreadsheet
    return (run, tag) if has_no_repeats and has_sound_topics else None


def _scores(
    rows: Iterable[Row], layout: _Layout, path: PathLike, expected: str, takes_any_id: bool
) -> Run:
    run: Run = {}
    topic_at, docno_at, value_at, *_, width = layout
    topic, scores = None, dict[str, float]()
    for line, cells in rows:
        try:
            if cells[topic_at] != topic:
                topic = cells[topic_at]
                if not (takes_any_id or columns.is_id(topic)):
                    raise ValueError
                scores = run.setdefault(topic, {})
            docno = cells[docno_at]
            value = -line if value_at is None else float(cells[value_at].replace("_", "?"))
            if math.isnan(value) or not docno or width and len(cells) != width:
                raise ValueError
        except (ValueError, IndexError):
            raise PqrError(f"{path}:{line}: {_fault(cells, layout, expected)}") from None
        if docno in scores:
            raise PqrError(f"{path}:{line}: {docno} is twice in topic {topic}; remove a duplicate")
        scores[docno] = value
    return run


def _fault(cells: list[str], layout: _Layout, expected: str) -> str:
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
        f"; the score {score[:40]!r} is not a number" if score and _number(score) is None else ""
    )
    return f"expected: {expected}, with a score like -1.5{cause}"


def _number(cell: str) -> float | None:
    try:
        return None if math.isnan(number := float(cell.replace("_", "?"))) else number
    except ValueError:
        return None


def _check_order(rows: list[list[str]], layout: _Layout, path: PathLike) -> None:
    """Warn if, from one line to the next, the better rank mostly has the lower score."""
    if layout.rank is None or layout.value is None:
        return
    results = [
        (cells[layout.topic], rank, float(cells[layout.value]))
        for cells in rows
        if (rank := _number("".join(cells[layout.rank :][:1]))) is not None
    ]
    slopes = [(b[1] - a[1]) * (b[2] - a[2]) for a, b in pairwise(results) if a[0] == b[0]]
    if sum(slope > 0 for slope in slopes) > sum(slope < 0 for slope in slopes):
        log.warning(
            f"{path}: its ranks mostly run against its scores; as in trec_eval, the ranks are "
            "ignored and a higher score is better, so negate the scores if they are distances"
        )


def _named_layout(names: list[str], path: PathLike) -> _Layout:
    score, rank = (
        columns.find(tuple(names), columns.SCORE),
        columns.find(tuple(names), columns.RANK),
    )
    is_qrels = columns.find(tuple(names), columns.GRADE) not in (None, "score")
    require(not is_qrels or score or rank, f"{path}: expected a run, not judgments")
    known = score or rank or next(filter(_DISTANCE.search, names), None)
    roles = [columns.TOPIC, columns.DOCUMENT, (known,) if known else columns.SCORE]
    topic, docno, value = sheet.locate(names, roles, path)
    tag = columns.find(tuple(names), columns.TAG)
    return _Layout(
        topic,
        docno,
        value,
        lower_is_better=not score if known else None,
        rank=names.index(rank) if rank else None,
        tag=names.index(tag) if tag else None,
    )


def _layout(sample: list[Row], path: PathLike, first: int) -> _Layout:
    """Of a file with no header. `first` is 1 if it starts with a column of row numbers."""
    width = Counter(len(cells) for _, cells in sample).most_common(1)[0][0]
    line = next(line for line, cells in sample if len(cells) == width)
    by_column = list(
        zip(*(cells[first:] for _, cells in sample if len(cells) == width), strict=True)
    )
    require(len(by_column) >= 3, f"{path}:{line}: expected: {_USUAL}")
    numbers = [[_number(cell.replace(",", ".")) for cell in column] for column in by_column]
    is_numeric = [None not in column for column in numbers]
    is_whole = [all(x is not None and x.is_integer() for x in column) for column in numbers]
    has_filler = {*by_column[1]} in ({"0"}, {"Q0"})

    if len(by_column) == 3:  # MS MARCO's
        return _Layout(first, first + 1, first + 2, lower_is_better=None, width=width)
    if len(by_column) == 4 and not (has_filler or is_numeric[2] or is_numeric[3]):
        require(" " in "".join(by_column[3]), f"{path}:{line}: expected: {_USUAL}")
        log.warning(f"{path}: it has texts and no scores, so the order of its lines is its ranking")
        return _Layout(first, first + 1, None, width=width)  # MS MARCO's candidates
    # ColBERT's has decimal scores, which judgments do not.
    has_scores = not is_whole[-1] or not has_filler and re.search("[.,]", "".join(by_column[-1]))
    if len(by_column) == 4 and is_whole[2] and has_scores and "Q0" not in by_column[1]:
        return _Layout(first, first + 1, first + 3, rank=first + 2, width=width)

    require(len(by_column) > 5 or by_column[1][0] == "Q0", f"{path}:{line}: expected: {_USUAL}")
    if len(by_column) > 4:
        is_shifted = not is_numeric[3] and len({*by_column[3]}) > 1
        require(
            not (is_shifted or len(by_column) > 6 and is_numeric[5]),
            f"{path}:{line}: its fourth column is not a rank; expected: {_USUAL}; if an id has a "
            "space, put tabs between all the columns",
        )
        require(
            not (is_numeric[3] and not is_whole[3] and is_whole[4]),
            f"{path}:{line}: the score seems to stand before the rank; expected: {_USUAL}",
        )
    return _Layout(first, first + 2, first + 4, rank=first + 3, tag=first + 5, width=width)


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
