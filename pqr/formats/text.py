"""The one place where bytes become text: byte-order marks, encodings and line ends."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_CONTROLS = bytes([*range(9, 14), *range(26, 256)])


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("pqr-1252", _as_windows_1252)


def decode(data: bytes) -> str:
    """UTF-8, with any bytes that cannot be UTF-8 read as Windows-1252."""
    return data.decode("utf-8", "pqr-1252")


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 by its mark, or unmarked UTF-16 by its alternating zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" not in head[:64]:  # zeros further on are in a record's content
        return None
    even, odd = head[0:512:2].count(0), head[1:512:2].count(0)
    if max(even, odd) > 0.3 * len(head[:512]) and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _declared_encoding(head: bytes) -> str | None:
    """That of an XML file, unless `decode` reads it anyway. Web pages have rules of their own."""
    found = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]{3,30})""", head)
    if not found or re.match(rb"(?i)utf|(us-)?ascii|iso-8859-1$|windows-1252", found[1]):
        return None
    with suppress(LookupError, ValueError):
        is_sound = b"<a>".decode(found[1].decode(), "replace") == "<a>"
        return found[1].decode() if is_sound and b"<html" not in head[:1024].lower() else None
    return None


def is_binary(head: bytes) -> bool:
    controls = len(head[:4096].translate(None, _NOT_CONTROLS))
    return controls > 2 + len(head[:4096]) // 50


def _is_surely_utf8(head: bytes) -> bool:
    return not head.isascii() and "\ufffd" not in head.decode(errors="replace")[:-1]


def as_utf8(
    head: bytes,
    chunks: Iterable[bytes],
    otherwise: str | None = None,
    on_misfit: Callable[[], object] = int,
) -> Iterator[bytes]:
    """The chunks of a file that starts with `head`, in 8-bit text with no mark and no lone CR.
    `otherwise` is its encoding unless the file itself shows another."""

    def converted(texts: Iterable[str]) -> Iterator[bytes]:
        for text in texts:
            if encoding == otherwise and "\ufffd" in text:
                on_misfit()
            yield text.encode(errors="replace")

    encoding = wide_encoding(head) or _declared_encoding(head)
    if otherwise and not encoding and not _is_surely_utf8(head):
        encoding = otherwise
    if encoding:
        head = head.decode(encoding, "replace").encode(errors="replace")
        chunks = converted(codecs.iterdecode(chunks, encoding, "replace"))
    old_mac = b"\r" in head and b"\n" not in head
    for number, chunk in enumerate(chunks):
        if number == 0:
            chunk = chunk.removeprefix(codecs.BOM_UTF8)
        yield chunk.replace(b"\r", b"\n") if old_mac else chunk


def numbered_lines(text: str, first: int = 1) -> Iterator[tuple[int, str]]:
    """The lines that hold something. Only LF ends one: U+2028 is legal inside a record."""
    for number, line in enumerate(text.split("\n"), first):
        line = line.strip("\r\ufeff\x1a")  # marks of concatenated files, and DOS's end of file
        if line and not line.isspace():
            yield number, line


def printable(text: str) -> str:
    """One line, without the control codes that would command a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", " ", text)
