"""The SMART dot format of Cranfield, CACM and their kin, for documents and for topics."""

import re
from collections.abc import Iterator

from pqr.formats.records import Block, Document, Notes
from pqr.formats.text import numbered_lines

RECORD_START = re.compile(rb"(?im)^[ \t]*\.I[ \t]+\S+[ \t\r]*\n\s*\.[A-Z]\b")
_MARKER = re.compile(r"\s*\.([A-Za-z])(?:[ \t]+(.*))?$")
_NOT_TEXT = frozenset("xnc")  # citation numbers, entry dates, category numbers


def last_record_start(data: bytes) -> int:
    return max(data.rfind(b"\n.I "), data.rfind(b"\n.i ")) + 1


def records(text: str, first_line: int = 1) -> Iterator[tuple[int, str, dict[str, list[str]]]]:
    """Each record's line, id, and lines by field letter."""
    record: tuple[int, str, dict[str, list[str]]] | None = None
    field = "w"
    for number, line in numbered_lines(text, first_line):
        marker = _MARKER.match(line)
        if marker and marker[1] in "Ii":
            if record:
                yield record
            record, field = (number, (marker[2] or "").strip(), {}), "w"
        elif record:
            if marker and (marker[1].isupper() or not marker[2]):
                field, line = marker[1].lower(), marker[2] or ""
            record[2].setdefault(field, []).append(line)
    if record:
        yield record


def parse(block: Block, fields: frozenset[str] | None, notes: Notes) -> Iterator[Document]:
    text = notes.decode(block.data, block.source)
    if re.match(r"(?i)(?:(?!\s*\.I\s).*\n){0,20}\s*\.[TW]\s*\n", text):
        notes.damaged(block.source, block.line, "a record with no .I line")
    for line, docno, parts in records(text, block.line):
        wanted = fields or parts.keys() - _NOT_TEXT
        notes.unindexed_fields.update(parts.keys() - wanted)
        kept = (row for field, rows in parts.items() if field in wanted for row in rows)
        yield Document(docno, "\n".join(kept), line)
