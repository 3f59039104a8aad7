"""What the document readers take and give."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pqr.errors import PqrError
from pqr.formats import limits
from pqr.formats.text import decode

SKIPPED, DAMAGED, TRUNCATED = "skipped file", "damaged record", "truncated file"
EMPTY, DUPLICATE, NOT_UTF8 = "empty document", "duplicate", "legacy encoding"
UNSPLIT, MOSTLY_LEFT_OUT = "unsplit file", "records with most of their text left out"
GUESSED_HEADER, EXCLUDED = "guessed header", "files left out by --exclude"
NO_ID = "\0"  # the id of a record in a file that has none, until the index numbers it
NUMBERED, GUESSED_ID = "records numbered for lack of an id", "ids guessed from "
_READ_AS_1252 = "not UTF-8, and read as Windows-1252; --encoding (encoding=) names another"
_UNWRITABLE = re.compile(r"[\s\x00-\x1f\x7f\ud800-\udfff]")


class Document(NamedTuple):
    docno: str
    text: str
    line: int = 0
    title: str = ""


class Wanted(NamedTuple):
    """The fields that the user named. None leaves the choice to the reader."""

    id: str | None = None
    text: frozenset[str] | None = None


class Problem(NamedTuple):
    kind: str
    place: str
    detail: str


class Block(NamedTuple):
    """Whole records cut from a file: the unit that any worker can parse alone."""

    source: str
    format: str
    data: bytes
    line: int  # of the file, where `data` starts
    head: bytes  # the start of the file, for formats with a header row
    docno: str  # for formats in which the file is the document
    element: str = ""  # the tag of a record, in XML
    lacks_ids: bool = False  # in JSON, where a single record without one is damaged


@dataclass
class Notes:
    """Everything that reading left out or had to guess, so that none of it is silent."""

    strict: bool = False
    problems: list[Problem] = field(default_factory=list)
    unindexed_fields: set[str] = field(default_factory=set)
    counts: dict[str, int] = field(default_factory=dict)

    def add(self, kind: str, place: str, detail: str) -> None:
        if self.strict and kind in (DAMAGED, TRUNCATED):
            raise PqrError(f"{place}: {detail}; fix it, or drop --strict to go on without it")
        self.problems.append(Problem(kind, place, detail))

    def damaged(self, source: str, line: int, detail: str) -> None:
        self.add(DAMAGED, f"{source}:{line}", detail)

    def count(self, reason: str, documents: int) -> None:
        if documents:
            self.counts[reason] = self.counts.get(reason, 0) + documents

    def leave_out(self, fields: Iterable[str], their_size: int, kept_size: int) -> None:
        """Note the fields of one record that are not indexed, with the sizes of the texts."""
        self.unindexed_fields.update(fields)
        self.count(MOSTLY_LEFT_OUT, int(their_size > kept_size))

    def decode(self, data: bytes, source: str) -> str:
        try:
            return data.decode()
        except UnicodeDecodeError:
            problem = Problem(NOT_UTF8, source, _READ_AS_1252)
            if problem not in self.problems[-8:]:
                self.add(*problem)
            return decode(data)

    def as_dict(self) -> dict:
        return {
            "problems": [list(problem) for problem in sorted(set(self.problems))],
            "unindexed_fields": sorted(self.unindexed_fields),
            "counts": dict(sorted(self.counts.items())),
        }

    def absorb(self, saved: Iterable[dict]) -> None:
        for notes in saved:
            self.problems += [Problem(*problem) for problem in notes["problems"]]
            self.unindexed_fields.update(notes["unindexed_fields"])
            for reason, documents in notes["counts"].items():
                self.count(reason, documents)


def id_fault(identifier: str) -> str | None:
    """Why a run file could not hold this document or topic id, if it could not."""
    if not identifier:
        return "the id is empty"
    if _UNWRITABLE.search(identifier):
        return f"a run file cannot hold the id {identifier[:60]!r} (white space or control codes)"
    if len(identifier.encode()) > limits.ID_BYTES:
        return f"the id {identifier[:30]!r}... is over the limit of {limits.ID_BYTES} bytes"
    return None
