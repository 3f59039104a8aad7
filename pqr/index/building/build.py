"""The ways to write an index, each as its folder's only writer: build, import, and remove."""

import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pqr.errors import PqrError, log, require
from pqr.files import LOCK_NAME, sole_writer
from pqr.formats.ciff import is_ciff
from pqr.formats.documents.jsonl import write_documents
from pqr.formats.documents.listing import InputFile, list_files, with_distinct_names
from pqr.formats.documents.selection import Selection
from pqr.formats.documents.spam import close_table
from pqr.formats.records import Notes, Wanted
from pqr.index import store
from pqr.index.building import report
from pqr.index.building.copies import remove_abandoned_copies, temporary_copy
from pqr.index.building.importing import import_ciff
from pqr.index.building.options import IndexOptions
from pqr.index.building.segment import forget_words
from pqr.index.building.stages import Build, memory_share
from pqr.index.store import Stored
from pqr.parallel import Workers


def build(inputs: Sequence[Path], folder: Path, options: IndexOptions, workers: Workers) -> None:
    if any(map(is_ciff, inputs)):
        _import(inputs, folder, options, workers)
        return
    notes = Notes(options.strict)
    selection = Selection(
        fields=options.fields,
        id_field=options.id_field,
        encoding=options.encoding,
        exclude=options.exclude,
    )
    files = list_files(inputs, notes, selection)
    if options.duplicates == "error":  # or else the user means one file to stand for its namesakes
        files = with_distinct_names(files)
    _build(files, notes, folder, options, workers)


def remove(docnos: Iterable[str], folder: Path, options: IndexOptions, workers: Workers) -> None:
    """An append of nothing, which leaves these out."""
    if not (listed := tuple(dict.fromkeys(docnos))):
        log.warning(f"{folder}: no ids were given, so nothing was removed")
        return
    _build([], Notes(), folder, replace(options, append=True, remove=listed), workers)


def _remove_unless_in_use(folder: Path) -> None:
    with suppress(PqrError, OSError):
        with sole_writer(folder):  # fails if the folder is another writer's
            pass
        (folder / LOCK_NAME).unlink()
        folder.rmdir()


def build_from_documents(
    documents: Iterable[Any], folder: Path, options: IndexOptions, workers: Workers
) -> None:
    """An iterable can be read only once, and only here; so it goes to a file first."""
    with temporary_copy(folder) as path:
        notes = Notes(options.strict)
        with open(path, "w", encoding="ascii") as file:
            write_documents(documents, file, Wanted(options.id_field, options.fields), notes)
        files = [InputFile(path, "documents", "", path.stat().st_size, among_records=True)]
        _build(files, notes, folder, replace(options, format="jsonl", encoding=None), workers)


def _build(
    files: Sequence[InputFile], notes: Notes, folder: Path, options: IndexOptions, workers: Workers
) -> None:
    remove_abandoned_copies(folder)
    if options.append:
        Stored(folder)  # fails here, before the lock would create the folder
    try:
        with _writing(folder):
            Build(files, notes, folder, options, workers).run()
            documents = Stored(folder).manifest["documents"]
    finally:
        forget_words()
        close_table()
    report.compare_with_preset(documents, options)


def _import(inputs: Sequence[Path], folder: Path, options: IndexOptions, workers: Workers) -> None:
    require(len(inputs) == 1, "a CIFF file is a whole index; import it alone")
    require(not options.append, "a CIFF file is a whole index, and cannot be appended")
    for_documents = ("format", "fields", "id_field", "encoding", "preset", "spam_scores")
    for name in for_documents:
        flag = name.replace("_", "-")
        require(getattr(options, name) is None, f"--{flag} is for documents, not a CIFF file")
    work = folder.absolute() / store.PARTIAL
    with _writing(folder):
        is_free = options.overwrite or not (folder / store.MANIFEST).exists()
        require(is_free, f"{folder}: an index is already there; add --overwrite")
        shutil.rmtree(work, ignore_errors=True)
        try:
            writer, facts = import_ciff(
                inputs[0], work, options, workers, memory_share(options, workers)
            )
            writer.commit(folder, writer.finish(facts))
        finally:
            workers.release()  # or one might still be writing there
            shutil.rmtree(work, ignore_errors=True)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    """Be the folder's only writer, and tidy it afterwards."""
    require(
        store.is_index_folder(folder),
        f"{folder}: is not a pqr index, and was left alone; name a new folder",
    )
    is_new = not folder.exists()
    try:
        with sole_writer(folder):
            yield
            store.tidy(folder)
    except BaseException as error:
        if isinstance(error, OSError):
            error.filename = error.filename or str(folder)  # a full disk names no file
        if is_new and folder.is_dir() and os.listdir(folder) == [LOCK_NAME]:
            _remove_unless_in_use(folder)  # it failed with nothing to resume
        raise
