"""From the paths a user names to documents: find the files, tell their format, cut and parse."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import compress, islice
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from pqr.formats import html, json_values, limits, table
from pqr.formats.containers.compression import TooLarge
from pqr.formats.containers.sources import Member, members, plain_name, walk
from pqr.formats.containers.stream import CHUNK_BYTES, BrokenStream, Stream
from pqr.formats.documents import detect, jsonl, mail, notebook, prose, smart, spam, trec, warc, xml
from pqr.formats.documents.presets import PRESETS
from pqr.formats.records import (
    EXCLUDED,
    NO_ID,
    NOT_UTF8,
    SKIPPED,
    TRUNCATED,
    UNSPLIT,
    Block,
    Document,
    Notes,
    Problem,
    Wanted,
    id_fault,
)
from pqr.formats.text import as_utf8, is_binary

BLOCK_BYTES = limits.MEGABYTE
_SAMPLED_BYTES = 4 * CHUNK_BYTES
_SAMPLED_FILES = 100  # of a folder, and of each archive among those
_TOPICS = "topics or judgments (name the file itself to index it)"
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


class InputFile(NamedTuple):
    path: Path  # absolute, for workers that run elsewhere
    source: str  # as the user wrote it
    name: str  # inside the folder that was named; "" if the file itself was
    size: int
    among_records: bool  # in a collection of record files, loose text is not a document
    alias: str = ""  # what stands for its name in ids, where another file has the same


@dataclass(frozen=True)
class Selection:
    """Which documents to read, and which parts of them."""

    format: str | None = None
    fields: frozenset[str] | None = None
    preset: str | None = None
    spam_table: Path | None = None
    spam_threshold: int = 70
    id_field: str | None = None
    encoding: str | None = None
    exclude: tuple[str, ...] = ()  # globs

    @property
    def wanted(self) -> Wanted:
        return Wanted(self.id_field, self.fields)

    def excludes(self, name: str) -> bool:
        """Whether a glob matches this path inside a folder, or any run of its parts."""
        globs = (glob.removeprefix("./").strip("/") for glob in self.exclude)
        return any(fnmatchcase(f"/{name}/", f"*/{glob}/*") for glob in globs)


def list_files(
    inputs: Sequence[Path], notes: Notes, selection: Selection | None = None
) -> list[InputFile]:
    files: list[InputFile] = []
    selection = selection or Selection()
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
        kept = [file for file in found if not _is_excluded(file, selection)]
        notes.count(EXCLUDED, len(found) - len(kept))
        questions = detect.questions_beside_documents([file.name for file in kept])
        for file in kept:
            if file.name in questions:
                notes.add(SKIPPED, file.source, _TOPICS)
        found = [file for file in kept if file.name not in questions]
        among_records = _is_of_records(found[:: len(found) // _SAMPLED_FILES + 1], selection)
        files += [file._replace(among_records=among_records) for file in found]
    return files


def _is_excluded(file: InputFile, selection: Selection) -> bool:
    """A glob can also spell out the path as the user wrote it."""
    is_spelled_out = any(
        "/" in glob and fnmatchcase(f"{file.source}/", f"{os.path.normpath(glob)}/*")
        for glob in selection.exclude
    )
    return is_spelled_out or selection.excludes(file.name or file.path.name)


def with_distinct_names(files: Sequence[InputFile]) -> list[InputFile]:
    """Files that would have the same id are named from the folder that they all lie in."""
    namesakes = defaultdict(list)
    for file in files:
        namesakes[plain_name(file.name or file.path.name)].append(file)
    aliases = {}
    for same in namesakes.values():
        if len(paths := {os.path.normpath(file.path) for file in same}) > 1:
            is_one_folder = len({os.path.dirname(path) for path in paths}) == 1
            roots = [file.path.parents[file.name.count("/")] for file in same]
            top = os.path.commonpath([os.path.normpath(root) for root in roots])
            for file in same:
                alias = Path(os.path.relpath(file.path, top)).as_posix()
                aliases[file] = alias if is_one_folder else plain_name(alias)
    return [file._replace(alias=aliases.get(file, "")) for file in files]


def _is_of_records(files: Sequence[InputFile], selection: Selection) -> bool:
    """Whether record files hold most of the bytes, and notes are not most of the files."""
    surplus_bytes = surplus_files = 0
    for file in files:
        for member, name, size in islice(_sample_of(file, selection), _SAMPLED_FILES):
            if FORMATS[name].record_start:
                surplus_bytes, surplus_files = surplus_bytes + size, surplus_files + 1
                if size == _SAMPLED_BYTES:
                    break  # an archive of such files would take long to pass through
            else:
                surplus_bytes -= size
                surplus_files -= detect.is_named_as_a_document(member)
    return surplus_bytes > 0 and surplus_files >= 0


def _sample_of(file: InputFile, selection: Selection) -> Iterator[tuple[Member, str, int]]:
    """Each member that holds documents, with its format, and its size up to a limit."""
    wanted = selection.wanted
    with suppress(TooLarge):  # reported when the file is read
        for member in members(file.path, file.source, file.name, Notes(), wanted=wanted):
            if not (detect.is_never_a_document(member) or detect.is_companion_by_name(member)):
                member, head = _as_text(member, selection.encoding, Notes())
                name = detect.format_of(member, head, wanted)
                is_topics = detect.is_topics_or_judgments(member, name, head)
                if name and not (is_topics or detect.reason_to_skip(member, name, head, wanted)):
                    yield member, name, len(member.stream.peek(_SAMPLED_BYTES))


def _as_text(member: Member, encoding: str | None, notes: Notes) -> tuple[Member, bytes]:
    """The member in UTF-8, and its first bytes."""
    head = member.stream.peek(CHUNK_BYTES)
    misfit = Problem(NOT_UTF8, member.source, f"bytes that are not {encoding} were lost")
    if encoding and detect.names_its_encoding(head):
        encoding = None
    stream = Stream(as_utf8(head, member.stream, encoding, lambda: notes.add(*misfit)))
    return member._replace(stream=stream), stream.peek(CHUNK_BYTES)


def read_blocks(
    file: InputFile, selection: Selection, notes: Notes, on_read: Callable[[int], object] = int
) -> Iterator[Block]:
    try:
        for member in members(file.path, file.source, file.name, notes, on_read, selection.wanted):
            if member.name != file.name and selection.excludes(member.name):
                notes.count(EXCLUDED, 1)
            elif detect.is_never_a_document(member) or _is_companion(member, file, selection):
                notes.add(SKIPPED, member.source, "by its name, not part of the collection")
            else:
                member, head = _as_text(member, selection.encoding, notes)
                for block in _blocks_of(member, head, file.among_records, selection, notes):
                    yield block._replace(docno=_docno(file, member))
    except TooLarge as error:
        notes.add(TRUNCATED, file.source, str(error))


def _is_companion(member: Member, file: InputFile, selection: Selection) -> bool:
    """A README describes record files; among notes, it is one of them."""
    if not detect.is_companion_by_name(member):
        return False
    if selection.format:
        has_records = bool(FORMATS[selection.format].record_start)
    else:
        has_records = file.among_records
    if has_records:
        return True
    sample = member._replace(stream=Stream(iter([member.stream.peek(CHUNK_BYTES)])))
    sample, head = _as_text(sample, selection.encoding, Notes())
    return not detect.is_prose(sample, detect.format_of(sample, head, selection.wanted), head)


def _docno(file: InputFile, member: Member) -> str:
    """For formats in which the file is the document."""
    name = plain_name(member.name or Path(member.source).name)
    if file.alias:
        inside_archive = plain_name(member.name.removeprefix(file.name).lstrip("/"))
        # An archive that was named itself is no part of its files' ids.
        is_named_archive = inside_archive and not file.name
        name = name if is_named_archive else f"{file.alias}/{inside_archive}".rstrip("/")
    return re.sub(r"[\s%]", lambda match: quote(match[0]), name)


def _blocks_of(
    member: Member, head: bytes, among_records: bool, selection: Selection, notes: Notes
) -> Iterator[Block]:
    wanted = selection.wanted
    name = selection.format or detect.format_of(member, head, wanted)
    is_loose = not selection.format and not (name and FORMATS[name].record_start)
    may_be_many = is_loose and name not in ("mail", "notebook") and not is_binary(head)
    doubt = detect.unsplit_records(member) if may_be_many else None
    if detect.is_topics_or_judgments(member, name, head):
        notes.add(SKIPPED, member.source, _TOPICS)
    elif not selection.format and (reason := detect.reason_to_skip(member, name, head, wanted)):
        notes.add(SKIPPED, member.source, reason)
    elif name and not (is_loose and among_records):
        if doubt:
            notes.add(UNSPLIT, member.source, f"indexed as one document, though {doubt}")
        yield from _cut(member, name, head, wanted, notes)
    elif len(head) < CHUNK_BYTES and (fault := _break_in(member.stream)):
        notes.add(TRUNCATED, member.source, fault)
    elif name:
        notes.add(SKIPPED, member.source, "loose text among record files (index it apart)")
    else:
        hint = "a binary file" if is_binary(head) and member.name else "--format overrides"
        reason = f"no records found in it ({doubt or hint})"
        notes.add(SKIPPED, member.source, reason if head else "empty")


def _break_in(stream: Stream) -> str | None:
    try:
        for _ in stream:
            pass
    except BrokenStream as error:
        return str(error)
    return None


def _cut(member: Member, name: str, head: bytes, wanted: Wanted, notes: Notes) -> Iterator[Block]:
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


def parse_block(block: Block, selection: Selection, notes: Notes) -> list[Document]:
    """The block's documents, less those that are refused or filtered out."""
    preset = PRESETS[selection.preset] if selection.preset else None
    fields = selection.fields or (preset.fields if preset and "trec" in block.format else None)
    found = list(FORMATS[block.format].parse(block, Wanted(selection.id_field, fields), notes))
    if not found and block.line == 1 and selection.format in ("trec", "trecweb", "xml"):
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
    return html.with_pages_read(documents)


def documents_in(inputs: Sequence[Path], selection: Selection, notes: Notes) -> Iterator[Document]:
    """`list_files`, `read_blocks` and `parse_block` in turn, with no workers."""
    for file in with_distinct_names(list_files(inputs, notes, selection)):
        for block in read_blocks(file, selection, notes):
            yield from parse_block(block, selection, notes)


def _usable(documents: list[Document], source: str, notes: Notes) -> list[Document]:
    kept = []
    for document in documents:
        if document.docno != NO_ID and (fault := id_fault(document.docno)):
            notes.damaged(source, document.line, fault)
        else:
            kept.append(document)
    return kept
