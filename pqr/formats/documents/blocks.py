"""The formats, and cutting a file into blocks of whole records, which workers parse apart."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pqr.formats import html, json_values, limits, table
from pqr.formats.containers.sources import Member
from pqr.formats.containers.stream import BrokenStream, Stream
from pqr.formats.documents import detect, jsonl, mail, notebook, prose, smart, trec, warc, xml
from pqr.formats.records import (
    TRUNCATED,
    Block,
    Document,
    Notes,
    Wanted,
)

BLOCK_BYTES = limits.MEGABYTE
_NEWLINE = re.compile(rb"\n")


class Format(NamedTuple):
    parse: Callable[[Block, Wanted, Notes], Iterator[Document]]
    # Both are None where the file is the document.
    last_record_start: Callable[[Block], int] | None = None
    record_start: re.Pattern[bytes] | None = None


FORMATS = {
    **dict.fromkeys(
        ("trec", "trecweb"), Format(trec.parse, trec.last_record_start, trec.DOC_START)
    ),
    **dict.fromkeys(("warc", "wet"), Format(warc.parse, warc.last_record_start, warc.VERSION_LINE)),
    **dict.fromkeys(("tsv", "csv"), Format(table.parse, table.last_record_start, _NEWLINE)),
    **dict.fromkeys(("jsonl", "json"), Format(jsonl.parse, jsonl.last_record_start, _NEWLINE)),
    "xml": Format(xml.parse, xml.last_record_start, xml.ANY_TAG),
    "smart": Format(smart.parse, smart.last_record_start, smart.RECORD_START),
    "mbox": Format(mail.parse_mbox, mail.last_record_start, mail.MESSAGE_START),
    "mail": Format(mail.parse),
    "notebook": Format(notebook.parse),
    "html": Format(html.parse),
    "text": Format(prose.parse),
}


def cut(member: Member, name: str, head: bytes, wanted: Wanted, notes: Notes) -> Iterator[Block]:
    """Blocks of whole records. Memory holds one block, or one record if that is larger."""
    stream, form = member.stream, FORMATS[name]
    block = Block(member.source, name, b"", 1, head, docno="")
    if name == "json":
        stream = Stream(json_values.as_lines(stream))
    elif name == "xml":
        block = block._replace(element=detect.record_element(member, or_root=True) or "record")
    if name in ("json", "jsonl"):
        block = block._replace(lacks_ids=not wanted.id and jsonl.lacks_ids(stream))
    data, line = b"", 1
    try:
        # Doubling keeps the search for a record's end linear in its size.
        while more := stream.read(
            min(max(BLOCK_BYTES, len(data)), limits.RECORD_BYTES - len(data))
        ):
            data += more
            if not stream.peek(1):
                continue
            cut = form.last_record_start(block._replace(data=data)) if form.last_record_start else 0
            if cut:
                yield block._replace(data=data[:cut], line=line)
                data, line = data[cut:], line + data.count(b"\n", 0, cut)
            elif len(data) == limits.RECORD_BYTES:
                limit = limits.RECORD_BYTES // limits.MEGABYTE
                notes.damaged(member.source, line, f"a record over the limit of {limit} MB")
                if form.record_start is None:
                    return
                data, line = b"", line + data.count(b"\n")
                line += _skip_to(stream, form.record_start)
        stream.read(1)  # raises a break that is still held back
    except BrokenStream as error:
        notes.add(TRUNCATED, member.source, str(error))
        data = data[: data.rfind(b"\n") + 1]  # half a line could pass for a whole record
    if data or not form.record_start:
        yield block._replace(data=data, line=line)


def _skip_to(stream: Stream, record_start: re.Pattern[bytes]) -> int:
    """Advance to the next record, and count the lines passed."""
    lines = 0
    while window := stream.peek(BLOCK_BYTES):
        found = record_start.search(window)
        lines += stream.read(found.start() if found else max(1024, len(window) - 1024)).count(b"\n")
        if found:
            break
    return lines
