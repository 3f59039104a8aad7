"""What the columns of a Sheet mean. That is decided once, and every row is then held to it.

docs/FORMATS.md has the same rules as a table.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest
from typing import NamedTuple

from pqr.errors import PqrError, require, some
from pqr.formats import columns, table
from pqr.formats.columns import Row
from pqr.formats.judged.cells import grade_in, number_in
from pqr.formats.judged.sheet import Sheet

USUAL_RUN, USUAL_QRELS = "topic Q0 docno rank score tag", "topic 0 docno grade"
_DISTANCE = re.compile(r"(^|_)(dist|distance|distances|l2)($|_)")
_OF_THE_DOCUMENT = re.compile(
    r"(^|_)(year|month|day|date|time|timestamp|created|updated|published|size|length)($|_)"
)
_ZERO = re.compile(r"Q?0+(\.0*)?")


class Layout(NamedTuple):
    topic: int | None  # None if the rows are one query's, or name no topic
    docno: int
    value: int | None  # None if the rows' order ranks the documents, or all are relevant
    lower_is_better: bool | None = False  # None if only the values can tell
    rank: int | None = None  # beside the value
    tag: int | None = None
    width: int | None = None  # if no header names the columns


TREC_RUN = Layout(0, 2, 4, rank=3, tag=5, width=6)


def layout_of(sheet: Sheet, sample: list[Row], ranked: bool) -> Layout:
    """Of judgments, or of results if they are `ranked`."""
    names = sheet.names or []
    if sheet.topic is not None or any(map(columns.is_known, names)):
        layout = _by_names(_Columns(sheet, sample), ranked)
    else:
        layout = _by_position(sheet, sample, ranked)
    used = [names[at] for at in layout[:3] if at is not None and at < len(names)]
    if nested := [name for name in used if name in sheet.nested]:
        raise PqrError(
            f"{sheet.place}: its {nested[0]} holds nested JSON; write a flat record for each topic "
            "and document, with qid, docno and a number"
        )
    return layout


def only_ids_and_order(sheet: Sheet) -> Sheet:
    """For a mere list of documents, whose other columns are about those documents."""
    if not (names := tuple(sheet.names or ())):
        return sheet
    docno = columns.find(names, (*columns.LISTED_DOCUMENT, "label_0"))
    require(docno, f"{sheet.place}: no column of ids among {some(names, 12)}; call it docno")
    order = [columns.find(names, role) for role in (columns.SCORE, columns.RANK, _distances(names))]
    kept = [name for name in (docno, *order) if name]
    rows = ((line, [cells[names.index(name)] for name in kept]) for line, cells in sheet.rows)
    return replace(sheet, names=kept, rows=rows)


# With a header


class _Columns:
    """Those of a table with a header. A column is spare until it is given a meaning."""

    def __init__(self, sheet: Sheet, sample: list[Row]) -> None:
        self.sheet, self.names, self._sample = sheet, sheet.names or [], sample
        self.spare = [
            name
            for name in self.names
            if not (columns.is_row_numbers(name) or columns.find((name,), columns.FILLER))
        ]

    def take(self, wanted: tuple[str, ...]) -> str | None:
        if name := columns.find(tuple(self.spare), wanted):
            self.spare.remove(name)
        return name

    def guess(self, name: str, meaning: str) -> str:
        self.spare.remove(name)
        self.sheet.warn(f"took the column {name} for the {meaning}")
        return name

    def warn_of_ignoring(self, name: str, used: str | None, meaning: str) -> None:
        taken = f"the column {used}" if used else "no column"
        self.sheet.warn(
            f"took {taken} for the {meaning}, and ignored {name}; "
            f"if that is the one, call it {meaning}"
        )

    def refusal(self, meaning: str, ranked: bool) -> PqrError:
        return PqrError(
            f"{self.sheet.place}: cannot tell which of the columns ({some(self.names, 12)}) is the "
            f"{meaning}; name them qid, docno, {'score' if ranked else 'relevance'}"
        )

    def place_of(self, name: str | None) -> int | None:
        return None if name is None else self.names.index(name)

    def cells(self, name: str | None) -> list[str]:
        """With no name, they are all empty."""
        at = len(self.names) if name is None else self.names.index(name)
        return [cells[at] if at < len(cells) else "" for _, cells in self._sample]

    def holds(self, name: str, read: Callable[[str], float | None]) -> bool:
        """Whether it has values, and `read` can read them all."""
        cells = list(filter(columns.value_of, self.cells(name)))
        return bool(cells) and None not in map(read, cells)

    def unexplained(self, read: Callable[[str], float | None]) -> list[str]:
        """The spare columns that could be the scores, or the grades."""
        return [
            name
            for name in self.spare
            if self.holds(name, read)
            and not (columns.is_id_name(name) or _OF_THE_DOCUMENT.search(name))
        ]


def _by_names(found: _Columns, ranked: bool) -> Layout:
    is_one_query = found.sheet.topic is not None
    topic = found.take(columns.TOPIC[:-3] if is_one_query else columns.TOPIC)
    docno = (is_one_query and found.take(columns.LISTED_DOCUMENT)) or found.take(columns.DOCUMENT)
    rank, tag = found.take(columns.RANK), found.take(columns.TAG)
    if ranked:
        value = found.take(columns.SCORE) or rank or found.take(_distances(found.spare))
    else:
        value = _named_grade(found, rank)
    found.take(columns.SCORE)  # beside grades, it is the score of the run that was marked

    are_ids_named = bool(docno and (topic or not found.spare))
    topic, docno = _ids_by_elimination(found, topic, docno, value is None, ranked)
    lower_is_better: bool | None = value is not None and not columns.find((value,), columns.SCORE)
    if value is None and (value := _value_by_elimination(found, ranked)):
        lower_is_better = False if columns.find((value,), columns.GRADE) else None
    if value is None and not is_one_query:
        _check_without_values(found, are_ids_named, rank, ranked)
    if is_one_query:
        topics = sorted({*found.cells(topic)})
        require(
            len(topics) == 1,
            f"{found.sheet.place}: it has several topics ({some(topics)}); give one",
        )
    if ranked:
        _warn_of_other_orders(found, topic, value, bool(lower_is_better))
    else:
        _warn_of_other_grades(found, value)
    topic_at, value_at, rank_at, tag_at = map(found.place_of, (topic, value, rank, tag))
    return Layout(
        None if is_one_query else topic_at,
        found.names.index(docno),
        value_at,
        ranked and lower_is_better,
        rank_at,
        tag_at,
    )


def _check_without_values(
    found: _Columns, are_ids_named: bool, rank: str | None, ranked: bool
) -> None:
    """A table of documents or of topics has no scores or grades either, and must not pass."""
    place, has_grades = found.sheet.place, columns.find(tuple(found.spare), columns.GRADE)
    require(ranked or not rank, f"{place}: it has ranks (a run? the qrels come first)")
    require(not has_grades, f"{place}: expected a run, not judgments")
    if not are_ids_named and (ranked or found.spare):
        raise found.refusal("score" if ranked else "relevance", ranked)
    if ranked:
        found.sheet.warn("it has no scores or ranks, so the order of its rows is its ranking")


def _distances(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(filter(_DISTANCE.search, names))


def _named_grade(found: _Columns, rank: str | None) -> str | None:
    """BEIR calls its grades scores. But one query's results can also be given as its relevant
    documents, and their scores are no grades."""
    if grade := found.take(columns.GRADE[:-1]):
        return grade
    if rank or "score" not in found.spare:
        return None
    are_results = found.sheet.topic is not None and not found.holds("score", grade_in)
    return None if are_results else found.take(("score",))


def _ids_by_elimination(
    found: _Columns, topic: str | None, docno: str | None, lacks_value: bool, ranked: bool
) -> tuple[str | None, str]:
    """Ids that no name gives take the spare columns in order, if there is just one for each."""
    measures = (*columns.GRADE, *columns.SCORE, *_distances(found.spare))
    spare = [name for name in found.spare if not columns.find((name,), measures)]
    has_words = [name for name in spare if all(len(c.split()) == 1 for c in found.cells(name))]
    lacks_topic = topic is None and found.sheet.topic is None and len(has_words) > 0
    if docno is None and len(spare) == 1:
        lacks_topic = False
    lacking = lacks_topic + (docno is None)
    if lacking and len(spare) not in (lacking, lacking + lacks_value):
        raise found.refusal("qid" if lacks_topic else "docno", ranked)
    if lacks_topic:
        topic = found.guess(spare.pop(0), "topic")
    return topic, docno or found.guess(spare.pop(0), "document")


def _value_by_elimination(found: _Columns, ranked: bool) -> str | None:
    candidates = found.unexplained(number_in if ranked else grade_in)
    if found.sheet.topic is None:
        is_the_only_one = len(found.spare) == 1 and not columns.is_known(found.spare[0])
        candidates = found.spare if is_the_only_one else candidates
        if len(candidates) > 1:
            raise found.refusal("score" if ranked else "relevance", ranked)
    if len(candidates) != 1:
        return None
    return found.guess(candidates[0], "order of the results" if ranked else "grade")


def _warn_of_other_grades(found: _Columns, grade: str | None) -> None:
    for name in found.unexplained(grade_in):
        if [*map(grade_in, found.cells(name))] != [*map(grade_in, found.cells(grade))]:
            found.warn_of_ignoring(name, grade, "relevance")


def _warn_of_other_orders(
    found: _Columns, topic: str | None, value: str | None, lower_is_better: bool
) -> None:
    """Of each column that has no known meaning, and would rank the documents in another way."""
    for name in found.unexplained(number_in):
        rows = []
        by_row = zip(found.cells(topic), found.cells(value), found.cells(name), strict=True)
        for at, (own_topic, our_cell, their_cell) in enumerate(by_row):
            ours, theirs = number_in(our_cell) if value else -at, number_in(their_cell)
            if ours is not None and theirs is not None:
                rows.append((own_topic, -ours if lower_is_better else ours, -at, theirs))
        steps = [b[-1] - a[-1] for a, b in pairwise(sorted(rows)) if a[0] == b[0]]
        may_be_ranks = all(row[-1].is_integer() for row in rows) and "score" not in name
        falls_as_it_should = (may_be_ranks or _DISTANCE.search(name)) and max(steps, default=0) <= 0
        if min(steps, default=0) < 0 and not falls_as_it_should:
            found.warn_of_ignoring(name, value, "score")


# Without a header


def _by_position(sheet: Sheet, sample: list[Row], ranked: bool) -> Layout:
    width = Counter(len(cells) for _, cells in sample).most_common(1)[0][0]
    sample = [row for row in sample if len(row[1]) == width]
    first = int(bool(sheet.names and columns.is_row_numbers(sheet.names[0])))
    if not sheet.names and _starts_with_row_numbers([cells for _, cells in sample]):
        sheet.warn("took its first column for row numbers; a header row would say for certain")
        first = 1
    if ranked:
        return _of_results(sheet, sample, width, first)
    topic, docno, grade = _of_judgments(sheet, [(line, cells[first:]) for line, cells in sample])
    return Layout(first + topic, first + docno, grade and first + grade, width=width)


def _starts_with_row_numbers(rows: list[list[str]]) -> bool:
    """As pandas saves its index. Topics could be numbered so, if each had one row; but then the
    next column would be a filler, or the one after it a grade or a rank."""
    if len(rows) < 2 or len(rows[0]) < 4:
        return False
    firsts, seconds, thirds = ({cells[at] for cells in rows} for at in range(3))
    if len(firsts) < len(rows) or not all(map(str.isdecimal, firsts)):
        return False
    if (
        all(map(_ZERO.fullmatch, seconds))
        or len(rows[0]) == 4
        and max(map(len, thirds)) == 1
        and all(map(str.isdigit, thirds))
    ):
        return False
    return max(map(int, firsts)) == len(rows) - 1 or 1 < len(seconds) <= len(rows) / 2


def _of_results(sheet: Sheet, sample: list[Row], width: int, first: int) -> Layout:
    place = sheet.at(sample[0][0])
    by_column = list(zip(*(cells[first:] for _, cells in sample), strict=True))
    require(len(by_column) >= 3, f"{place}: expected: {USUAL_RUN}")
    numbers = [[number_in(cell.replace(",", ".")) for cell in column] for column in by_column]
    is_numeric = [None not in column for column in numbers]
    is_whole = [all(x is not None and x.is_integer() for x in column) for column in numbers]
    has_filler = {*by_column[1]} in ({"0"}, {"Q0"})

    if len(by_column) == 3:  # MS MARCO's
        return Layout(first, first + 1, first + 2, lower_is_better=None, width=width)
    if len(by_column) == 4 and not (has_filler or is_numeric[2] or is_numeric[3]):
        require(" " in "".join(by_column[3]), f"{place}: expected: {USUAL_RUN}")
        sheet.warn("it has texts and no scores, so the order of its lines is its ranking")
        return Layout(first, first + 1, None, width=width)  # MS MARCO's candidates
    # ColBERT's has decimal scores, which judgments do not.
    has_scores = not is_whole[-1] or not has_filler and re.search("[.,]", "".join(by_column[-1]))
    if len(by_column) == 4 and is_whole[2] and has_scores and "Q0" not in by_column[1]:
        return Layout(first, first + 1, first + 3, rank=first + 2, width=width)

    require(len(by_column) > 5 or by_column[1][0] == "Q0", f"{place}: expected: {USUAL_RUN}")
    if len(by_column) > 4:
        is_shifted = not is_numeric[3] and len({*by_column[3]}) > 1
        require(
            not (is_shifted or len(by_column) > 6 and is_numeric[5]),
            f"{place}: its fourth column is not a rank; expected: {USUAL_RUN}; if an id has a "
            "space, put tabs between all the columns",
        )
        require(
            not (is_numeric[3] and not is_whole[3] and is_whole[4]),
            f"{place}: the score seems to stand before the rank; expected: {USUAL_RUN}",
        )
    return Layout(first, first + 2, first + 4, rank=first + 3, tag=first + 5, width=width)


def _of_judgments(sheet: Sheet, rows: list[Row]) -> tuple[int, int, int | None]:
    """The columns of the topic, the document and the grade."""
    place, width = sheet.at(rows[0][0]), len(rows[0][1])
    hint = " (a run? the qrels come first)" if width == 6 else ""
    require(2 <= width <= 5, f"{place}: {width} columns{hint}; expected: {USUAL_QRELS}")
    values = [set(column) for column in zip(*(cells for _, cells in rows), strict=True)]
    is_zero = [all(map(_ZERO.fullmatch, each)) for each in values]
    is_grade = [all(re.fullmatch(r"-?\d(\.0*)?", value) for value in each) for each in values]
    if width == 4 and is_zero[1] and is_grade[3] and not is_zero[3]:
        return 0, 2, 3  # TREC's, whatever the ids look like
    layout = (0, 1, 2)  # BEIR's, and prels
    if width == 2 or width == 4 and is_zero[2] and is_zero[3] and not is_zero[1]:
        return 0, 1, None  # a list of the relevant documents; CISI's and CACM's have two fillers
    if width == 4 and not (is_grade[2] and is_zero[3] and not is_zero[1]):  # as ir_datasets has it
        layout = (0, 2, 3)
    docnos, grades = values[layout[1]], values[layout[2]]
    # What would be the docnos look like grades, and another column could be the docnos.
    rivals = [values[at] for at in range(1, width) if at != layout[1] and not is_zero[at]]
    is_doubtful = is_grade[layout[1]] and any(
        len(rival) > max(12, len(docnos)) or rival is not grades and not all(map(_is_number, rival))
        for rival in rivals
    )
    is_constant = (is_zero[layout[1]] or docnos == {"1"}) and len(rows) > len(values[0])
    require(
        not (is_doubtful or is_constant and len(grades) > 1),
        f"{sheet.place}: cannot tell the order of the columns, since the documents would be "
        f"{some(sorted(docnos))}; write them as: {USUAL_QRELS}, or name them in a header row",
    )
    if len(grades) > 100:
        sheet.warn(f"{len(grades)} distinct grades; are the columns: {USUAL_QRELS}?")
    return layout


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"Q?[\d.+-]+", cell))


def holds_ranks(sheet: Sheet, values_by_topic: Iterable[Iterable[float]]) -> bool:
    """Whether a column whose name does not say is a rank, as in MS MARCO, or a score."""
    lists = [list(values) for values in values_by_topic]
    if not all(value.is_integer() and value >= 0 for values in lists for value in values):
        return False
    are_places = all(len(set(values)) == len(values) for values in lists)
    count_up = are_places and all(max(values) <= len(values) for values in lists)
    rise = all(values == sorted(values) for values in lists)
    fall = all(values == sorted(values, reverse=True) for values in lists)
    is_rank = are_places and (rise or count_up and not fall)
    require(
        is_rank or sheet.names or fall and not rise and not count_up,
        f"{sheet.place}: cannot tell whether the third column is a rank or a score; add a "
        "header row such as: qid docno rank",
    )
    if sheet.names and not (is_rank and count_up or fall and not rise and not count_up):
        taken = "ranks" if is_rank else "scores"
        sheet.warn(f"took its whole numbers for {taken}; call their column rank or score")
    return is_rank


def topics_id_column(sheet: Sheet, rows: list[Row]) -> int:
    """In topics with no header: 1 if pandas' row numbers stand before the ids, and otherwise 0."""
    cells = [row for _, row in rows]
    has_two_ids = all(
        len(row) > 2 and row[0].isdecimal() and re.fullmatch(r"\S*\d", row[1]) for row in cells
    )
    if not (cells and has_two_ids and len({row[1] for row in cells}) == len(cells)):
        return 0
    are_row_numbers = sorted(int(row[0]) for row in cells) == list(range(len(cells)))
    sheet.warn(
        f"took its {'second' if are_row_numbers else 'first'} column for the ids; "
        "if that is wrong, add a header row such as: row, qid, query"
    )
    return int(are_row_numbers)


def column_of_ids(
    rows: Sequence[list[str]], path: object, is_known: Callable[[str], bool]
) -> list[str]:
    """In a list of documents, where the index's own ids tell the column if no header does."""
    for at, cells in enumerate(rows[:5]):  # a title can stand above the header
        names = tuple(table.names_of(cells))
        if (key := columns.find(names, columns.LISTED_DOCUMENT)) and not any(map(is_known, cells)):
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
