"""E-mail: a file that is one message, and mbox."""

import email.policy
import re
from collections.abc import Iterator
from email.message import EmailMessage
from itertools import pairwise
from typing import Any

from pqr.formats.charsets import decode_page
from pqr.formats.documents.trec import last_match
from pqr.formats.html import markup_text
from pqr.formats.records import Block, Document, Notes, Wanted, id_fault

MESSAGE_START = re.compile(rb"(?m)^From \S+ .*\d\d:\d\d.*\n(?=[!-9;-~]+:)")
_HEADER = re.compile(rb"(?:[!-9;-~]+:.*\n(?:[ \t].*\S.*\n)*)+(?=\r?\n|\Z)")
_USUAL_FIELDS = frozenset({"subject", "body"})


def is_message(head: bytes, may_be_a_memo: bool) -> bool:
    found = _HEADER.match(head)
    names = set(re.findall(rb"(?m)^([\w-]+):", found[0].lower() if found else b""))
    signs = {b"message-id", b"mime-version", b"received", b"content-transfer-encoding"}
    signs |= set() if may_be_a_memo else {b"subject", b"to", b"date"}
    return b"from" in names and bool(names & signs)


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
        return str(message.get(name.replace("_", "-"), ""))

    try:
        message = email.message_from_bytes(data, policy=email.policy.default)
        names = sorted(wanted.text or _USUAL_FIELDS, key=lambda name: (name == "body", name))
        text = "\n".join(map(field, names))
        docno, title = field(wanted.id).strip("<> \t") if wanted.id else "", field("subject")
    except (ValueError, LookupError, AttributeError, TypeError, RecursionError) as error:
        notes.damaged(block.source, line, f"an e-mail that cannot be read ({error!r})")
    else:
        notes.unindexed_fields.update(name for name in ("from", "to") if name not in names)
        yield Document(block.docno if id_fault(docno) else docno, text, line, title)


def _body(part: Any, source: str, notes: Notes) -> str:
    """All its text, in one of the alternative forms, and without attachments."""
    if part.is_attachment() and part.get_content_maintype() != "message":
        notes.unindexed_fields.add("attachments")
        return ""
    if part.is_multipart():
        parts: list[EmailMessage] = part.get_payload()
        texts = [_body(each, source, notes) for each in parts]
        is_choice = part.get_content_subtype() == "alternative"
        return next(filter(str.strip, texts), "") if is_choice else "\n".join(texts)
    if part.get_content_maintype() not in ("text", "multipart"):
        return ""
    data, is_html = part.get_payload(decode=True), part.get_content_subtype() == "html"
    if (charset := part.get_content_charset()) not in (None, "utf-8", "us-ascii"):
        text = decode_page(data, f"charset={charset}".encode(errors="replace"), is_html)
    else:
        text = notes.decode(data, source)
    return markup_text(text) if is_html else text
