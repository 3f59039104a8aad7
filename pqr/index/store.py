"""Named arrays on disk. An index folder holds a manifest and the data folder that it names.

Data is written aside and the manifest replaced last, so a reader finds the old index or the new
one, never a mixture. Segments, from which an index is merged, are stored in the same way.
"""

import hashlib
import json
import mmap
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache, reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pqr.errors import PqrError, require
from pqr.files import LOCK_NAME, PathLike, parse_json, write_json
from pqr.index.checksums import crc32_function, joined_checksum

FORMAT_VERSION = 4
MANIFEST = "pqr-index.json"
PARTIAL = "pqr-partial"
_LEFTOVER = re.compile(rf"data-[0-9a-f]{{16}}|\.{MANIFEST}\.\w+\.tmp")
_DTYPES = ("|u1", "<u2", "<u4", "<u8")
_READ_BYTES = 1 << 22


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def is_index_folder(folder: Path) -> bool:
    """True for an index, whole or not, and for a folder that is empty or not there."""
    if not folder.exists() or (folder / MANIFEST).is_file():
        return True
    return folder.is_dir() and all(
        name in (LOCK_NAME, PARTIAL) or _LEFTOVER.fullmatch(name) for name in os.listdir(folder)
    )


def _pieces(path: PathLike) -> Iterator[bytes]:
    with open(path, "rb") as file:
        while piece := file.read(_READ_BYTES):
            yield piece


def _checksum(path: PathLike) -> int:
    return reduce(lambda so_far, piece: crc32_function()(piece, so_far), _pieces(path), 0)


class Stored(Mapping[str, np.ndarray]):
    """The arrays of an index, each memory-mapped when first used."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest = _read_manifest(folder)
        self._mapped: dict[str, np.ndarray] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self.manifest["arrays"])

    def __contains__(self, name: object) -> bool:
        return name in self.manifest["arrays"]

    def __len__(self) -> int:
        return len(self.manifest["arrays"])

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._mapped:
            dtype, size, _ = self.manifest["arrays"][name]
            try:
                with open(self._path(name), "rb", buffering=0) as file:
                    if (found := os.fstat(file.fileno()).st_size) != size:
                        raise self._damaged(f"{name} has {found:,} bytes, not {size:,}")
                    data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if size else b""
            except FileNotFoundError:
                raise self._damaged(f"{name} is missing") from None
            self._mapped[name] = np.frombuffer(data, dtype)
        return self._mapped[name]

    def verify(self) -> None:
        for name, (_, _, expected) in self.manifest["arrays"].items():
            self[name]  # checks that it is there, and its size
            if _checksum(self._path(name)) != expected:
                raise self._damaged(f"the checksum of {name} is wrong")

    @property
    def data_folder(self) -> Path:
        return Path(self._path(""))

    def _path(self, name: str) -> str:
        return f"{self.folder}/data-{self.manifest['digest']}/{name}"

    def _damaged(self, detail: str) -> PqrError:
        return _damaged(self.folder, detail)


def _damaged(folder: Path, detail: str) -> PqrError:
    return PqrError(f"{folder}: the index is damaged ({detail}); index again with --overwrite")


def _read_manifest(folder: Path) -> dict[str, Any]:
    try:
        with open(os.path.join(folder, MANIFEST), "rb", buffering=0) as file:
            return dict(_checked_manifest(folder, file.read()))
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        unfinished = (folder / PARTIAL).exists()
        require(
            not unfinished, f"{folder}: indexing did not finish; run `pqr index` again to resume"
        )
        raise PqrError(f"{folder}: no pqr index here; build one with `pqr index`") from None


@lru_cache(maxsize=128)
def _checked_manifest(folder: Path, content: bytes) -> dict[str, Any]:
    """It is remembered, since a merge opens each segment again for every range of terms."""
    manifest = parse_json(content, folder / MANIFEST)
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise PqrError(
            f"{folder}: index format {version} is newer than this pqr reads "
            f"({FORMAT_VERSION}); upgrade pqr"
        )
    if version is None or manifest.get("digest") != digest(manifest | {"digest": None}):
        raise _damaged(folder, f"{MANIFEST} was changed")
    return manifest


class Placed(NamedTuple):
    """A piece of an array that a worker wrote into its file, which spares sending it."""

    dtype: str
    size: int
    checksum: int

    @classmethod
    def write(cls, path: Path, first: int, values: np.ndarray) -> "Placed":
        values = _little_endian(values)
        with open(
            os.open(path, os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o666), "wb"
        ) as file:
            file.seek(first * values.itemsize)
            file.write(values.data)
        return cls(values.dtype.str, values.nbytes, crc32_function()(values.data))

    def followed_by(self, other: "Placed") -> "Placed":
        checksum = joined_checksum(self.checksum, other.checksum, other.size)
        return Placed(self.dtype, self.size + other.size, checksum)


def _little_endian(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values, values.dtype.newbyteorder("<"))


class Writer:
    """Writes arrays piece by piece. Those given as int64 end up as narrow as their values allow."""

    def __init__(self, scratch: Path) -> None:
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(parents=True)
        self.scratch = scratch
        self._arrays: dict[str, list] = {}  # dtype, bytes, checksum
        self._largest: dict[str, int] = {}
        self._last: dict[str, int] = {}

    def append(self, name: str, values: np.ndarray) -> None:
        if values.dtype == np.int64:
            self._largest[name] = max(self._largest.get(name, 0), int(values.max(initial=0)))
        if len(values):
            self._last[name] = int(values[-1])
        values = _little_endian(values)
        entry = self._arrays.setdefault(name, [values.dtype.str, 0, 0])
        entry[1:] = entry[1] + values.nbytes, crc32_function()(values.data, entry[2])
        with open(self.scratch / name, "ab") as file:
            file.write(values.data)

    def extend(self, arrays: Mapping[str, np.ndarray | Placed]) -> None:
        """Append more rows to Strings and Counts, whose positions count from their own start."""
        bases = {name: self._last.get(name.split(".")[0] + ".starts", 0) for name in arrays}
        for name, values in arrays.items():
            if isinstance(values, Placed):
                entry = self._arrays.setdefault(name, [values.dtype, 0, 0])
                checksum = joined_checksum(entry[2], values.checksum, values.size)
                entry[1:] = entry[1] + values.size, checksum
                continue
            if name.endswith((".starts", ".large_at")):
                if name.endswith(".starts") and name in self._arrays:
                    values = values[1:]  # its first start is the last one written
                values = values.astype(np.int64) + bases[name]
            self.append(name, values)

    def written(self) -> dict[str, np.ndarray]:
        """All that was written so far, mapped. Let go of it before `finish`."""
        return {
            name: np.asarray(np.memmap(self.scratch / name, dtype, "r"))
            if size
            else np.zeros(0, dtype)
            for name, (dtype, size, _) in self._arrays.items()
        }

    def finish(self, facts: Mapping[str, Any]) -> dict[str, Any]:
        """The manifest for what was written."""
        for name, largest in self._largest.items():
            wide = (self.scratch / name).rename(self.scratch / "wide")
            narrow = np.min_scalar_type(largest)
            del self._arrays[name]
            self.append(name, np.zeros(0, narrow))
            for piece in _pieces(wide):
                self.append(name, np.frombuffer(piece, "<i8").astype(narrow))
            wide.unlink()
        arrays = dict(sorted(self._arrays.items()))
        assert all(dtype in _DTYPES for dtype, _, _ in arrays.values())
        manifest = {"format_version": FORMAT_VERSION, **facts, "arrays": arrays, "digest": None}
        return manifest | {"digest": digest(manifest)}

    def commit(self, folder: Path, manifest: Mapping[str, Any], durable: bool = True) -> None:
        """Make what was written the index in `folder`. If not `durable`, a power cut can spoil
        it, which its checksums then show."""
        data = folder / f"data-{manifest['digest']}"
        data.mkdir(parents=True, exist_ok=True)
        for name, (_, _, checksum) in self._arrays.items():
            if (data / name).exists() and _checksum(data / name) == checksum:
                (self.scratch / name).unlink()  # the same index again, which may be open
                continue
            if durable:
                _flush(self.scratch / name)
            os.replace(self.scratch / name, data / name)
        self.scratch.rmdir()
        if durable:
            _flush(data)
            write_json(folder / MANIFEST, manifest)
            _flush(folder)
        else:
            (folder / MANIFEST).write_text(json.dumps(manifest))


def _flush(path: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def tidy(folder: Path) -> None:
    """Remove what we wrote here and the index does not use; never anything else.

    Windows refuses to remove an old index that someone has open. A later run then does.
    """
    live = f"data-{_read_manifest(folder)['digest']}"
    for path in folder.iterdir():
        if _LEFTOVER.fullmatch(path.name) and path.name != live:
            with suppress(PermissionError):
                shutil.rmtree(path) if path.is_dir() else path.unlink()
    shutil.rmtree(folder / PARTIAL, ignore_errors=True)
