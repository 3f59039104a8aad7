"""From the paths a user names to documents: find the files, tell their format, cut and parse."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from urllib.parse import quote

from pqr.formats import html, jsonl, limits, smart, spam, table, trec, warc
from pqr.formats.compression import TooLarge
from pqr.formats.presets import PRESETS
from pqr.formats.records import SKIPPED, TRUNCATED, Block, Document, Notes, id_fault
from pqr.formats.sources import Member, members, plain_name, walk
from pqr.formats.stream import CHUNK_BYTES, BrokenStream, Stream
from pqr.formats.text import as_utf8, is_binary

BLOCK_BYTES = limits.MEGABYTE
_NEWLINE = re.compile(rb"\n")


class Format(NamedTuple):
    parse: Callable[[Block, frozenset[str] | None, Notes], Iterator[Document]]
    # Both are None where the file is the document.
    last_record_start: Callable[[bytes], int] | None = None
    record_start: re.Pattern[bytes] | None = None


def _parse_text(block: Block, _fields: frozenset[str] | None, notes: Notes) -> Iterator[Document]:
    yield Document(block.docno, notes.decode(block.data, block.source), 1)


FORMATS = {
    **dict.fromkeys(
        ("trec", "trecweb"), Format(trec.parse, trec.last_record_start, trec.DOC_START)
    ),
    **dict.fromkeys(("warc", "wet"), Format(warc.parse, warc.last_record_start, warc.VERSION_LINE)),
    **dict.fromkeys(("tsv", "csv"), Format(table.parse, table.last_record_start, _NEWLINE)),
    "jsonl": Format(jsonl.parse, jsonl.last_record_start, _NEWLINE),
    "smart": Format(smart.parse, smart.last_record_start, smart.RECORD_START),
    "html": Format(html.parse),
    "text": Format(_parse_text),
}
_BY_ENDING = {".jsonl": "jsonl", ".tsv": "tsv", ".csv": "csv", ".html": "html", ".htm": "html"}
_PROSE_ENDINGS = (".txt", ".text", ".md", ".rst")
# What lies beside the documents of a test collection. A read-me can hold sample records.
_COMPANION = re.compile(
    r"(?i)(^|/)(dtds?|aux|qrels|__macosx|\.[^/]+)(/|$)"
    r"|(^|/)(read\.?(me|chg|fr|ft|la|cr|fb)[^/]*|[^/]*(dtd|qrels?|\.qry)(\.\w{1,3})?"
    r"|(queries|query-text|topics|qrels)\.[^/]*)$"
)


class InputFile(NamedTuple):
    path: Path  # absolute, for workers that run elsewhere
    source: str  # as the user wrote it
    name: str  # inside the folder that was named; "" if the file itself was
    size: int
    among_records: bool  # in a collection of record files, loose text is not a document


@dataclass(frozen=True)
class Selection:
    """Which documents to read, and which parts of them."""

    format: str | None = None
    fields: frozenset[str] | None = None
    preset: str | None = None
    spam_table: Path | None = None
    spam_threshold: int = 70


def list_files(inputs: Sequence[Path], notes: Notes) -> list[InputFile]:
    files: list[InputFile] = []
    for root in inputs:
        found = [
            InputFile(
                path.absolute(),
                str(path),
                "" if path == root else path.relative_to(root).as_posix(),
                path.stat().st_size,
                among_records=False,
            )
            for path in walk(root, notes)
        ]
        formats = islice((name for file in found for name in _formats_in(file)), 1000)
        among_records = any(name and FORMATS[name].record_start for name in formats)
        files += [file._replace(among_records=among_records) for file in found]
    return files


def _formats_in(file: InputFile) -> Iterator[str | None]:
    try:
        for member in members(file.path, file.source, file.name, Notes()):
            if not _COMPANION.search(plain_name(member.name)):
                yield _detect(member, _as_text(member.stream).peek(CHUNK_BYTES))
    except TooLarge:
        return  # reported when the file is read


def _as_text(stream: Stream) -> Stream:
    return Stream(as_utf8(stream.peek(CHUNK_BYTES), stream))


def _detect(member: Member, head: bytes) -> str | None:
    ending = PurePosixPath(plain_name(member.source)).suffix.lower()
    start = head.lstrip()
    if warc.VERSION_LINE.match(start):
        return "warc"
    if is_binary(head):
        return "warc" if warc.VERSION_LINE.search(head) else None
    if re.match(rb'\{\s*"', start):
        return "jsonl"
    if re.match(rb"(?i)<!doctype\s+html|<html", start):
        return "html"
    document = trec.DOC_START.search(head)
    line_start = document and head[head.rfind(b"\n", 0, document.start()) + 1 : document.start()]
    if line_start is not None and (not line_start.strip() or start.startswith(b"<")):
        return "trec"
    if smart.RECORD_START.search(head[:4096]):
        return "smart"
    if ending in _BY_ENDING:
        return _BY_ENDING[ending]
    lines = [line for line in head.split(b"\n")[:50] if line.strip()]
    for name, pattern in (("jsonl", rb'\s*\{\s*"'), ("tsv", rb"\S+ *\t")):
        matching = sum(bool(re.match(pattern, line)) for line in lines)
        in_prose_folder = member.name and ending in _PROSE_ENDINGS
        if 2 * matching > len(lines) and not (in_prose_folder and name == "tsv"):
            return name
    if warc.VERSION_LINE.search(head) and ending not in _PROSE_ENDINGS:
        return "warc"
    if re.search(rb"(?i)<(html|body|head|title)[\s>]", head[:1024]):
        return "html"
    return "text" if member.name or ending in _PROSE_ENDINGS else None


def read_blocks(
    file: InputFile, selection: Selection, notes: Notes, on_read: Callable[[int], object] = int
) -> Iterator[Block]:
    try:
        for member in members(file.path, file.source, file.name, notes, on_read):
            if _COMPANION.search(plain_name(member.name)):
                notes.add(SKIPPED, member.source, "by its name, not part of the collection")
                continue
            stream = _as_text(member.stream)
            head = stream.peek(CHUNK_BYTES)
            name = selection.format or _detect(member, head)
            loose = name and not selection.format and not FORMATS[name].record_start
            if name and not (loose and file.among_records):
                yield from _cut(member._replace(stream=stream), name, head, notes)
            elif len(head) < CHUNK_BYTES and (fault := _break_in(stream)):
                notes.add(TRUNCATED, member.source, fault)
            else:
                reason = "no records found in it (--format overrides)" if head else "empty"
                reason = "loose text among record files (index it apart)" if loose else reason
                notes.add(SKIPPED, member.source, reason)
    except TooLarge as error:
        notes.add(TRUNCATED, file.source, str(error))


def _break_in(stream: Stream) -> str | None:
    try:
        for _ in stream:
            pass
    except BrokenStream as error:
        return str(error)
    return None


def _cut(member: Member, name: str, head: bytes, notes: Notes) -> Iterator[Block]:
    """Blocks of whole records. Memory holds one block, or one record if that is larger."""
    stream, form = member.stream, FORMATS[name]
    docno = plain_name(member.name or Path(member.source).name)
    docno = re.sub(r"[\s%]", lambda match: quote(match[0]), docno)
    block = Block(member.source, name, b"", 1, head[:8192], docno)
    data, line = b"", 1
    try:
        # Doubling keeps the search for a record's end linear in its size.
        while more := stream.read(
            min(max(BLOCK_BYTES, len(data)), limits.RECORD_BYTES - len(data))
        ):
            data += more
            if not stream.peek(1):
                continue
            cut = form.last_record_start(data) if form.last_record_start else 0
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


def parse_block(block: Block, selection: Selection, notes: Notes) -> list[Document]:
    """The block's documents, less those that are refused or filtered out."""
    preset = PRESETS[selection.preset] if selection.preset else None
    fields = selection.fields or (preset.fields if preset and "trec" in block.format else None)
    found = list(FORMATS[block.format].parse(block, fields, notes))
    if not found and block.line == 1 and selection.format and "trec" in block.format:
        notes.add(SKIPPED, block.source, f"no {block.format} records found in it")
    documents = _usable(found, block.source, notes)
    if preset:
        chosen = [each for each in documents if re.match(preset.docno_pattern, each.docno)]
        notes.count(f"documents outside {selection.preset}", len(documents) - len(chosen))
        documents = chosen
    if selection.spam_table and documents:
        scores = spam.percentiles(selection.spam_table, [each.docno for each in documents])
        keep = (scores >= selection.spam_threshold) | (scores == spam.UNSCORED)
        notes.count("documents dropped as spam", int((~keep).sum()))
        notes.count("documents kept without a spam score", int((scores == spam.UNSCORED).sum()))
        documents = list(compress(documents, keep))
    return documents


def documents_in(inputs: Sequence[Path], selection: Selection, notes: Notes) -> Iterator[Document]:
    """`list_files`, `read_blocks` and `parse_block` in turn, with no workers."""
    for file in list_files(inputs, notes):
        for block in read_blocks(file, selection, notes):
            yield from parse_block(block, selection, notes)


def _usable(documents: list[Document], source: str, notes: Notes) -> list[Document]:
    kept = []
    for document in documents:
        if fault := id_fault(document.docno):
            notes.damaged(source, document.line, fault)
        else:
            kept.append(document)
    return kept
