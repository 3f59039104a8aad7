"""Cutting a collection into tasks, and the task itself: documents in, segments out.

A finished task is a folder of segments under a name that says what went into it. That is all
there is to resuming: a task whose folder is there and sound is not done again.
"""

import json
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pqr.analysis.analyzer import Analyzer
from pqr.errors import PqrError
from pqr.files import read_ahead, read_json
from pqr.formats.documents.collection import parse_block, read_blocks
from pqr.formats.documents.listing import InputFile
from pqr.formats.documents.selection import Selection
from pqr.formats.records import DUPLICATE, EMPTY, NO_ID, NUMBERED, Block, Document, Notes
from pqr.index.building.segment import SegmentBuilder
from pqr.index.store import Stored, Writer, digest
from pqr.index.strings import Strings

_SUMMARY = "task.json"


class Task(NamedTuple):
    number: int
    pieces: Sequence[InputFile | Block]
    size: int  # of the input on disk that it stands for
    excluded: frozenset[int] = frozenset()  # duplicates, by their position among its documents
    first_number: int | None = None  # for records with no id; until it is known, they are counted

    @property
    def name(self) -> str:
        return f"task-{self.number}-{digest([sorted(self.excluded), self.first_number])}"


class Finished(NamedTuple):
    segments: list[Path]
    notes: dict
    size: int

    @property
    def unnumbered(self) -> int:
        return self.notes["counts"].get(NUMBERED, 0)


def plan(
    files: Sequence[InputFile], task_bytes: int, selection: Selection, notes: Notes
) -> Iterator[Task]:
    """Tasks of about `task_bytes`. Workers read whole files themselves; a file so large that
    it would keep one worker busy while the others idle is read here and dealt out in blocks."""
    large = max(task_bytes, sum(file.size for file in files) // 32)
    numbers = count()
    pieces: list[InputFile | Block] = []
    sizes_read: list[int] = []
    load = 0
    for file in files:
        is_dealt = file.size > large
        for piece in read_blocks(file, selection, notes, sizes_read.append) if is_dealt else [file]:
            pieces.append(piece)
            if isinstance(piece, Block):
                load += 2 * len(piece.data)  # blocks are copied on their way to a worker
            else:
                load += piece.size
                sizes_read.append(piece.size)
            if load >= task_bytes:
                yield Task(next(numbers), pieces, sum(sizes_read))
                pieces, load = [], 0
                sizes_read.clear()
    if pieces:
        yield Task(next(numbers), pieces, sum(sizes_read))


def _load(folder: Path, size: int) -> Finished:
    summary = read_json(folder / _SUMMARY)
    return Finished([folder / str(n) for n in range(summary["segments"])], summary["notes"], size)


def is_finished(folder: Path) -> bool:
    """Whether an earlier run left this task's folder whole. If it is spoilt, it is removed."""
    with suppress(PqrError, FileNotFoundError):
        for segment in _load(folder, 0).segments:
            Stored(segment).verify()
        return True
    shutil.rmtree(folder, ignore_errors=True)  # only now is none of its files mapped
    return False


class Inverter(NamedTuple):
    """Runs tasks, on any worker that sees the same files."""

    work: Path
    analyzer: Analyzer
    selection: Selection
    strict: bool
    memory: int
    lean: bool

    def run(self, task: Task) -> Finished:
        folder = self.work / task.name
        if not folder.exists():
            draft = self.work / f"draft-{uuid.uuid4().hex}"
            draft.mkdir()
            self._invert(task, draft)
            try:
                draft.rename(folder)
            except OSError:
                if not folder.exists():  # else a worker that was given up for lost got here first
                    raise
        return _load(folder, task.size)

    def _documents(self, task: Task, notes: Notes) -> Iterator[tuple[str, Document]]:
        positions, numbers = count(), count(task.first_number or 0)
        for piece, following in zip_longest(task.pieces, task.pieces[1:]):
            if isinstance(following, InputFile):
                read_ahead(following.path, following.size)
            blocks = (
                [piece] if isinstance(piece, Block) else read_blocks(piece, self.selection, notes)
            )
            for block in blocks:
                for document in parse_block(block, self.selection, notes):
                    if document.docno == NO_ID:
                        notes.count(NUMBERED, 1)
                        if task.first_number is None:
                            continue
                        document = document._replace(docno=str(next(numbers)))
                    if next(positions) in task.excluded:
                        notes.add(DUPLICATE, f"{block.source}:{document.line}", document.docno)
                    else:
                        yield block.source, document

    def _invert(self, task: Task, folder: Path) -> None:
        notes = Notes(self.strict)
        documents = self._documents(task, notes)
        for segments in count():
            full, places = not self.lean, []
            builder = SegmentBuilder(self.analyzer, self.memory // 600, positions=full, texts=full)
            for source, document in documents:
                builder.add(document)
                places.append(f"{source}:{document.line}")
                if len(places) % 16 == 0 and builder.bytes_needed() > 0.65 * self.memory:
                    break
            if not places:
                summary = {"segments": segments, "notes": notes.as_dict()}
                (folder / _SUMMARY).write_text(json.dumps(summary))
                return
            arrays = builder.arrays()
            for empty in np.flatnonzero(arrays["lengths"] == 0):
                notes.add(EMPTY, places[empty], builder.docnos[empty].decode())
            _save(arrays, places, folder / str(segments))
            del arrays, builder


def _save(arrays: dict[str, np.ndarray], places: list[str], folder: Path) -> None:
    writer = Writer(folder / "scratch")
    lines = [place.replace("\n", " ").encode(errors="replace") for place in places]
    writer.extend(arrays | Strings.of(lines).arrays("places"))
    facts = {
        "documents": len(places),
        "terms": len(arrays["term_counts"]),
        "postings": len(arrays["postings.entries"]),
        "tokens": int(arrays["lengths"].sum()),
    }
    writer.commit(folder, writer.finish(facts), durable=False)
