"""The copy of an iterable's documents, which lies beside the index while that is built."""

import os
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pqr.errors import PqrError
from pqr.files import sole_writer

_NAME = "documents.jsonl"
_in_use: set[Path] = set()  # by this process, which a file system without locks could not tell


@contextmanager
def temporary_copy(index: Path) -> Iterator[Path]:
    """Where to write it. Its folder is locked meanwhile, which tells that its build is alive."""
    parent = index.absolute().parent
    parent.mkdir(parents=True, exist_ok=True)
    remove_abandoned_copies(index)  # first, since there may be room for only one
    with tempfile.TemporaryDirectory(prefix=_prefix(index), dir=parent) as scratch:
        path = Path(scratch) / _NAME
        _in_use.add(path)
        try:
            with sole_writer(path.parent):
                yield path
        finally:
            _in_use.discard(path)


def remove_abandoned_copies(index: Path) -> None:
    """Those that killed builds of this index have left."""
    for path in {*index.absolute().parent.glob(f"{_prefix(index)}*/{_NAME}")} - _in_use:
        with suppress(PqrError, OSError):
            with sole_writer(path.parent):
                path.unlink()
            shutil.rmtree(path.parent)


def _prefix(index: Path) -> str:
    return f".pqr-{zlib.crc32(os.fsencode(index.absolute().name)):08x}-"
