"""gzip, bzip2, xz, zstd and Unix compress, told apart by their first bytes."""

import bz2
import lzma
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from pqr.errors import extra
from pqr.formats import limits
from pqr.formats.containers import lzw
from pqr.formats.containers.stream import CHUNK_BYTES, BrokenStream, Stream

_GZIP = b"\x1f\x8b\x08"
_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
ZSTD = b"\x28\xb5\x2f\xfd"
_SKIPPABLE, _DICTIONARY = re.compile(rb"[\x50-\x5f]\x2a\x4d\x18"), b"\x5d\x2a\x4d\x18"
_LARGEST_QUICK_MEMBER = 16 * limits.MEGABYTE  # packed or unpacked
_XZ = b"\xfd7zXZ\x00"


class TooLarge(Exception):
    """A file unpacks to more than the limit allows."""


class Allowance:
    """The bytes that one file on disk, with all that is nested in it, may still unpack to."""

    def __init__(self, size_on_disk: int) -> None:
        self._limit = self._left = limits.decompressed_bytes(size_on_disk)

    def spend(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self._left -= len(chunk)
            if self._left < 0:
                raise TooLarge(
                    f"it unpacks to over {self._limit // limits.MEGABYTE} MB, the limit for its "
                    "size; if that is right, unpack it first"
                )
            yield chunk


def decompressed(
    stream: Stream, allowance: Allowance, on_damage: Callable[[str], None], source: str
) -> Stream | None:
    """The stream with one layer of compression taken off, or None if it has none."""
    head = stream.peek(10)
    if head.startswith(_GZIP):
        chunks = _members(stream, "gzip", _GZIP, _Gunzip, on_damage, read_quickly=_sound_member)
    elif _BZIP2.match(head):
        chunks = _members(stream, "bzip2", b"BZh", bz2.BZ2Decompressor, on_damage)
    elif head.startswith(_XZ):
        chunks = _members(stream, "xz", _XZ, lzma.LZMADecompressor, on_damage)
    elif head.startswith(ZSTD) or _SKIPPABLE.match(head):
        frames = _ZstdFrames(source)
        chunks = _members(
            stream, "zstd", ZSTD, frames.decompressor, on_damage, frames.pass_skippable
        )
    elif head.startswith(lzw.MAGIC):
        chunks = lzw.uncompress(stream)
    else:
        return None
    return Stream(allowance.spend(chunks))


class _Gunzip:
    """zlib behind the interface that bz2 and lzma share."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(wbits=31)
        self.needs_input, self.eof, self.unused_data = True, False, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        output = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.needs_input = len(output) < max_length
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        return output


def _sound_member(stream: Stream) -> list[bytes] | None:
    """The next member by the fast extra's ISA-L, or None with the stream left as it was.

    ISA-L and zlib stop at different places in damaged data. So nothing of a member is given until
    its checksum has held, and zlib is left any member that is damaged, odd or too large to hold.
    """
    if not (isal := _isal()) or stream.peek(4) not in (_GZIP + b"\0", _GZIP + b"\x08"):
        return None
    decompressor, inputs, outputs = isal.decompressobj(wbits=31), [], []
    room = _LARGEST_QUICK_MEMBER
    with suppress(isal.error, BrokenStream):
        while room > 0 and (data := stream.read(CHUNK_BYTES // 4)):
            inputs.append(data)
            outputs.append(decompressor.decompress(data, room))
            if decompressor.eof:
                stream.push_back(decompressor.unused_data)
                return outputs
            room -= max(len(outputs[-1]), len(data))
    stream.push_back(b"".join(inputs))
    return None


@cache
def _isal() -> Any:
    try:
        from isal import isal_zlib
    except ImportError:
        return None
    return isal_zlib


class Unzstd:
    """The zstandard package behind the same interface. It cannot bound its output, so it is fed
    a little at a time."""

    def __init__(self, source: str, dictionary: Any = None) -> None:
        self._module = extra("zstandard", "zstd", f"{source}: reading zstd")
        try:
            self._zstd = self._module.ZstdDecompressor(dictionary, 1 << 31).decompressobj()
        except self._module.ZstdError as error:
            raise BrokenStream(f"its zstd dictionary is corrupt ({error})") from None
        self.needs_input, self.eof, self.unused_data = True, False, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        data, output, at = self.unused_data + data, bytearray(), 0
        try:
            while at < len(data) and len(output) < max_length and not self._zstd.eof:
                output += self._zstd.decompress(data[at : at + 1024])
                at += 1024
        except self._module.ZstdError as error:
            raise OSError(str(error)) from None
        self.eof, self.needs_input = self._zstd.eof, at >= len(data)
        self.unused_data = self._zstd.unused_data + data[at:]
        return bytes(output)


class _ZstdFrames:
    """Skippable frames may lie between the others. A .warc.zst keeps its dictionary in one."""

    def __init__(self, source: str) -> None:
        self._source, self._dictionary = source, None

    def decompressor(self) -> Unzstd:
        return Unzstd(self._source, self._dictionary)

    def pass_skippable(self, stream: Stream) -> None:
        while _SKIPPABLE.match(header := stream.peek(8)):
            left, start = len(header) + int.from_bytes(header[4:], "little"), b""
            while left and (data := stream.read(min(left, limits.RECORD_BYTES))):
                left, start = left - len(data), start or data
            if left or len(header) < 8:
                raise BrokenStream("the zstd data ends early")
            if header.startswith(_DICTIONARY):
                self._load(start[8:])

    def _load(self, data: bytes) -> None:
        try:
            if data.startswith(ZSTD):
                data = Unzstd(self._source).decompress(data, limits.RECORD_BYTES)
        except OSError as error:
            raise BrokenStream(f"its zstd dictionary is corrupt ({error})") from None
        module = extra("zstandard", "zstd", f"{self._source}: reading zstd")
        self._dictionary = module.ZstdCompressionDict(data)


def _members(
    stream: Stream,
    name: str,
    magic: bytes,
    new_decompressor: Callable[[], Any],
    on_damage: Callable[[str], None],
    pass_padding: Callable[[Stream], object] = id,
    read_quickly: Callable[[Stream], list[bytes] | None] = lambda _stream: None,
) -> Iterator[bytes]:
    """Concatenated members. WARC files have one a record, so a bad one costs only itself."""
    recovering = False
    pass_padding(stream)
    while stream.peek(1) or stream.read(1):  # the read raises a break that the peek held back
        decompressor, data, last_byte = new_decompressor(), b"", b"\n"
        try:
            if (whole := read_quickly(stream)) is not None:
                yield from whole
            while whole is None and not decompressor.eof:
                starved = decompressor.needs_input
                if starved and not (data := stream.read(CHUNK_BYTES // 4)):
                    raise BrokenStream(f"the {name} data ends early")
                output = decompressor.decompress(data if starved else b"", 16 * CHUNK_BYTES)
                last_byte = output[-1:] or last_byte
                yield output
            stream.push_back(decompressor.unused_data)
            recovering = False
        except (zlib.error, lzma.LZMAError, OSError) as error:
            if getattr(error, "errno", None):  # the disk's fault, not the data's
                raise
            if not recovering:
                on_damage(f"corrupt {name} data ({error}); text near it is lost or garbled")
            if last_byte != b"\n":
                yield b"\n"  # so that the next member's first record starts a line
            stream.push_back(data[1:])
            recovering = True
        pass_padding(stream)
        if _skip_to(stream, magic) and not recovering:
            on_damage(f"bytes that are not {name} data were passed over")


def _skip_to(stream: Stream, magic: bytes) -> bool:
    """Advance to the next member; True if more than zero padding lay before it."""
    junk = False
    while stream.peek(len(magic)) not in (magic, b""):
        window = stream.peek(CHUNK_BYTES)
        found = window.find(magic)
        skipped = stream.read(found if found >= 0 else max(1, len(window) - len(magic)))
        junk |= bool(skipped.strip(b"\0\n"))
    return junk
