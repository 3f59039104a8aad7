"""WARC 0.18, 1.0 and 1.1, and WET. Lengths and HTTP headers are hints: they can be wrong."""

import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from pqr.formats import limits
from pqr.formats.html import decode_page, page_text
from pqr.formats.records import Block, Document, Notes
from pqr.formats.text import is_binary, wide_encoding

VERSION_LINE = re.compile(rb"WARC/\d\.\d{1,2}\r?\n(?=[\w-]{1,60}:)")
_BLANK_LINE = re.compile(rb"\n\r?\n")
_LENGTH = re.compile(rb"(?i)\ncontent-length:[ \t]*(\d{1,15})[ \t]*(?=\r?\n)")
_FIELD = re.compile(rb"(?im)^(warc-type|warc-trec-id|warc-record-id):[ \t]*(.*)")
_CHUNK_SIZE = re.compile(rb"(?:\r?\n)?([\da-fA-F]{1,8})[ \t]*(?:;[^\n]*)?\r?\n")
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
        blank = length and _BLANK_LINE.search(data, length.end(), following)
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


def last_record_start(data: bytes) -> int:
    return max((record.start for record in _records(data, True) if not record.fault), default=0)


def parse(block: Block, _fields: frozenset[str] | None, notes: Notes) -> Iterator[Document]:
    data, line, counted = block.data, block.line, 0
    first = VERSION_LINE.search(data)
    if data[: first.start() if first else None].strip():
        notes.damaged(block.source, line, "these bytes belong to no WARC record")
    for record in _records(data):
        line, counted = line + data.count(b"\n", counted, record.start), record.start
        found = _FIELD.findall(data[record.start : record.content])
        header = {name.lower(): value.strip() for name, value in found}
        kind = header.get(b"warc-type", b"").lower()
        docno = header.get(b"warc-trec-id") or header.get(b"warc-record-id", b"")
        content = data[record.content : record.end]
        if record.fault or not kind:
            notes.damaged(block.source, line, f"WARC record: {record.fault or 'it has no type'}")
        elif kind in (b"response", b"conversion"):
            text = _response_text(content) if kind == b"response" else decode_page(content)
            if text is None:
                notes.damaged(block.source, line, "the page unpacks to over the record size limit")
            else:
                yield Document(docno.decode(errors="replace"), text, line)
        else:
            notes.count("WARC records that hold no page", 1)


def split_response(response: bytes) -> tuple[bytes, bytes]:
    """The HTTP headers, and the body de-chunked and decompressed as far as it really is."""
    if not response.lstrip().startswith(b"HTTP/"):
        return b"", response
    blank = _BLANK_LINE.search(response, 4)
    headers, body = (
        (response[: blank.start()], response[blank.end() :]) if blank else (response, b"")
    )
    if re.search(rb"(?i)\ntransfer-encoding:[^\n]*chunked", headers):
        body = _dechunked(body)
    if body.startswith(b"\x1f\x8b") or re.search(rb"(?i)\ncontent-encoding:[^\n]*deflate", headers):
        for wbits in (47, -15):  # gzip or zlib framing, then none
            with suppress(zlib.error):
                return headers, zlib.decompressobj(wbits).decompress(body, limits.RECORD_BYTES + 1)
    return headers, body


def _dechunked(body: bytes) -> bytes:
    chunks: list[bytes] = []
    position = 0
    while size := _CHUNK_SIZE.match(body, position):
        if not int(size[1], 16):
            return b"".join(chunks)
        position = size.end() + int(size[1], 16)
        chunks.append(body[size.end() : position])
    return b"".join(chunks) if position >= len(body.rstrip()) else body


def _response_text(response: bytes) -> str | None:
    headers, body = split_response(response)
    if len(body) > limits.RECORD_BYTES:
        return None
    if body.startswith(b"%PDF-") or (is_binary(body) and not wide_encoding(body)):
        return ""
    if re.search(rb"(?i)\ncontent-type:\s*(text/plain|application/json)", headers):
        return decode_page(body, headers)
    return page_text(body, headers)
