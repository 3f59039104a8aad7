"""All that the page shows is named in its URL, so Back and bookmarks work."""

import re
import zlib
from dataclasses import dataclass, fields, replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

from pqr.errors import PqrError, require

QUERY_CHARACTERS = 4000
RANGES = {"hits": (1, 1000), "breadth": (1, 10), "depth": (0, 8), "mend": (0, 1), "start": (0, 999)}
MARKS = ("relevant", "nonrelevant")  # the parameters that may be repeated
_MOST_PARAMETERS = 200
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
    node: str = ""  # the words of a query in the graph
    doc: str = ""
    by: str = ""  # the method whose result that document is, if not `method`

    @classmethod
    def of(cls, query_string: str) -> "State":
        """It keeps values that are beyond their limits, so that an error's page can show them."""
        try:
            text = query_string.encode("latin-1").decode()  # WSGI gives bytes as Latin-1
            pairs = parse_qsl(text, errors="strict", max_num_fields=_MOST_PARAMETERS)
        except UnicodeError:
            raise PqrError("the address is not UTF-8") from None
        except ValueError:
            raise PqrError(f"the address has over {_MOST_PARAMETERS} parameters") from None
        sent = dict(pairs)
        given: dict[str, Any] = {
            each.name: sent[each.name] for each in fields(cls) if each.name in sent
        }
        for name in RANGES.keys() & given:
            given[name] = int(sent[name]) if re.fullmatch("[0-9]{1,9}", sent[name]) else _NO_NUMBER
        for name in MARKS:
            given[name] = tuple(dict.fromkeys(value for key, value in pairs if key == name))
        state = cls(**given)
        if "pick" in sent and state.topic:  # whose text is to be the query
            return state.for_query("")
        return state if sent.get("was", state.digest) == state.digest else state.for_query(state.q)

    @property
    def digest(self) -> str:
        """Of the query. A form sends it as `was`, which tells whether the reader has changed q."""
        return f"{zlib.crc32(self.q.encode()):x}"

    @property
    def marks(self) -> dict[str, int]:
        return dict.fromkeys(self.nonrelevant, 0) | dict.fromkeys(self.relevant, 1)

    @property
    def search_size(self) -> dict[str, int]:
        """PQR's breadth and depth, where the reader has chosen them."""
        size = {"breadth": self.breadth, "depth": self.depth}
        return {name: value for name, value in size.items() if value is not None}

    def for_query(self, q: str) -> "State":
        """Without what held only for the last query."""
        return replace(self, q=q, start=0, mend=1, relevant=(), nonrelevant=(), node="")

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

    def parameters(self, **changes: Any) -> list[tuple[str, str]]:
        """Those that differ from the defaults."""
        if changes.keys() & {"node", "mend", *MARKS}:  # other results, so their first page
            changes["start"] = 0
        usual, ours = vars(State()), vars(replace(self, **changes))
        return [
            (name, str(each))
            for name, value in ours.items()
            if value != usual[name]
            for each in (value if name in MARKS else [value])
        ]

    def url(self, **changes: Any) -> str:
        """Relative, so that the application can be mounted anywhere."""
        return "?" + urlencode(self.parameters(**changes))
