"""The queries of an Indri parameter file, and a warning of its settings that pqr does not take."""

import re
from collections.abc import Iterator

from pqr.errors import log, require
from pqr.files import PathLike
from pqr.formats import markup

_ELEMENT = re.compile(r"(?s)<([A-Za-z]\w*)(?:\s[^<>]*)?>(.*?)(</\1\s*>|\Z)")
_NO_EFFECT = re.compile(
    r"index|server|memory|threads|runid|trecformat|print\w+|number|text|workingsetdocno"
)
_FLAGS = {
    "rule": "--mu",
    "count": "--hits",
    "baseline": "--method bm25",
    "stopper": "--stopwords when indexing",
    "fbdocs": "--method rm3 --fb-docs",
    "fbterms": "--fb-terms",
    "fborigweight": "--original-weight",
}


class WithWorkingSet(str):
    """A query that ranks only some documents."""

    working_set: list[str]


def is_parameters(text: str) -> bool:
    return bool(re.match(r"\s*<parameters\s*>", text))


def entries(text: str, path: PathLike) -> Iterator[tuple[int, dict[str, str]]]:
    """Each query's line and fields. As in Indri, one with no number gets its place, from 0."""
    unread: dict[str, None] = {}
    line, counted, queries = 1, 0, 0
    for element in _ELEMENT.finditer(text, text.index(">")):
        line, counted = line + text.count("\n", counted, element.start()), element.start()
        require(element[3], f"{path}:{line}: a <{element[1]}> is not closed; is the file whole?")
        if element[1] != "query":
            unread[element[1]] = None
            continue
        parts = {part[1]: part[2].strip() for part in _ELEMENT.finditer(element[2])}
        unread |= {name: None for name in parts if (name, parts[name]) != ("type", "indri")}
        query = markup.resolve_entities(parts.get("text", _ELEMENT.sub(" ", element[2])))
        if "workingSetDocno" in parts:
            query = WithWorkingSet(" ".join(query.split()))
            given = (part for part in _ELEMENT.finditer(element[2]) if part[1] == "workingSetDocno")
            query.working_set = [markup.resolve_entities(part[2]).strip() for part in given]
        yield line, {"number": parts.get("number", str(queries)), "text": query}
        queries += 1
    if listed := [_with_flag(name) for name in unread if not _NO_EFFECT.fullmatch(name.lower())]:
        log.warning(f"{path}: not read, so results may differ from Indri's: {', '.join(listed)}")


def _with_flag(name: str) -> str:
    return f"<{name}>" + (f" (use {_FLAGS[name.lower()]})" if name.lower() in _FLAGS else "")
