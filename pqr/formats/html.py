"""The visible text of a web page, through lxml, which never goes to the network here."""

import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from html import unescape
from typing import Any, NamedTuple

from pqr.formats.charsets import decode_page
from pqr.formats.records import Block, Document, Notes, Wanted

# These join their text to what surrounds them, as in <b>W</b>ord; every other tag parts words.
_INLINE = frozenset(
    "a abbr b big code em font i mark s small span strike strong sub sup tt u wbr".split()
)
_INVISIBLE = frozenset({"script", "style"})
_AS_TEXT = f"""<stylesheet version="1.0" xmlns="http://www.w3.org/1999/XSL/Transform">
    <output method="text" encoding="utf-8"/>
    <template match="*"><text> </text><apply-templates/><text> </text></template>
    <template match="{"|".join(_INLINE)}"><apply-templates/></template>
    <template match="{"|".join(_INVISIBLE)}"><text>  </text></template>
</stylesheet>"""
_OPTIONS: dict[str, Any] = {"encoding": "utf-8", "no_network": True, "huge_tree": True}
_LAST_TAG = re.compile(rb"</(?i:html|body)\s*>")
_TITLE = re.compile(r"<(?is:title(?:\s[^<>]{0,200})?>(.{0,2000}?)</title|body|div|svg)")
_HEAD_CHARACTERS = 1 << 16
_per_thread = threading.local()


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
    """lxml builds the page's tree and walks it, both in C. Only if the page nests too deeply for
    that does each tag come through Python."""
    from lxml import etree

    if not (markup := _for_lxml(page)).strip():
        return ""
    parser, walk = _tools()
    with suppress(etree.XMLSyntaxError, etree.XSLTApplyError):
        root, fault = etree.fromstring(markup, parser), parser.error_log.last_error
        if root is not None and (fault is None or fault.level_name != "FATAL"):
            return str(walk(root))
    return text_tag_by_tag(page)


def text_tag_by_tag(page: str) -> str:
    from lxml import etree

    text = _Text()
    with suppress(etree.XMLSyntaxError):  # a page of comments alone has no root
        etree.fromstring(_for_lxml(page), etree.HTMLParser(target=text, **_OPTIONS))  # type: ignore
    return text.close()


def _for_lxml(page: str) -> bytes:
    markup = page.replace("\0", " ").encode(errors="replace")
    return _LAST_TAG.sub(b" ", markup)  # libxml2 stops at the first </html>; browsers read on


def _tools() -> tuple[Any, Any]:
    """A parser and a style sheet. Threads cannot share them."""
    from lxml import etree

    if not hasattr(_per_thread, "tools"):
        parser = etree.HTMLParser(remove_comments=True, collect_ids=False, **_OPTIONS)
        _per_thread.tools = parser, etree.XSLT(etree.XML(_AS_TEXT))
    return _per_thread.tools


def parse(block: Block, _wanted: Wanted, notes: Notes) -> Iterator[Document]:
    if not re.search(rb"(?i)charset|encoding", block.data[:4096]):
        notes.decode(block.data, block.source)  # which reports a guess
    text, title = read_page(block.data)
    yield Document(block.docno, text, 1, title)
