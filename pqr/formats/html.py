"""The visible text of a web page, through lxml, which never goes to the network here."""

import re
from collections.abc import Iterator
from contextlib import suppress
from html import unescape
from typing import NamedTuple

from pqr.formats.charsets import decode_page
from pqr.formats.records import Block, Document, Notes, Wanted

# These join their text to what surrounds them, as in <b>W</b>ord; every other tag parts words.
_INLINE = frozenset(
    "a abbr b big code em font i mark s small span strike strong sub sup tt u wbr".split()
)
_INVISIBLE = frozenset({"script", "style"})
_TITLE = re.compile(r"(?is)<(?:title(?:\s[^<>]{0,200})?>(.{0,2000}?)</title|body|svg)")
_HEAD_CHARACTERS = 1 << 16


class _Text:
    """A parser target: with no tree built, no depth of nesting makes lxml give up."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._visible = True

    def start(self, tag: str, _attributes: object) -> None:
        self.end(tag)
        self._visible = tag not in _INVISIBLE

    def end(self, tag: str) -> None:
        self._visible = True
        if tag not in _INLINE:
            self._pieces.append(" ")

    def data(self, text: str) -> None:
        if self._visible:
            self._pieces.append(text)

    def close(self) -> str:
        return "".join(self._pieces)


class Page(NamedTuple):
    text: str
    title: str = ""


def read_page(page: bytes, http_headers: bytes = b"") -> Page:
    markup = decode_page(page, http_headers)
    found = _TITLE.search(markup, 0, _HEAD_CHARACTERS)
    return Page(markup_text(markup), unescape(found[1] or "") if found else "")


def page_text(page: bytes, http_headers: bytes = b"") -> str:
    return read_page(page, http_headers).text


def markup_text(page: str) -> str:
    from lxml import etree

    markup = page.replace("\0", " ").encode(errors="replace")
    if not markup.strip():
        return ""
    # libxml2 stops at the first </html>; browsers read on.
    markup = re.sub(rb"(?i)</(?:html|body)\s*>", b" ", markup)
    text = _Text()
    parser = etree.HTMLParser(target=text, encoding="utf-8", no_network=True, huge_tree=True)  # type: ignore
    with suppress(etree.XMLSyntaxError):  # a page of comments alone has no root
        etree.fromstring(markup, parser)
    return text.close()


def parse(block: Block, _wanted: Wanted, notes: Notes) -> Iterator[Document]:
    if not re.search(rb"(?i)charset|encoding", block.data[:4096]):
        notes.decode(block.data, block.source)  # which reports a guess
    text, title = read_page(block.data)
    yield Document(block.docno, text, 1, title)
