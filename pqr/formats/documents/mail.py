"""E-mail: a file that is one message, and mbox."""

import email.policy
import re
from collections.abc import Iterator
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header
from email.message import EmailMessage
from itertools import pairwise
from typing import Any

from pqr.formats.charsets import decode_page
from pqr.formats.documents.trec import last_match
from pqr.formats.html import markup_text
from pqr.formats.records import Block, Document, Notes, Wanted, id_fault
from pqr.formats.text import decode

MESSAGE_START = re.compile(rb"(?m)^From ")  # as in Python's mailbox module
_SOFT_BREAK = re.compile(r"(?m)(?<!^--) \r?\n>* ?")
_HEADER = re.compile(rb"(?:[!-9;-~]+:.*\n(?:[ \t].*\S.*\n)*)+(?=\r?\n|\Z)")
_USUAL_FIELDS = frozenset({"subject", "body"})


def is_message(head: bytes, may_be_a_memo: bool) -> bool:
    found = _HEADER.match(head)
    names = set(re.findall(rb"(?m)^([\w-]+):", found[0].lower() if found else b""))
    signs = {b"message-id", b"mime-version", b"received", b"content-transfer-encoding"}
    signs |= set() if may_be_a_memo else {b"subject", b"to", b"date"}
    return b"from" in names and bool(names & signs)


def is_mbox(head: bytes) -> bool:
    """Prose can start with From too, but then has neither a time of day nor a header."""
    first, _, rest = head.partition(b"\n")
    if not (first.startswith(b"From ") and re.match(rb"[!-9;-~]+:", rest)):
        return False
    return bool(re.search(rb"\d\d:\d\d", first)) or is_message(rest, may_be_a_memo=False)


def last_record_start(block: Block) -> int:
    return last_match(MESSAGE_START, block.data)


def parse(block: Block, wanted: Wanted, notes: Notes) -> Iterator[Document]:
    yield from _document(block.data, block, 1, wanted, notes)


def parse_mbox(block: Block, wanted: Wanted, notes: Notes) -> Iterator[Document]:
    """A message's id is its Message-ID, or else its place."""
    starts = [found.start() for found in MESSAGE_START.finditer(block.data)]
    line, wanted = block.line, wanted._replace(id=wanted.id or "message_id")
    for start, end in pairwise(sorted({0, *starts, len(block.data)})):
        data = block.data[start:end]
        placed = block._replace(docno=f"{block.docno}:{line}")
        if data.startswith(b"From ") and not re.match(rb".*\n[!-9;-~]+:", data):
            data = b"\n" + data  # a line of a body that was not escaped, whose words are text
        if data.strip():
            yield from _document(
                re.sub(rb"\n>(>*From )", rb"\n\1", data), placed, line, wanted, notes
            )
        line += data.count(b"\n")


def _document(
    data: bytes, block: Block, line: int, wanted: Wanted, notes: Notes
) -> Iterator[Document]:
    def field(name: str) -> str:
        if name == "body":
            return _body(message, block.source, notes)
        return _decoded(_raw_header(message, name), message)

    try:
        message = email.message_from_bytes(data, policy=email.policy.default)
        names = sorted(wanted.text or _USUAL_FIELDS, key=lambda name: (name == "body", name))
        text = "\n".join(map(field, names))
        docno, title = (
            decode(_raw_header(message, wanted.id or "")).strip("<> \t"),
            field("subject"),
        )
    except (ValueError, LookupError, AttributeError, TypeError, RecursionError) as error:
        notes.damaged(block.source, line, f"an e-mail that cannot be read ({error!r})")
    else:
        notes.unindexed_fields.update(name for name in ("from", "to") if name not in names)
        yield Document(block.docno if id_fault(docno) else docno, text, line, title)


def _raw_header(message: Any, name: str) -> bytes:
    """As it was written. The email package would cut an irregular id short."""
    values = (value for key, value in message.raw_items() if key.lower() == name.replace("_", "-"))
    return re.sub(r"\r?\n", "", next(values, "")).strip().encode(errors="surrogateescape")


def _decoded(header: bytes, message: Any) -> str:
    """With RFC 2047's encoded words read. Other bytes are in UTF-8, or else the body's charset."""
    parts: list[tuple[Any, str | None]] = [(header, None)]
    if b"=?" in header:
        with suppress(HeaderParseError):
            parts = decode_header(header.decode("latin-1"))
    usual = next(filter(None, message.get_charsets()), None)
    texts = []
    for part, charset in parts:
        data = part.encode("latin-1") if isinstance(part, str) else part
        if charset is None and "\ufffd" in data.decode(errors="replace"):
            charset = usual
        texts.append(_in_charset(data, (charset or "utf-8").partition("*")[0]))
    return "".join(texts)


def _in_charset(data: bytes, charset: str, is_html: bool = False) -> str:
    if charset == "utf-7":  # which mail can be in, and the web cannot
        return data.decode(charset, "replace")
    return decode_page(data, f"charset={charset}".encode(errors="replace"), is_html)


def _body(part: Any, source: str, notes: Notes) -> str:
    """All its text, without attachments. Of alternative forms the last is the best (RFC 2046)."""
    if part.is_attachment() and part.get_content_maintype() != "message":
        notes.unindexed_fields.add("attachments")
        return ""
    if part.is_multipart():
        parts: list[EmailMessage] = part.get_payload()
        texts = [_body(each, source, notes) for each in parts]
        is_choice = part.get_content_subtype() == "alternative"
        return next(filter(str.strip, texts[::-1]), "") if is_choice else "\n".join(texts)
    if part.get_content_maintype() not in ("text", "multipart"):
        return ""
    data, is_html = part.get_payload(decode=True), part.get_content_subtype() == "html"
    if (charset := part.get_content_charset()) not in (None, "utf-8", "us-ascii"):
        text = _in_charset(data, charset, is_html)
    else:
        text = notes.decode(data, source)
    flowing = [str(part.get_param(name, "")).lower() for name in ("format", "delsp")]
    if flowing == ["flowed", "yes"]:  # RFC 3676: such a break can fall inside a word
        text = _SOFT_BREAK.sub("", text)
    return markup_text(text) if is_html else text
