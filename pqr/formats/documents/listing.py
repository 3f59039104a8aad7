"""From the paths that a user names to the files to read, and the names that they go by."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from pqr.formats.containers.compression import TooLarge
from pqr.formats.containers.sources import Member, members, plain_name, walk
from pqr.formats.containers.stream import CHUNK_BYTES, Stream
from pqr.formats.documents import detect
from pqr.formats.documents.blocks import FORMATS
from pqr.formats.documents.selection import Selection
from pqr.formats.records import (
    EXCLUDED,
    NOT_UTF8,
    SKIPPED,
    Notes,
    Problem,
)
from pqr.formats.text import as_utf8

_SAMPLED_BYTES = 4 * CHUNK_BYTES
_SAMPLED_FILES = 100  # of a folder, and of each archive among those
NOT_DOCUMENTS = "topics or judgments (name the file itself to index it)"


class InputFile(NamedTuple):
    path: Path  # absolute, for workers that run elsewhere
    source: str  # as the user wrote it
    name: str  # inside the folder that was named; "" if the file itself was
    size: int
    among_records: bool  # in a collection of record files, loose text is not a document
    alias: str = ""  # what stands for its name in ids, where another file has the same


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
                notes.add(SKIPPED, file.source, NOT_DOCUMENTS)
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


def docno_of(file: InputFile, member: Member) -> str:
    """For formats in which the file is the document."""
    name = plain_name(member.name or Path(member.source).name)
    if file.alias:
        inside_archive = plain_name(member.name.removeprefix(file.name).lstrip("/"))
        # An archive that was named itself is no part of its files' ids.
        is_named_archive = inside_archive and not file.name
        name = name if is_named_archive else f"{file.alias}/{inside_archive}".rstrip("/")
    return re.sub(r"[\s%]", lambda match: quote(match[0]), name)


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
                member, head = decoded(member, selection.encoding, Notes())
                name = detect.format_of(member, head, wanted)
                is_topics = detect.is_topics_or_judgments(member, name, head)
                if name and not (is_topics or detect.reason_to_skip(member, name, head, wanted)):
                    yield member, name, len(member.stream.peek(_SAMPLED_BYTES))


def decoded(member: Member, encoding: str | None, notes: Notes) -> tuple[Member, bytes]:
    """The member in UTF-8, and its first bytes."""
    head = member.stream.peek(CHUNK_BYTES)
    misfit = Problem(NOT_UTF8, member.source, f"bytes that are not {encoding} were lost")
    if encoding and detect.names_its_encoding(head):
        encoding = None
    stream = Stream(as_utf8(head, member.stream, encoding, lambda: notes.add(*misfit)))
    return member._replace(stream=stream), stream.peek(CHUNK_BYTES)
