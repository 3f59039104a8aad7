"""All that the page shows is named in its URL, so Back and bookmarks work."""

import re
from dataclasses import asdict, dataclass, fields, replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

from pqr.errors import PqrError, require

QUERY_CHARACTERS = 4000
RANGES = {"hits": (1, 1000), "breadth": (1, 10), "depth": (0, 8), "mend": (0, 1), "start": (0, 999)}
_MOST_PARAMETERS = 50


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
    node: str = ""  # the words of a query in the graph
    doc: str = ""

    @classmethod
    def of(cls, query_string: str) -> "State":
        try:
            text = query_string.encode("latin-1").decode()  # WSGI gives bytes as Latin-1
            pairs = parse_qsl(text, errors="strict", max_num_fields=_MOST_PARAMETERS)
        except UnicodeError:
            raise PqrError("the address is not UTF-8") from None
        except ValueError:
            raise PqrError(f"the address has over {_MOST_PARAMETERS} parameters") from None
        names = {each.name for each in fields(cls)}
        given: dict[str, Any] = {name: value for name, value in pairs if name in names}
        for name in (name for name in RANGES if name in given):
            least, most = RANGES[name]
            is_valid = re.fullmatch("[0-9]{1,9}", given[name]) and least <= int(given[name]) <= most
            require(is_valid, f"{name} must be a whole number from {least} to {most:,}")
            given[name] = int(given[name])
        check_length(given.get("q", ""))
        return cls(**given)

    def parameters(self, **changes: Any) -> dict[str, str]:
        """Those that differ from the defaults."""
        if changes.keys() & {"q", "node", "mend"}:  # other results, so their first page
            changes["start"] = 0
        usual, ours = asdict(State()), asdict(replace(self, **changes))
        return {name: str(value) for name, value in ours.items() if value != usual[name]}

    def url(self, **changes: Any) -> str:
        """Relative, so that the application can be mounted anywhere."""
        return "?" + urlencode(self.parameters(**changes))


def check_length(query: str) -> None:
    require(
        len(query) <= QUERY_CHARACTERS,
        f"the query is over the limit of {QUERY_CHARACTERS:,} characters; shorten it",
    )
