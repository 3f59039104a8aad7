"""What SGML and XML have in common, read leniently: bare & and < occur, and tags go unclosed."""

import html
import re
from html.entities import html5

from pqr.formats.columns import column_name

# A tag's attributes must hold an =, or "if a <b and c> d" would lose words.
TAG = re.compile(r"<(/?)([A-Za-z][\w.:-]{0,40})(\s[^<>=]{0,40}=[^<>]*?)?\s{0,9}(/?)>")
_ATTRIBUTE = re.compile(r"""(?<![\w.:-])([\w.:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"']+))""")
_ENTITY = re.compile(r"&(#\d{1,7}|#[xX][\da-fA-F]{1,6}|[A-Za-z][A-Za-z\d]{0,30});")


def resolve_entities(text: str) -> str:
    """Entities we cannot resolve stand for symbols, so they part words."""

    def character(match: re.Match[str]) -> str:
        name = match[1]
        if name.startswith("#"):
            return html.unescape(match[0])
        return {"hyph": "-", "blank": " "}.get(name) or html5.get(f"{name};", " ")

    return _ENTITY.sub(character, text) if "&" in text else text


def tag_name(tag: str) -> str:
    return column_name(tag.rpartition(":")[2])


def attributes(text: str | None) -> dict[str, str]:
    found = _ATTRIBUTE.findall(text or "")
    return {tag_name(name): resolve_entities("".join(value)) for name, *value in found}


def leaves(record: str) -> dict[str, str]:
    """The text that directly follows the first opening tag of each name."""
    found: dict[str, str] = {}
    pieces = TAG.split(record)
    for closes, name, text in zip(pieces[1::5], pieces[2::5], pieces[5::5], strict=True):
        if not closes and text.strip():
            found.setdefault(tag_name(name), resolve_entities(text).strip())
    return found
