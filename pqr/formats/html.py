"""The visible text of a web page, through lxml, which never goes to the network here."""

import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from html import unescape
from itertools import accumulate, groupby
from typing import Any, NamedTuple

from pqr.formats.charsets import decode_page
from pqr.formats.html_stripping import INLINE, INVISIBLE, stripped
from pqr.formats.records import Block, Document, Notes, Wanted

_LAST_TAG = re.compile(rb"</(?i:html|body)\s*>")
_TITLE = re.compile(r"<(?is:title(?:\s[^<>]{0,200})?>(.{0,2000}?)</title|body|div|svg)")
# What stands in these is markup for old browsers, which a parser hands over as text.
_FALLBACKS = ("iframe", "noembed", "noframes")
_FALLBACK_TAG = re.compile(rf"(?i)<(?=/?(?:{'|'.join(_FALLBACKS)}))")
_HEAD_CHARACTERS = 1 << 16
_BATCH_BYTES = 1 << 21  # of markup; the arrays can take a hundred times as much
_per_thread = threading.local()


class _Text:
    """A parser target: with no tree built, no depth of nesting makes lxml give up."""

    pieces: list[str]
    is_visible: bool
    fallbacks: list[list[str]]
    target: list[str]  # `pieces`, or the last of the fallbacks

    def start(self, tag: str, _attributes: object) -> None:
        self.end(tag)
        self.is_visible = tag not in INVISIBLE
        if tag in _FALLBACKS:
            self.target = []
            self.fallbacks.append(self.target)

    def end(self, tag: str) -> None:
        self.is_visible, self.target = True, self.pieces
        if tag not in INLINE:
            self.pieces.append(" ")

    def data(self, text: str) -> None:
        if self.is_visible:
            self.target.append(text)

    def close(self) -> None:
        """lxml requires it."""


class Markup(str):
    """A page in the place of its text. `with_pages_read` reads many at once, which is quicker."""


class Page(NamedTuple):
    text: str
    title: str = ""


def decoded_page(page: bytes, http_headers: bytes = b"") -> Page:
    markup = Markup(decode_page(page, http_headers))
    found = _TITLE.search(markup, 0, _HEAD_CHARACTERS)
    return Page(markup, unescape(found[1] or "") if found else "")


def page_text(page: bytes, http_headers: bytes = b"") -> str:
    return markup_text(decode_page(page, http_headers))


def markup_text(page: str) -> str:
    """With every tag going through lxml."""
    return _text_of(_for_lxml(page))


def with_pages_read(documents: list[Document]) -> list[Document]:
    """Each `Markup` gives way to the words of `markup_text`, though not always to its spacing."""
    pages = [_for_lxml(each.text) for each in documents if isinstance(each.text, Markup)]
    texts = map(_text_of, _stripped_where_possible(pages))
    return [
        each._replace(text=next(texts)) if isinstance(each.text, Markup) else each
        for each in documents
    ]


def _stripped_where_possible(pages: list[bytes]) -> Iterator[bytes]:
    from lxml import etree

    follows_the_standard = etree.LIBXML_VERSION >= (2, 14)  # in how it finds tags
    sized = zip(accumulate(map(len, pages)), pages, strict=True)
    for _, group in groupby(sized, lambda each: each[0] // _BATCH_BYTES):
        batch = [page for _, page in group]
        is_huge = len(batch[0]) > _BATCH_BYTES
        yield from stripped(batch) if follows_the_standard and not is_huge else batch


def _for_lxml(page: str) -> bytes:
    markup = page.replace("\0", " ").encode(errors="replace")
    return _LAST_TAG.sub(b" ", markup)  # libxml2 stops at the first </html>; browsers read on


def _text_of(markup: bytes) -> str:
    from lxml import etree

    if not hasattr(_per_thread, "parser"):  # which is slow to make, and cannot be shared
        options: dict[str, Any] = {"encoding": "utf-8", "no_network": True, "huge_tree": True}
        _per_thread.parser = etree.HTMLParser(target=_Text(), **options)
    text = _per_thread.parser.target
    text.pieces, text.fallbacks, text.is_visible = [], [], True
    text.target = text.pieces
    with suppress(etree.XMLSyntaxError):  # a page of comments alone has no root
        etree.fromstring(markup, _per_thread.parser)
    main, fallbacks = "".join(text.pieces), ["".join(each) for each in text.fallbacks]
    # Renaming the fallbacks inside a fallback keeps this from recurring again.
    inner = (markup_text(_FALLBACK_TAG.sub("<p ", each)) for each in fallbacks if each.strip())
    return " ".join([main, *inner])


def parse(block: Block, _wanted: Wanted, notes: Notes) -> Iterator[Document]:
    if not re.search(rb"(?i)charset|encoding", block.data[:4096]):
        notes.decode(block.data, block.source)  # which reports a guess
    text, title = decoded_page(block.data)
    yield Document(block.docno, text, 1, title)
