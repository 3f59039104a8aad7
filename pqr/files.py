"""Writing files so that a crash, or a second writer, never leaves half of one."""

import glob
import json
import os
import re
import stat
import sys
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from pqr.errors import PqrError, log, require

PathLike = str | os.PathLike[str]
LOCK_NAME = "pqr.lock"
_NEW_SECONDS, _MOST_LINKS = 10, 8
_inputs: ContextVar[frozenset[tuple[int, int]]] = ContextVar("inputs", default=frozenset())
_held_locks: set[IO[bytes]] = set()


def checked_path(path: Any) -> Path:
    """A path that a user has given."""
    require(isinstance(path, str | os.PathLike), f"expected a path, not a {type(path).__name__}")
    return Path(path)


def read_ahead(path: Path, size: int) -> None:
    """Ask the system to start fetching a regular file's first bytes, where it can be asked."""
    if size and hasattr(os, "posix_fadvise"):
        with suppress(OSError), open(path, "rb", buffering=0) as file:
            os.posix_fadvise(file.fileno(), 0, size, os.POSIX_FADV_WILLNEED)


@contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is whole and on the disk."""
    _require_no_input(path)
    if (descriptor := _descriptor_named(path)) is not None:
        # The shell opened it, perhaps to append. Opening it again would empty it.
        with open(descriptor, "wb", closefd=False) as file:
            yield file
        return
    if Path(path).exists() and not Path(path).is_file():  # a pipe or a device cannot be replaced
        with open(path, "wb") as file:
            yield file
        return
    target = Path(path).resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex}.tmp")
    _remove_abandoned_drafts(target)
    try:
        with open(draft, "xb") as file:
            _copy_permissions(target, draft)
            with suppress(OSError):
                _lock(file)  # so that another writer can tell that the draft is in use
            yield file
            file.flush()
            os.fsync(file.fileno())
            if sys.platform != "win32":  # where an open file cannot be renamed
                os.replace(draft, target)
        if sys.platform == "win32":
            os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def protecting(inputs: Iterable[PathLike]) -> Iterator[None]:
    """Within it, none of these files is replaced, under any of its names. "-" is standard input."""
    token = _inputs.set(frozenset(filter(None, map(_identity, inputs))))
    try:
        yield
    finally:
        _inputs.reset(token)


def _identity(path: PathLike) -> tuple[int, int] | None:
    """The device and the inode of a regular file."""
    try:
        status = os.stat(0 if path == "-" else path)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _require_no_input(path: PathLike) -> None:
    require(
        _identity(checked_path(path)) not in _inputs.get(),
        f"{path}: is one of this command's inputs, and would be lost; name another file to write",
    )


def _descriptor_named(path: PathLike) -> int | None:
    """1 for /dev/stdout, /dev/fd/1, or a link to either."""
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        if found := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", name):
            return int(found[1])
        if not os.path.islink(name):
            break
        name = os.path.normpath(os.path.join(os.path.dirname(name), os.readlink(name)))
    return None


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as the file system, and this user's rights, allow."""
    with suppress(OSError):
        status = old.stat()
        for owner in (-1, status.st_uid) if hasattr(os, "chown") else ():
            with suppress(OSError):
                os.chown(new, owner, status.st_gid)
        new.chmod(stat.S_IMODE(status.st_mode))


def _remove_abandoned_drafts(target: Path) -> None:
    """Those of writers that were killed. A new and empty one may be about to be locked."""
    for draft in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 32}.tmp"):
        with suppress(OSError):
            if draft.stat().st_size or time.time() - draft.stat().st_mtime > _NEW_SECONDS:
                with open(draft, "ab") as file:
                    _lock(file)
                draft.unlink()


def _lock(file: IO[bytes]) -> None:
    """Until it is closed, or its process dies. An OSError if another has the lock."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def write_new(contents: Mapping[Path, bytes]) -> None:
    """Write files under names that we chose, and so never over a different file of the user's."""
    for path, content in contents.items():
        is_free = not path.exists() or path.read_bytes() == content
        require(is_free, f"{path}: a different file is already there; name another folder")
    for path, content in contents.items():
        with replacing(path) as file:
            file.write(content)


def write_json(path: PathLike, value: Any) -> None:
    write_text(path, json.dumps(value, indent=1, allow_nan=False) + "\n")


def read_json(path: PathLike) -> Any:
    return parse_json(Path(path).read_bytes(), path)


def parse_json(content: bytes, path: PathLike) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise PqrError(f"{path}: not valid JSON ({error}); restore it or make it again") from None


def check_output(path: PathLike) -> None:
    """Fail before long work, not after it, when its result could not be saved."""
    _require_no_input(path)
    if _descriptor_named(path) is not None:
        return
    target = Path(path).absolute()
    require(not target.is_dir(), f"{path}: is a folder; name a file to write")
    nearest = next(place for place in (target, *target.parents) if place.exists())
    writable = os.access(nearest, os.W_OK) and (nearest == target or nearest.is_dir())
    require(writable, f"{path}: cannot be written; choose another place")


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Hold the folder's lock. The system frees it when its holder dies, so it is never stale."""
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / LOCK_NAME, "ab", buffering=0) as file:
        try:
            _lock(file)
        except (BlockingIOError, PermissionError):
            raise PqrError(f"{folder}: another pqr is writing here; wait for it to end") from None
        except OSError as error:
            log.warning(f"{folder}: cannot be locked ({error.strerror}); run only one pqr on it")
        _held_locks.add(file)
        try:
            yield
        finally:
            _held_locks.discard(file)


def _drop_inherited_locks() -> None:
    while _held_locks:
        _held_locks.pop().close()


if hasattr(os, "register_at_fork"):  # a forked worker must not keep a dead parent's lock alive
    os.register_at_fork(after_in_child=_drop_inherited_locks)
