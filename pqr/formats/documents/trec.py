"""TREC SGML and TRECWEB. Neither is XML: bare & and < occur, and tags go unclosed."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pqr.formats import columns, markup
from pqr.formats.charsets import decode_page
from pqr.formats.documents.http import content_type
from pqr.formats.html import Page, decoded_page
from pqr.formats.records import Block, Document, Notes, Wanted
from pqr.formats.text import decode

# What Indri indexes, and TI, where FBIS keeps its headlines.
NEWS_FIELDS = frozenset("text hl head headline title ttl dd date date_time lp leadpara ti".split())
USUAL_FIELDS = NEWS_FIELDS | {"body", "abstract", "content", "contents"}
_TITLES = ("articletitle", "headline", "hl", "title", "ti", "ttl", "head")

DOC_START = re.compile(rb"(?i)<doc(?:\s[^<>]{0,500})?>")
_DOC_TAG = re.compile(rb"(?i)<(/?)doc(\s[^<>]{0,500})?>")
_BEFORE_WEB_HEADER = rb"(?:(?!</?doc[\s>]).){0,400}?<dochdr"
_IS_WEB_RECORD = re.compile(rb"(?is)" + _BEFORE_WEB_HEADER).match
_WEB_START = re.compile(rb"(?is)<doc(?:\s[^<>]{0,500})?>(?=" + _BEFORE_WEB_HEADER + b")")
_IS_BETWEEN_RECORDS = re.compile(rb"(?i)\s*<doc").match
_HAS_WEB_HEADER = re.compile(rb"<(?i:dochdr)").search
_WEB_HEADER = re.compile(rb"(?i)</dochdr\s*>")
# A tag's attributes must hold an =, or "if a <b and c> d" would lose words.
_MARKUP = re.compile(
    r"<(?:(/?(?:[A-Za-z]|\d[A-Za-z]{2}_)[\w.:-]{0,40})"  # AP has <1ST_LINE>
    r"(?:\s[^<>=]{0,40}=[^<>]{0,500}?)?\s{0,9}(/?)>"
    r"|!--(?:[^<]|<(?!!--)){0,50000}?-->|!\[CDATA\[)"
)


def last_record_start(block: Block) -> int:
    at_a_page = last_match(_WEB_START, block.data) if _is_of_pages(block) else 0
    if at_a_page or _WEB_START.match(block.data):
        return at_a_page
    return last_match(DOC_START, block.data)


def _is_of_pages(block: Block) -> bool:
    return b"</DOCHDR" in block.head or b"</dochdr" in block.head


def last_match(pattern: re.Pattern[bytes], data: bytes) -> int:
    window = 1 << 14
    while True:  # look at the tail first: scanning everything would cost as much as parsing it
        starts = [match.start() for match in pattern.finditer(data, max(0, len(data) - window))]
        if starts or window >= len(data):
            return starts[-1] if starts else 0
        window *= 16


def _doc_tags(block: Block) -> Iterator[tuple[int, re.Match[bytes]]]:
    """Each <DOC> and </DOC> with its line. NumPy finds where to look ten times as fast as re."""
    raw = np.frombuffer(block.data, np.uint8)
    starts = np.flatnonzero(raw == ord("<"))
    names = starts + 1 + (raw.take(starts + 1, mode="clip") == ord("/"))
    is_d, ends_soon = (
        raw.take(names, mode="clip") | 32 == ord("d"),
        raw.take(names + 3, mode="clip") <= ord(">"),
    )
    starts = starts[is_d & ends_soon]
    lines = block.line + np.flatnonzero(raw == ord("\n")).searchsorted(starts)
    for start, line in zip(starts.tolist(), lines.tolist(), strict=True):
        if tag := _DOC_TAG.match(block.data, start):
            yield line, tag


def _outside_pages(
    tags: list[tuple[int, re.Match[bytes]]],
) -> Iterator[tuple[int, re.Match[bytes]]]:
    """Those that are not a web page's own text. A page can hold a <doc> element, or quote one."""
    starts_page = [not tag[1] and bool(_IS_WEB_RECORD(tag.string, tag.end())) for _, tag in tags]
    is_in_page, depth = False, 0
    for at, (line, tag) in enumerate(tags):
        if starts_page[at] or not is_in_page:
            is_in_page, depth = starts_page[at], 0
            yield line, tag
        elif not tag[1]:
            depth += 1
        elif (
            all(starts_page[at + 1 : at + 2])
            or not depth
            and _IS_BETWEEN_RECORDS(tag.string, tag.end())
        ):
            is_in_page = False
            yield line, tag
        else:
            depth = max(depth - 1, 0)


def parse(block: Block, wanted: Wanted, notes: Notes) -> Iterator[Document]:
    data, line = block.data, block.line
    opening, outside, id_tag = None, 0, wanted.id or _id_tag(block.head)
    tags = _outside_pages(list(_doc_tags(block))) if _is_of_pages(block) else _doc_tags(block)
    for tag_line, tag in tags:
        if opening and tag[1]:
            record = data[opening.end() : tag.start()]
            docnos, text, title = _read_record(record, block.source, wanted.text, id_tag, notes)
            if not docnos and opening[2]:
                found = markup.attributes(notes.decode(opening[2], block.source))
                names = (wanted.id,) if wanted.id else ("id", "docno")
                docnos = [found[name] for name in found if name in names][:1]
            if len(docnos) == 1:
                yield Document(docnos[0].strip(), text, line, title)
            else:
                notes.damaged(
                    block.source, line, f"a <DOC> with {len(docnos) or 'no'} {id_tag.upper()}s"
                )
            opening, outside = None, tag.end()
            continue
        if opening:
            notes.damaged(block.source, line, "a <DOC> with no </DOC>")
        line = tag_line
        if tag[1] or (not opening and b"docno>" in data[outside : tag.start()].lower()):
            notes.damaged(block.source, line, "the record before this line has no <DOC>")
        opening, outside = None if tag[1] else tag, tag.end()
    if opening:
        notes.damaged(block.source, line, "a <DOC> with no </DOC>: the file may be truncated")
    elif re.search(rb"(?i)docno>|<(?:d|do|doc)\s*\Z", data[outside:]):
        notes.damaged(block.source, line, "the record after this one has no whole <DOC>")


def _id_tag(head: bytes) -> str:
    """DOCNO, unless the file has none but calls its ids something else."""
    if re.search(rb"(?i)<docno|<doc\s[^<>]*\b(id|docno)\s*=", head):
        return "docno"
    return (
        columns.find_id(tuple(markup.leaves(decode(head[:4096]))), columns.DOCUMENT_ID) or "docno"
    )


def _read_record(
    record: bytes, source: str, fields: frozenset[str] | None, id_tag: str, notes: Notes
) -> tuple[list[str], str, str]:
    if _HAS_WEB_HEADER(record, 0, 400) and (header := _WEB_HEADER.search(record)):
        headers = record[: header.end()]
        docnos, *_ = read_fields(headers.decode(errors="replace"), None, Notes(), id_tag)
        return docnos, *_page(record[header.end() :], headers)
    return read_fields(notes.decode(record, source), fields, notes, id_tag)


def _page(body: bytes, headers: bytes) -> Page:
    """GOV2 keeps the text that was extracted from a PDF or Word file under its old content type."""
    if body.lstrip().startswith(b"%PDF-"):
        return Page("")
    kind = content_type(headers)
    is_extracted = re.search(rb"pdf|msword|postscript", kind) and not body.lstrip().startswith(b"<")
    if kind == b"text/plain" or is_extracted:
        return Page(decode_page(body, headers, is_markup=False))
    return decoded_page(body, headers)


def read_fields(
    record: str,
    fields: frozenset[str] | None,
    notes: Notes,
    id_tag: str,
    usual: frozenset[str] = USUAL_FIELDS,
) -> tuple[list[str], str, str]:
    """The record's ids, text and title.

    By default the text is that of the usual fields and of no field at all (Vaswani); a record
    that has neither gives everything but its id.
    """
    pieces = _MARKUP.split(record)
    tags = tuple(pieces[1::3]), tuple(pieces[2::3])
    texts, layout = pieces[0::3], _layout(*tags, fields, id_tag, usual)
    text = " ".join([texts[at] for at in layout.kept])
    if not (fields or layout.has_wanted_field or text.strip()):
        text = " ".join([texts[at] for at, _ in layout.left_out])
    elif left_out := [(name, part) for at, name in layout.left_out if (part := texts[at].strip())]:
        size = 0 if fields else sum(len(part) for _, part in left_out if part.count(" ") > 8)
        notes.leave_out([name for name, _ in left_out], size, len(text))
    title = markup.resolve_entities(" ".join([texts[at] for at in layout.title]))
    return [texts[at] for at in layout.docnos], markup.resolve_entities(text), title


def _name(tag: str) -> str:
    slash = "/" if tag.startswith("/") else ""
    return slash + markup.tag_name(tag.lstrip("/"))


class _Layout(NamedTuple):
    """What becomes of the texts between a record's tags, by their positions."""

    docnos: list[int]
    kept: list[int]
    left_out: list[tuple[int, str]]  # with the field each is in
    has_wanted_field: bool
    title: list[int]


@lru_cache(maxsize=256)  # a collection's records share a few sequences of tags
def _layout(
    tags: tuple[str | None, ...],
    self_closing: tuple[str, ...],
    fields: frozenset[str] | None,
    id_tag: str,
    usual: frozenset[str],
) -> _Layout:
    wanted, names = fields or usual, [_name(tag or "") for tag in tags]
    layout = _Layout([], [] if fields else [0], [], not wanted.isdisjoint(names), [])
    title = next((name for name in _TITLES if name in names), None)
    open_tags: list[str] = []
    for at, (name, is_empty) in enumerate(zip(names, self_closing, strict=True), 1):
        if name.startswith("/"):
            while name[1:] in open_tags and open_tags.pop() != name[1:]:
                pass
        # The cap bounds the work on tags that are never closed.
        elif (
            name
            and not is_empty
            and (len(open_tags) < 50 or wanted.isdisjoint(open_tags) and name in wanted)
        ):
            open_tags.append(name)
        if title in open_tags and (not layout.title or layout.title[-1] == at - 1):
            layout.title.append(at)
        if name == id_tag:
            layout.docnos.append(at)
        elif not wanted.isdisjoint(open_tags) or not (open_tags or fields):
            layout.kept.append(at)
        else:
            layout.left_out.append((at, open_tags[0] if open_tags else "(untagged)"))
    return layout
