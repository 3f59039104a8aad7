"""A file of plain text or Markdown, as one document."""

import re
from collections.abc import Iterator

from pqr.formats.records import Block, Document, Notes, Wanted

_FRONT_MATTER = re.compile(r"(?s)---\s*\n(.*?)\n---\s*\n")
_CODE = re.compile(r"(?sm)^(```|~~~).*?(^\1|\Z)")
_HEADING = re.compile(r"(?m)^#{1,6} +(.*)|^(\w.*)\n(?:={3,}|-{3,})\s*$")


def markdown_title(text: str) -> str:
    """That of its front matter, or else its first heading."""
    start = text[:8192]
    if front := _FRONT_MATTER.match(start):
        if named := re.search(r"(?m)^title: *(.+)", front[1]):
            return named[1].strip("\"' \r")
        start = start[front.end() :]
    found = _HEADING.search(_CODE.sub("", start))
    return re.sub(r" #+$", "", (found[1] or found[2] or "").strip()) if found else ""


def parse(block: Block, _wanted: Wanted, notes: Notes) -> Iterator[Document]:
    text = notes.decode(block.data, block.source)
    has_headings = block.docno.lower().endswith((".md", ".markdown", ".rst"))
    yield Document(block.docno, text, 1, markdown_title(text) if has_headings else "")
