"""Which row of a table is its header, and which column or key means what.

Documents, topics, judgments and runs all ask here, whether they come as tables, JSON or markup.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

Row = tuple[int, list[str]]  # its line, and its cells

# The names that a column goes by, the surest first. Case and punctuation do not count.
DOCUMENT_ID = tuple(
    "docno _id id doc_id docid pid document_id corpus_id passage_id cord_uid pmid newid".split()
)
TEXT = tuple(
    "title headline headings abstract text contents content body body_text passage segment "
    "document".split()
)
TITLE = ("title", "headline", "subject")
TOPIC_ID = tuple("qid query_id topic_id _id id number num no topic topic_number docno".split())
TOPIC_FIELDS = {
    "title": ("title", "query", "text", "query_text", "question", "contents"),
    "description": ("description", "desc"),
    "narrative": ("narrative", "narr"),
}
# In judgments and runs. PyTerrier's frames have qid and query, and docno and docid.
TOPIC = tuple(
    "qid query_id topic_id qno qnum query_no query_num query_number topic_no topic_num "
    "topic_number question_id topic query q".split()
)
DOCUMENT = tuple(
    "docno doc_id document_id corpus_id pid passage_id did document_no doc document passage "
    "corpus d p".split()
)
GRADE = tuple(
    "relevance rel relevancy grade label judgment judgement relevant is_relevant score".split()
)
SCORE, RANK = ("score", "sim", "similarity"), ("rank",)
REWRITTEN_TOPIC = tuple(dict.fromkeys(TOPIC[:-3] + TOPIC_ID))
# In a list of documents, which may be the records that were indexed.
LISTED_DOCUMENT = tuple(dict.fromkeys(DOCUMENT_ID + DOCUMENT[:8]))
TAG, FILLER = ("tag", "run_id", "run", "system"), ("q0", "iter", "iteration")

_NAME = re.compile(r"_*[^\W\d_][\w./:()#-]*(?: [\w./:()#-]+){0,3}")
_ROW_NUMBERS = re.compile(r"|unnamed:?_?\d+|index|level_0|__index_level_0__")  # as pandas saves
_ID_ENDING = re.compile(r"(^|_)(key|no|num|number|identifier)$|(^|_|^[a-z]{1,2})u?id$|uuid$")
_QUANTITY = re.compile(
    r"(^|_)(year|month|day|date|time|timestamp|age|price|count|size|length|rating|stars|votes"
    r"|views|likes|pages|amount|total|created|updated|published)($|_)"
)
_MISSING = frozenset({"", "NaN", "nan", "null", "NULL", r"\N", "<NA>", "#N/A"})


@lru_cache(maxsize=4096)
def column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.lstrip("#").strip().lower())


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name)


_KNOWN = {
    _squeezed(name)
    for names in (
        *(DOCUMENT_ID, TEXT, TOPIC_ID, *TOPIC_FIELDS.values(), TOPIC, DOCUMENT),
        *(GRADE, SCORE, RANK, TAG, FILLER, ("name", "key", "uid", "url", "date", "author")),
    )
    for name in names
}


@lru_cache(maxsize=1024)
def find(names: tuple[str, ...], wanted: tuple[str, ...]) -> str | None:
    """The one of `names` that comes first in `wanted`."""
    spellings = {_squeezed(name): name for name in reversed(names)}
    found = (each if each in names else spellings.get(_squeezed(each)) for each in wanted)
    return next(filter(None, found), None)


@lru_cache(maxsize=1024)
def find_id(names: tuple[str, ...], wanted: tuple[str, ...]) -> str | None:
    """A usual name for the id, or else one such as paper_id or article_number."""
    return find(names, wanted) or next(filter(_ID_ENDING.search, names), None)


def is_known(cell: str) -> bool:
    return _squeezed(column_name(cell)) in _KNOWN


def is_name(cell: str) -> bool:
    return len(cell) <= 40 and bool(_NAME.fullmatch(cell.lstrip("# ")))


def is_id_name(name: str) -> bool:
    return name in DOCUMENT_ID or bool(_ID_ENDING.search(name))


def is_row_numbers(name: str) -> bool:
    return bool(_ROW_NUMBERS.fullmatch(name))


def value_of(cell: str) -> str | None:
    """None for the ways in which programs write a missing value."""
    return None if cell in _MISSING else cell


def is_id(cell: str) -> bool:
    """Neither missing nor a spreadsheet's error, such as #REF!."""
    return cell not in _MISSING and not (cell[0] == "#" and cell[-1] in "!?")


def find_header(rows: Sequence[Row], asked_for: Collection[str] = ()) -> int | None:
    """Which of a table's first rows names its columns. Only titles can stand above it."""
    width = max((len(cells) for _, cells in rows), default=0)
    for at, (_, cells) in enumerate(rows[:5]):
        if _is_header(cells, [below for _, below in rows[at + 1 :]], asked_for):
            return at
        if len(cells) == width > 1 and all(cells) and not all(map(is_name, cells[:1])):
            return None
        if len(cells) > 1 and all(cells) and re.fullmatch(r"\S*\d", cells[0]):
            return None
    return None


def _is_header(cells: list[str], below: list[list[str]], asked_for: Collection[str]) -> bool:
    """All its cells could be names, and there are two signs that they are. One is not enough: a
    document can have the id "id", and a query can be "title"."""
    named = [(at, cell) for at, cell in enumerate(cells) if at or cell]
    if len(named) < len(cells) and cells[1:] == [str(n) for n in range(len(named))]:
        return True  # pandas' names for columns that have none
    if cells == [str(n) for n in range(max(len(cells), 3))]:  # the same, with no name for its index
        if all(len(row) == len(cells) + 1 for row in below):  # between spaces, with its index
            return bool(below)
        could_be_data = len(cells) == 3 and all(row[1:2] and row[1].isdigit() for row in below)
        return not (could_be_data or any(row[0] == "0" for row in below))
    known = sum(is_known(cell) or column_name(cell) in asked_for for _, cell in named)
    odd = sum(not is_name(cell) for _, cell in named)
    if len(cells) < 2 or odd > known // 2 or not is_name(named[0][1]):
        return False
    if known > 2:
        return True
    if not known and any(cell.count(" ") > 1 for cell in cells):
        return False
    signs = known + any(column_name(cell) in asked_for for _, cell in named)
    for at, cell in named:
        column = [row[at] for row in below if at < len(row) and row[at]]
        if not column or is_known(cell) and any(map(str.isdigit, cell)):
            continue
        if any(_shape(cell) == _shape(other) != other for other in column):
            return False  # as d1 is to d2
        if not any(map(str.isdigit, cell)) and all(re.fullmatch(r"\S*\d\S*", x) for x in column):
            signs += 1 + (len(column) > 1 and cells[0] == "" or _all_numbers(column))
        elif " " not in cell and 2 * sum(" " in other for other in column) > len(column):
            signs += 1
    return signs >= 2


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "\0", cell)


def _all_numbers(cells: Iterable[str]) -> bool:
    return all(re.fullmatch(r"[\d.eE+-]+", cell) for cell in cells)


def guess_id(
    names: Sequence[str], rows: Sequence[list[str]], wanted: tuple[str, ...]
) -> str | None:
    """A table's id column: by a usual name; else pandas' index, if that holds labels; else by a
    name such as paper_id; else the first whose cells differ, are one word and are no quantities."""

    def cells_of(name: str) -> list[str]:
        return [row[at] for row in rows if (at := names.index(name)) < len(row)]

    def may_be_id(name: str) -> bool:
        cells = cells_of(name)
        is_other = name in (*TEXT, *TOPIC_FIELDS["title"], *GRADE) or _QUANTITY.search(name)
        return not is_other and len(set(cells)) == len(cells) == len(" ".join(cells).split())

    if name := find(tuple(names), wanted):
        return name
    if is_row_numbers(names[0]) and may_be_id(names[0]) and not _all_numbers(cells_of(names[0])):
        return names[0]
    guesses = filter(may_be_id, sorted(names, key=is_row_numbers))
    return find_id(tuple(names), wanted) or next(guesses, None)


def listed_names(names: str) -> frozenset[str] | None:
    """Spaces separate names as commas do, but a column can also be called "Full text"."""
    both = [*names.split(","), *names.replace(",", " ").split()]
    return frozenset(map(column_name, both)) - {""} or None
