"""The text of an HTTP response. Its headers are hints: they can be wrong."""

import re
import zlib
from contextlib import suppress

from pqr.errors import PqrError, extra
from pqr.formats import limits
from pqr.formats.charsets import decode_page
from pqr.formats.containers.compression import ZSTD, Unzstd
from pqr.formats.html import Page, decoded_page
from pqr.formats.text import is_binary, wide_encoding

BLANK_LINE = re.compile(rb"\n\r?\n")
_CHUNK_SIZE = re.compile(rb"(?:\r?\n)?([\da-fA-F]{1,8})[ \t]*(?:;[^\n]*)?\r?\n")
_NO_PAGE = re.compile(
    rb"(?i)text/(css|dns)|\w+/(x-)?(java|ecma|j)script|image/|audio/|video/|font/"
)


def content_type(headers: bytes) -> bytes:
    found = re.search(rb"(?im)^content-type:[ \t]*([^\s;]*)", headers)
    return found[1].lower() if found else b""


def split_response(response: bytes) -> tuple[bytes, bytes]:
    """The headers, and the body de-chunked and decompressed as far as it really is."""
    headers, body = b"", response
    # An interim response, such as 100 Continue, is followed by the real one.
    while body.lstrip().startswith(b"HTTP/") and re.match(rb"\s*(HTTP/\S+ +1|$)", headers):
        blank = BLANK_LINE.search(body, 4)
        headers, body = (body[: blank.start()], body[blank.end() :]) if blank else (body, b"")
    if re.search(rb"(?i)\ntransfer-encoding:[^\n]*chunked", headers):
        body = _dechunked(body)
    codings = b" ".join(re.findall(rb"(?i)\n(?:content|transfer)-encoding:(.*)", headers)).lower()
    return headers, _decompressed(body, codings)


def _dechunked(body: bytes) -> bytes:
    chunks: list[bytes] = []
    position = 0
    while size := _CHUNK_SIZE.match(body, position):
        if not int(size[1], 16):
            return b"".join(chunks)
        position = size.end() + int(size[1], 16)
        chunks.append(body[size.end() : position])
    return b"".join(chunks) if position >= len(body.rstrip()) else body


def _decompressed(body: bytes, codings: bytes) -> bytes:
    """A ValueError if it is compressed and cannot be unpacked."""
    most = limits.RECORD_BYTES + 1
    try:
        if body.startswith(b"\x1f\x8b") or b"deflate" in codings:
            for wbits in (47, -15):  # gzip or zlib framing, then none
                with suppress(zlib.error):
                    return zlib.decompressobj(wbits).decompress(body, most)
        elif body.startswith(ZSTD):
            return Unzstd("a page").decompress(body, most)
        elif re.search(rb"\bbr\b", codings) and not _is_text(body):
            brotli = extra("brotli", "brotli", "a page compressed with br")
            with suppress(brotli.error):
                return brotli.Decompressor().process(body, output_buffer_limit=most)
    except (PqrError, OSError) as error:
        raise ValueError(str(error)) from None
    if re.search(rb"gzip|deflate|\bbr\b|zstd", codings) and not _is_text(body):
        raise ValueError("the page is compressed, and cannot be unpacked")
    return body


def _is_text(body: bytes) -> bool:
    return not re.search(rb"[\x00-\x08\x0e-\x1a]", body[:4096]) and (
        body.lstrip().startswith(b"<") or "\ufffd" not in body[:4096].decode(errors="replace")[:-1]
    )


def body_text(headers: bytes, body: bytes) -> Page:
    """Empty for what is no page: a style sheet, a script, a DNS record, a PDF or an image."""
    if len(body) > limits.RECORD_BYTES:
        raise ValueError("the page unpacks to over the record size limit")
    kind = content_type(headers)
    if _NO_PAGE.match(kind) or body.startswith(b"%PDF-"):
        return Page("")
    if is_binary(body) and not wide_encoding(body):
        return Page("")
    if kind in (b"text/plain", b"application/json"):
        return Page(decode_page(body, headers, is_markup=False))
    return decoded_page(body, headers)
