"""From paths to streams: folders, archives and compression, with nothing unpacked to disk."""

import io
import lzma
import os
import re
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from pqr.errors import PqrError, log, require
from pqr.files import LOCK_NAME, PathLike, checked_path
from pqr.formats import foreign, limits
from pqr.formats.containers import parquet
from pqr.formats.containers.compression import Allowance, TooLarge, decompressed
from pqr.formats.containers.stream import CHUNK_BYTES, BrokenStream, Stream
from pqr.formats.records import DAMAGED, SKIPPED, TRUNCATED, Notes, Wanted
from pqr.formats.text import as_utf8, decode, is_binary

_ARCHIVE_ERRORS = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, RuntimeError, ValueError),  # zipfile raises these for damage too
)

_PART_OF_OUTPUT = re.compile(r"^part-(\w-)?\d|\.parquet$|^_SUCCESS$")


class Member(NamedTuple):
    """A file, or a file inside an archive, decompressed."""

    source: str  # for messages
    name: str  # its path inside the folder or archive it was found in; "" if it was named itself
    stream: Stream


def walk(root: Path, notes: Notes) -> Iterator[Path]:
    """The files at or under `root`, in an order that does not depend on the case of names."""
    require(os.path.exists(root), f"{root}: no such file or folder")
    if not root.is_dir():
        require(root.is_file(), f"{root}: not a regular file; save the stream to a file first")
        yield root
        return
    visited = set()

    def descend(folder: Path) -> Iterator[Path]:
        visited.add(folder.resolve())
        paths = sorted(folder.iterdir(), key=lambda path: (path.name.lower(), path.name))
        is_jobs_output = any(_PART_OF_OUTPUT.search(path.name) for path in paths)
        is_maildir = _is_maildir(folder)
        for path in paths:
            if is_maildir and path.name not in ("cur", "new") and not _has_mail(path):
                if path.is_file():
                    notes.add(SKIPPED, str(path), "in a Maildir, messages lie in cur and new")
            elif is_jobs_output and path.name.startswith("_"):
                notes.add(SKIPPED, str(path), "by its name, the bookkeeping of Spark or Hadoop")
            elif path.is_file():
                yield path
            elif not path.is_dir():
                notes.add(SKIPPED, str(path), "not a regular file")
            elif path.resolve() in visited or path.name.startswith(".") and not is_maildir:
                notes.add(SKIPPED, str(path), "a hidden folder, or a link to one already read")
            elif not (path / LOCK_NAME).exists():  # pqr's own output is never input
                yield from descend(path)

    yield from descend(root)


def _has_mail(folder: Path) -> bool:
    return (folder / "cur").is_dir() or (folder / "new").is_dir()


def _is_maildir(folder: Path) -> bool:
    return all((folder / name).is_dir() for name in ("cur", "new", "tmp"))


def members(
    path: Path,
    source: str,
    name: str,
    notes: Notes,
    on_read: Callable[[int], object] = int,
    wanted: Wanted | None = None,
) -> Generator[Member, None, None]:
    """The files that `path` holds. Each must be read before the next is asked for. With `wanted`,
    Parquet gives only the columns that documents need."""
    with open(path, "rb") as file:

        def chunks() -> Iterator[bytes]:
            while chunk := file.read(4 * CHUNK_BYTES):
                on_read(len(chunk))
                yield chunk

        unpacker = _Unpacker(notes, Allowance(os.fstat(file.fileno()).st_size), wanted)
        yield from unpacker.unpack(Member(source, name, Stream(chunks())), 0, file)


class _Foreign(Exception):
    """A zip file that is no archive of the user's files."""


class _Unpacker:
    def __init__(self, notes: Notes, allowance: Allowance, wanted: Wanted | None) -> None:
        self._notes, self._allowance, self._wanted = notes, allowance, wanted

    def unpack(self, outer: Member, depth: int, file: IO[bytes] | None = None) -> Iterator[Member]:
        if depth > limits.ARCHIVE_NESTING:
            raise TooLarge(f"it nests over {limits.ARCHIVE_NESTING} layers; unpack it first")
        head = outer.stream.peek(512)
        on_damage = partial(self._notes.add, DAMAGED, outer.source)
        if head[257:263] in (b"ustar\0", b"ustar "):
            yield from self._archive(outer, depth, _tar_entries(outer.stream))
        elif head.startswith(b"PK\x03\x04"):
            yield from self._archive(outer, depth, _zip_entries(outer.stream, file))
        elif head.startswith(parquet.MAGIC):
            whole = partial(_seekable, outer.stream, file)
            lines = parquet.as_lines(whole, outer.source, self._wanted, self._notes)
            yield outer._replace(stream=Stream(self._allowance.spend(lines)))
        elif inner := decompressed(outer.stream, self._allowance, on_damage, outer.source):
            yield from self.unpack(outer._replace(stream=inner), depth + 1)
        else:
            yield outer

    def _archive(
        self, outer: Member, depth: int, entries: Iterator[tuple[str, Callable[[], Any] | None]]
    ) -> Iterator[Member]:
        try:
            for name, open_entry in entries:
                source = f"{outer.source}!{name}"
                if open_entry is None:
                    self._notes.add(SKIPPED, source, "not a regular file")
                    continue
                stream = Stream(self._allowance.spend(_entry_chunks(open_entry)))
                inside = f"{outer.name}/{name.removeprefix('./')}".lstrip("/")
                yield from self.unpack(Member(source, inside, stream), depth + 1)
        except _Foreign as what:
            self._notes.add(SKIPPED, outer.source, str(what))
        except (*_ARCHIVE_ERRORS, BrokenStream) as error:
            self._notes.add(TRUNCATED, outer.source, f"the archive is cut or corrupt ({error})")


def _entry_chunks(open_entry: Callable[[], IO[bytes]]) -> Iterator[bytes]:
    try:
        with closing(open_entry()) as file:
            while chunk := file.read(CHUNK_BYTES // 4):
                yield chunk
    except _ARCHIVE_ERRORS as error:
        raise BrokenStream(f"the archive is cut or corrupt here ({error})") from None


class _CheckedHeader(tarfile.TarInfo):
    """tarfile takes a cut or corrupt header for the end of the archive; we must not."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Any:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":  # the proper end: a block of zeros
                raise
            raise BrokenStream(str(error)) from None


def _unbuffered(archive: Any, entry: tarfile.TarInfo) -> IO[bytes]:
    """A read that meets the cut in a truncated archive loses all that it asked for."""
    return archive.extractfile(entry).detach()


def _tar_entries(stream: Any) -> Iterator[tuple[str, Callable[[], Any] | None]]:
    with tarfile.open(fileobj=stream, mode="r|", tarinfo=_CheckedHeader) as archive:
        for entry in archive:
            if not entry.isdir():
                yield entry.name, partial(_unbuffered, archive, entry) if entry.isfile() else None
    for _ in stream:  # the checksum of a compressed archive comes after its last entry
        pass


def _seekable(stream: Stream, file: IO[bytes] | None) -> IO[bytes]:
    """Zip and Parquet are read from their end, so a nested one must be held in memory."""
    if file and file.seekable():
        return file
    held = io.BytesIO(stream.read(4 * limits.RECORD_BYTES))
    if stream.peek(1):
        raise TooLarge("it holds a zip or Parquet file too large to read in place; unpack it first")
    return held


def _zip_entries(
    stream: Stream, file: IO[bytes] | None
) -> Iterator[tuple[str, Callable[[], Any] | None]]:
    with zipfile.ZipFile(_seekable(stream, file)) as archive:
        if what := foreign.by_entries(archive.namelist()):
            raise _Foreign(what)
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename.lower()):
            if not entry.filename.endswith("/"):
                yield entry.filename, partial(archive.open, entry)


def plain_name(name: str) -> str:
    """A file's name without the ending of its compression."""
    return re.sub(r"(?i)\.(gz|bz2|xz|zstd?|z)$", "", name)


def read_text(path: PathLike) -> str:
    """A whole file of topics, judgments or results. Here any damage is an error."""
    if path == "-":
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "input").write_bytes(sys.stdin.buffer.read())
            return _read_text(Path(scratch, "input"), "standard input")
    require(not checked_path(path).is_dir(), f"{path}: is a folder; name a file in it")
    require(Path(path).exists(), f"{path}: no such file")
    return _read_text(Path(path), str(path))


def _read_text(file: Path, path: str) -> str:
    notes = Notes()
    try:
        contents = [
            b"".join(as_utf8(member.stream.peek(CHUNK_BYTES), member.stream))
            for member in members(file, path, "", notes)
        ]
    except (BrokenStream, TooLarge) as error:
        raise PqrError(f"{path}: {error}") from None
    for kind, place, detail in notes.problems:
        remedy = "" if kind == SKIPPED else "; get a whole copy"
        raise PqrError(f"{place}: {detail}{remedy}")
    for what in filter(None, map(foreign.by_start, contents)):
        raise PqrError(f"{path}: {what}")
    require(
        len(contents) == 1 and not is_binary(contents[0]),
        f"{path}: not one text file; unpack an archive, or save a spreadsheet as CSV",
    )
    try:
        return contents[0].decode()
    except UnicodeDecodeError as error:
        line = contents[0].count(b"\n", 0, error.start) + 1
        log.warning(f"{path}:{line}: not UTF-8; read as Windows-1252 (else save it as UTF-8)")
        return decode(contents[0])
