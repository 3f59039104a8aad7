"""The SMART dot format of Cranfield, CACM and their kin, for documents and for topics."""

import re
from collections.abc import Iterator

from pqr.formats.records import Block, Document, Notes, Wanted
from pqr.formats.text import numbered_lines

RECORD_START = re.compile(rb"(?im)^[ \t]*\.I[ \t]+\S+[ \t\r]*\n\s*\.[A-Z]\b")
_MARKER = re.compile(r"\s*\.([A-Za-z])(?:[ \t]+(.*))?$")
_NOT_TEXT = frozenset("xnc")  # citation numbers, entry dates, category numbers


def last_record_start(block: Block) -> int:
    return max(block.data.rfind(b"\n.I "), block.data.rfind(b"\n.i ")) + 1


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


def parse(block: Block, wanted: Wanted, notes: Notes) -> Iterator[Document]:
    text = notes.decode(block.data, block.source)
    if re.match(r"(?i)(?:(?!\s*\.I\s).*\n){0,20}\s*\.[TW]\s*\n", text):
        notes.damaged(block.source, block.line, "a record with no .I line")
    for line, docno, parts in records(text, block.line):
        # OHSUMED numbers its records with .I, but its judgments use the MEDLINE ids in .U.
        id_field = (wanted.id or "u").lstrip(".")
        if len(ids := " ".join(parts.get(id_field, ())).split()) == 1:
            docno = ids[0]
            del parts[id_field]
        elif wanted.id and id_field != "i":
            notes.damaged(block.source, line, f"no one id in .{id_field.upper()}")
            continue
        fields = {name.lstrip(".") for name in wanted.text or parts.keys() - _NOT_TEXT}
        notes.unindexed_fields.update(parts.keys() - fields)
        kept = (row for field, rows in parts.items() if field in fields for row in rows)
        yield Document(docno, "\n".join(kept), line, " ".join(parts.get("t", ())))
