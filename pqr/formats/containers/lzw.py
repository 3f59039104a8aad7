"""Unix compress (.Z), which NIST used for the TREC disks and the standard library lacks."""

import shutil
import subprocess
import threading
from collections.abc import Iterator
from contextlib import suppress

from pqr.formats.containers.stream import CHUNK_BYTES, BrokenStream, Stream

MAGIC = b"\x1f\x9d"
_CLEAR = 256


def uncompress(stream: Stream) -> Iterator[bytes]:
    gzip = shutil.which("gzip")
    return _through_gzip(gzip, stream) if gzip else decode(stream)


def _through_gzip(gzip: str, stream: Stream) -> Iterator[bytes]:
    pipe = subprocess.PIPE
    process = subprocess.Popen([gzip, "-dc"], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    failures: list[Exception] = []

    def feed() -> None:
        assert process.stdin
        try:
            with suppress(BrokenPipeError), process.stdin:
                process.stdin.writelines(stream)
        except Exception as error:  # raised again below, in the reading thread
            failures.append(error)

    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    assert process.stdout
    try:
        while chunk := process.stdout.read(4 * CHUNK_BYTES):
            yield chunk
        process.wait()
    finally:
        process.kill()
        process.wait()
        process.stdout.close()
        feeder.join()
    if failures:
        raise failures[0]
    if process.returncode:
        raise BrokenStream("the .Z data is corrupt")


def decode(stream: Stream) -> Iterator[bytes]:
    """LZW with codes that grow from 9 bits.

    Codes come in groups of eight, `width` bytes a group. When the width changes or the table
    is cleared, compress pads out the group, so its remaining codes mean nothing.
    """
    header = stream.read(3)
    if len(header) < 3 or not 9 <= header[2] & 0x1F <= 16:
        raise BrokenStream("the .Z header is corrupt")
    widest, clears = header[2] & 0x1F, bool(header[2] & 0x80)
    fresh = [bytes([byte]) for byte in range(256)] + [b""] * clears
    table, width, previous, output = fresh.copy(), 9, b"", bytearray()
    while group := stream.read(width):
        bits = int.from_bytes(group, "little")
        for shift in range(0, 8 * len(group) - width + 1, width):
            code = bits >> shift & (1 << width) - 1
            if code == _CLEAR and clears:
                table, width, previous = fresh.copy(), 9, b""
                break
            if code >= len(table) + bool(previous):
                yield bytes(output)
                raise BrokenStream("the .Z data is corrupt")
            entry = table[code] if code < len(table) else previous + previous[:1]
            output += entry
            if previous and len(table) < 1 << widest:
                table.append(previous + entry[:1])
            previous = entry
            if len(table) >= 1 << width and width < widest:
                width += 1
                break
        if len(output) >= CHUNK_BYTES:
            yield bytes(output)
            output.clear()
    yield bytes(output)
