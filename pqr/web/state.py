"""The page's one state. Every link and the form carry all of it, so Back and bookmarks work."""

import re
import zlib
from dataclasses import dataclass, field, fields, replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

from pqr.errors import PqrError, require

QUERY_CHARACTERS, REWRITES_CHARACTERS = 4000, 8000
RANGES = {"hits": (1, 1000), "breadth": (1, 10), "depth": (0, 8), "mend": (0, 1), "start": (0, 999)}
MARKS = ("relevant", "nonrelevant")  # the parameters that may be repeated
MOST_MARKS = 200
_MOST_PARAMETERS = 200  # beside the marks
_NO_NUMBER = -1  # which is in no range


@dataclass(frozen=True)
class State:
    q: str = ""
    method: str = "pqr"
    versus: str = ""  # another method, to set beside it
    hits: int = 10
    start: int = 0  # how many results come before the page
    topic: str = ""
    mend: int = 1
    variant: str = ""  # this and the next two are the model's own unless they are given
    breadth: int | None = None
    depth: int | None = None
    relevant: tuple[str, ...] = ()  # the documents that the reader has marked
    nonrelevant: tuple[str, ...] = ()
    rewrites: str = ""  # other ways to say the query, one a line
    node: str = ""  # the words of a query in the graph
    doc: str = ""
    by: str = ""  # the method whose result that document is, if not `method`
    is_new_query: bool = field(default=False, compare=False)  # the form has just changed it

    @classmethod
    def of(cls, query_string: str) -> "State":
        """It keeps values that are beyond their limits, so that an error's page can show them."""
        pairs = _parameters_in(query_string)
        sent = dict(pairs)
        given: dict[str, Any] = {name: sent[name] for name in _NAMES if name in sent}
        for name in RANGES.keys() & given:
            given[name] = int(sent[name]) if re.fullmatch("[0-9]{1,9}", sent[name]) else _NO_NUMBER
        # A document that an address marks both ways is relevant.
        relevant, nonrelevant = (dict.fromkeys(v for k, v in pairs if k == name) for name in MARKS)
        given["relevant"] = tuple(relevant)
        given["nonrelevant"] = tuple(docno for docno in nonrelevant if docno not in relevant)
        given["rewrites"] = "\n".join(_lines("\n".join(v for k, v in pairs if k == "rewrites")))
        state = cls(**given)
        if "pick" in sent and state.topic:  # whose text is to be the query
            return state.for_query("")
        was = sent.get("was", state.digest)
        if was.partition(".")[0] != state.digest.partition(".")[0]:
            return state.for_query(state.q)
        return state if was == state.digest else replace(state, start=0)

    @property
    def digest(self) -> str:
        """Of the query, and of what else calls for the first page. The form sends it as `was`,
        which tells what the reader has changed."""
        parts = (" ".join(self.q.split()), f"{self.method} {self.rewrites}")
        return ".".join(f"{zlib.crc32(part.encode()):x}" for part in parts)

    @property
    def marks(self) -> dict[str, int]:
        return dict.fromkeys(self.relevant, 1) | dict.fromkeys(self.nonrelevant, 0)

    def with_mark(self, docno: str, grade: int | None) -> "State":
        """None takes its mark back."""
        marks = self.marks | {docno: grade}
        relevant, nonrelevant = (tuple(d for d in marks if marks[d] == each) for each in (1, 0))
        return replace(self, relevant=relevant, nonrelevant=nonrelevant)

    @property
    def methods(self) -> list[str]:
        return [name for name in (self.method, self.versus) if name]

    @property
    def listed_rewrites(self) -> list[str]:
        return _lines(self.rewrites)

    @property
    def search_size(self) -> dict[str, int]:
        """PQR's breadth and depth, where the reader has chosen them."""
        size = {"breadth": self.breadth, "depth": self.depth}
        return {name: value for name, value in size.items() if value is not None}

    def for_query(self, q: str) -> "State":
        """Marks and rewrites stay, since the need may be the same. The page says that they do."""
        return replace(self, q=q, start=0, mend=1, node="", is_new_query=True)

    def out_of_range(self) -> list[str]:
        numbers = {name: value for name in RANGES if (value := getattr(self, name)) is not None}
        return [name for name, n in numbers.items() if not RANGES[name][0] <= n <= RANGES[name][1]]

    def check_limits(self) -> None:
        for name in self.out_of_range():
            least, most = RANGES[name]
            raise PqrError(f"{name} must be a whole number from {least} to {most:,}")
        require(
            len(self.q) <= QUERY_CHARACTERS,
            f"the query is over the limit of {QUERY_CHARACTERS:,} characters; shorten it",
        )
        require(
            len(self.rewrites) <= REWRITES_CHARACTERS,
            f"the rewrites are over the limit of {REWRITES_CHARACTERS:,} characters; shorten them",
        )
        require(
            len(self.marks) <= MOST_MARKS, f"over {MOST_MARKS} documents are marked; mark fewer"
        )

    def parameters(self, **changes: Any) -> list[tuple[str, str]]:
        """Those that differ from the defaults."""
        if changes.keys() & {"node", "mend"}:  # other results, so their first page
            changes = {"start": 0} | changes
        ours = vars(self) | changes
        return [
            (name, str(each))
            for name in _NAMES
            if ours[name] != getattr(State, name)
            for each in (ours[name] if name in MARKS else [ours[name]])
        ]

    def url(self, **changes: Any) -> str:
        """Relative, so that the application can be mounted anywhere."""
        return "?" + urlencode(self.parameters(**changes))


_NAMES = [each.name for each in fields(State) if each.compare]  # of the parameters


def _parameters_in(query_string: str) -> list[tuple[str, str]]:
    too_many = f"the address has over {_MOST_PARAMETERS} parameters, or over {MOST_MARKS} marks"
    try:
        text = query_string.encode("latin-1").decode()  # WSGI gives bytes as Latin-1
        pairs = parse_qsl(text, errors="strict", max_num_fields=_MOST_PARAMETERS + MOST_MARKS)
    except UnicodeError:
        raise PqrError("the address is not UTF-8") from None
    except ValueError:
        raise PqrError(too_many) from None
    require(sum(name not in MARKS for name, _ in pairs) <= _MOST_PARAMETERS, too_many)
    return pairs


def _lines(text: str) -> list[str]:
    return [line for each in text.splitlines() if (line := each.strip())]
