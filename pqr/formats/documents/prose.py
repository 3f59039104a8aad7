"""A file of plain text or Markdown, as one document."""

import re
from collections.abc import Iterator

from pqr.formats.records import Block, Document, Notes, Wanted

# YAML's ends with --- or ..., and TOML's stands between lines of +++.
_FRONT_MATTER = re.compile(r"(?s)(?:---|\+\+\+)\s*\n(.*?)\n(?:---|\.\.\.|\+\+\+)[ \t\r]*(?:\n|\Z)")
_TITLE = re.compile(r"(?mi)^title *[:=] *(?:[>|][+\-\d]*(?= *\r?$))?(.*(?:\n[ \t]+\S.*)*)")
_CODE = re.compile(r"(?sm)^(```|~~~).*?(^\1|\Z)")
_HEADING = re.compile(r"(?m)^#{1,6} +(.*)|^(\w.*)\n(?:={3,}|-{3,})\s*$")


def markdown_title(text: str) -> str:
    """That of its front matter, or else its first heading."""
    start = text[:8192]
    if front := _FRONT_MATTER.match(start):
        if (named := _TITLE.search(front[1])) and (title := _unquoted(" ".join(named[1].split()))):
            return title
        start = start[front.end() :]
    found = _HEADING.search(_CODE.sub("", start))
    return re.sub(r" #+$", "", (found[1] or found[2] or "").strip()) if found else ""


def _unquoted(value: str) -> str:
    """Without its quotes, or a comment after it."""
    if quoted := re.fullmatch(r"""(["']{3}|["'])(.*?)\1(?: +#.*)?""", value):
        escaped_quote = "''" if quoted[1] == "'" else '\\"'
        return quoted[2].replace(escaped_quote, escaped_quote[1]).strip()
    return value.partition(" #")[0]


def parse(block: Block, _wanted: Wanted, notes: Notes) -> Iterator[Document]:
    text = notes.decode(block.data, block.source)
    has_headings = block.docno.lower().endswith((".md", ".markdown", ".rst"))
    yield Document(block.docno, text, 1, markdown_title(text) if has_headings else "")
