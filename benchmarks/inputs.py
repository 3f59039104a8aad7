"""The speed corpus in other forms: as web pages, packed by Unix compress, and a tenth of it."""

import gzip
import subprocess
from pathlib import Path

from pqr.formats.documents import trec
from pqr.formats.records import Block, Notes, Wanted

_FILES, _FILES_IN_A_WARC = 740, 10
_SCRIPT = "<script>" + "var shown = document.getElementById('menu');\n" * 60 + "</script>"


def as_record(docno: str, texts: list[str]) -> bytes:
    """A page of about 30 kB, ClueWeb09's mean, two thirds of it markup."""
    words = " ".join(texts).replace("<", " ").split()
    lines = (
        f'<div class="row item-{at}">'
        f'<a href="/section/{at}/index.html" title="more">{words[at]}</a> '
        f"<span>{' '.join(words[at + 1 : at + 8])}</span></div>\n"
        for at in range(0, len(words), 8)
    )
    page = f"<html>{_SCRIPT}{''.join(lines)}</html>"
    headers = f"HTTP/1.1 200 OK\nContent-Type: text/html\nContent-Length: {len(page)}"
    body = f"{headers}\n\n{page}".encode()
    head = f"WARC/0.18\nWARC-Type: response\nWARC-TREC-ID: {docno}\nContent-Length: {len(body)}\n\n"
    return head.encode() + body + b"\n\n"


def write_forms(documents: Path, folder: Path) -> None:
    """The folders SGML, SGML.Z and WARC.gz hold the same third of the text."""
    paths = sorted(documents.absolute().iterdir())
    for name in ("SGML", "SGML.Z", "WARC.gz", "tenth"):
        (folder / name).mkdir(parents=True)
    for path in paths[: len(paths) // 10]:
        (folder / "tenth" / path.name).symlink_to(path)
    for number, path in enumerate(paths[:_FILES]):
        data = path.read_bytes()
        (folder / "SGML" / path.name).symlink_to(path)
        packed = subprocess.run(["compress", "-c"], input=data, capture_output=True).stdout
        (folder / "SGML.Z" / path.name).write_bytes(packed)
        found = list(trec.parse(Block("", "trec", data, 1, data, ""), Wanted(), Notes()))
        pages = b"".join(
            as_record(found[at].docno, [each.text for each in found[at : at + 3]])
            for at in range(0, len(found), 3)
        )
        with gzip.open(
            folder / "WARC.gz" / f"{number // _FILES_IN_A_WARC}.warc.gz", "ab", 6
        ) as file:
            file.write(pages)
