"""From the listed files to documents: tell each one's format, read it in blocks, and parse them."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from pathlib import Path

from pqr.formats import html
from pqr.formats.ciff import starts_as_ciff
from pqr.formats.containers.compression import TooLarge
from pqr.formats.containers.sources import Member, members
from pqr.formats.containers.stream import CHUNK_BYTES, BrokenStream, Stream
from pqr.formats.documents import detect, spam
from pqr.formats.documents.blocks import FORMATS, cut
from pqr.formats.documents.listing import (
    NOT_DOCUMENTS,
    InputFile,
    decoded,
    docno_of,
    list_files,
    with_distinct_names,
)
from pqr.formats.documents.presets import PRESETS
from pqr.formats.documents.selection import Selection
from pqr.formats.records import (
    EXCLUDED,
    NO_ID,
    SKIPPED,
    TRUNCATED,
    UNSPLIT,
    Block,
    Document,
    Notes,
    Wanted,
    id_fault,
)
from pqr.formats.text import is_binary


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
                member, head = decoded(member, selection.encoding, notes)
                for block in _blocks_of(member, head, file.among_records, selection, notes):
                    yield block._replace(docno=docno_of(file, member))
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
    sample, head = decoded(sample, selection.encoding, Notes())
    return not detect.is_prose(sample, detect.format_of(sample, head, selection.wanted), head)


def _blocks_of(
    member: Member, head: bytes, among_records: bool, selection: Selection, notes: Notes
) -> Iterator[Block]:
    wanted = selection.wanted
    name = selection.format or detect.format_of(member, head, wanted)
    is_loose = not selection.format and not (name and FORMATS[name].record_start)
    may_be_many = is_loose and name not in ("mail", "notebook") and not is_binary(head)
    doubt = detect.unsplit_records(member) if may_be_many else None
    if detect.is_topics_or_judgments(member, name, head):
        notes.add(SKIPPED, member.source, NOT_DOCUMENTS)
    elif not selection.format and (reason := detect.reason_to_skip(member, name, head, wanted)):
        notes.add(SKIPPED, member.source, reason)
    elif name and not (is_loose and among_records):
        if doubt:
            notes.add(UNSPLIT, member.source, f"indexed as one document, though {doubt}")
        yield from cut(member, name, head, wanted, notes)
    elif len(head) < CHUNK_BYTES and (fault := _break_in(member.stream)):
        notes.add(TRUNCATED, member.source, fault)
    elif name:
        notes.add(SKIPPED, member.source, "loose text among record files (index it apart)")
    elif starts_as_ciff(head):
        notes.add(SKIPPED, member.source, "a CIFF file, which is a whole index (name it alone)")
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
