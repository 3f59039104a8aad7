"""WARC 0.18, 1.0 and 1.1, and WET. Lengths are hints: they can be wrong."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from pqr.formats import limits
from pqr.formats.charsets import decode_page
from pqr.formats.documents import http
from pqr.formats.html import Page
from pqr.formats.records import TRUNCATED, Block, Document, Notes, Wanted

VERSION_LINE = re.compile(rb"WARC/\d\.\d{1,2}[ \t]*\r?\n(?=[\w-]{1,60}:)")
_LENGTH = re.compile(rb"(?i)\ncontent-length:[ \t]*(\d{1,15})[ \t]*(?=\r?\n)")
_FIELD = re.compile(rb"(?im)^warc-([\w-]+):[ \t]*(.*)")
_SLACK = 64  # bytes by which a Content-Length may be off without counting as damage


class _Record(NamedTuple):
    start: int
    content: int
    end: int  # of the content
    next_start: int
    fault: str | None


def _records(data: bytes, more_to_come: bool = False) -> Iterator[_Record]:
    def next_version_line(position: int) -> int:
        found = VERSION_LINE.search(data, position)
        return found.start() if found else len(data)

    start = next_version_line(0)
    while start < len(data):
        following = next_version_line(start + 1)
        # ClueWeb09 headers can hold a stray blank line, so look for one only after the length.
        length = _LENGTH.search(data, start, following)
        blank = length and http.BLANK_LINE.search(data, length.end(), following)
        if not length or not blank:
            yield _Record(start, following, following, following, "its header is not whole")
            start = following
            continue
        end = blank.end() + int(length[1])
        if more_to_come and end + _SLACK > len(data) and int(length[1]) <= limits.RECORD_BYTES:
            yield _Record(start, blank.end(), end, len(data), None)
            return
        if following < end - _SLACK and end <= len(data):
            # A page about WARC can hold a version line; the length is right if a record follows.
            after = next_version_line(end)
            following = after if after - end <= 4 and not data[end:after].strip() else following
        fault = None
        is_closed = following < len(data) or data.endswith((b"\n\n", b"\r\n\r\n"))
        if end - following > (_SLACK if is_closed else 4):
            fault = "it is shorter than its Content-Length: the file may be truncated"
        elif len(data[end:following].strip()) > _SLACK:
            yield _Record(start, blank.end(), end, end, None)
            start, fault = end, "these bytes belong to no record"
        elif data[end:following].strip():
            end = following
        yield _Record(start, blank.end(), min(end, following), following, fault)
        start = following


def _header(data: bytes, record: _Record) -> dict[bytes, bytes]:
    found = _FIELD.findall(data[record.start : record.content])
    return {name.lower(): value.strip() for name, value in found}


def last_record_start(block: Block) -> int:
    """Never that of a continuation, which must stay with the record that it continues."""
    whole = [record for record in _records(block.data, True) if not record.fault]
    kinds = ((record.start, _header(block.data, record).get(b"type")) for record in whole[::-1])
    return next((start for start, kind in kinds if kind != b"continuation"), 0)


def parse(block: Block, _wanted: Wanted, notes: Notes) -> Iterator[Document]:
    first = VERSION_LINE.search(block.data)
    if block.data[: first.start() if first else None].strip():
        notes.damaged(block.source, block.line, "these bytes belong to no WARC record")
    for line, header, head, content in _joined_records(block, notes):
        docno = header.get(b"trec-id") or header.get(b"record-id", b"")
        try:
            page = _page(header, head, content)
        except ValueError as error:
            notes.damaged(block.source, line, f"{docno.decode(errors='replace')}: {error}")
            continue
        if page is None:
            notes.count("WARC records that hold no page", 1)
        else:
            yield Document(docno.decode(errors="replace"), page.text, line, page.title)


def _joined_records(block: Block, notes: Notes) -> Iterator[tuple[int, dict, bytes, bytes]]:
    """Each whole record's line, fields, header and content, with its continuations added."""
    data, line, counted = block.data, block.line, 0
    records, continuations = [], defaultdict(list)
    for record in _records(data):
        line, counted = line + data.count(b"\n", counted, record.start), record.start
        header, content = _header(data, record), data[record.content : record.end]
        if record.fault or not header.get(b"type"):
            notes.damaged(block.source, line, f"WARC record: {record.fault or 'it has no type'}")
        elif header[b"type"].lower() == b"continuation":
            continuations[header.get(b"segment-origin-id")].append((line, header, content))
        else:
            records.append((line, header, data[record.start : record.content], content))
    for line, header, head, content in records:
        if b"segment-number" in header:
            rest = continuations.pop(header.get(b"record-id"), [])
            content += b"".join(more for _, _, more in rest)
            if not any(b"segment-total-length" in fields for _, fields, _ in rest):
                detail = "a segmented record with no last segment here: its page may be cut"
                notes.add(TRUNCATED, f"{block.source}:{line}", detail)
        yield line, header, head, content
    for line, _, _ in chain.from_iterable(continuations.values()):
        notes.damaged(block.source, line, "a continuation of a record that is not just before it")


def _page(header: dict[bytes, bytes], head: bytes, content: bytes) -> Page | None:
    """None if the record is not of a kind that holds a page."""
    kind = header[b"type"].lower()
    if kind == b"conversion":
        return Page(decode_page(content, head, is_markup=False))
    if kind == b"response":
        headers, body = http.split_response(content)
        if header.get(b"trec-id", b"").startswith(b"clueweb09-en") and _is_utf8(body):
            # As Anserini reads them: such pages still declare the charset that they were sent in.
            headers = b"Content-Type: %s; charset=utf-8" % http.content_type(headers)
        return http.body_text(headers or head, body)
    is_crawlers_own = re.match(rb"<?(metadata|urn):", header.get(b"target-uri", b""))
    if kind == b"resource" and not is_crawlers_own:
        return http.body_text(head, content)
    return None


def _is_utf8(body: bytes) -> bool:
    try:
        body.decode()
    except UnicodeDecodeError:
        return False
    return True
