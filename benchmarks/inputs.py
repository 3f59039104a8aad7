"""Indexing speed on .Z and on WARC input, as ratios to the same documents in plain SGML.

CORPUS holds docs/ (TREC SGML). It needs Unix compress, and pqr's bench extra.
"""

import gzip
import shutil
import subprocess
from argparse import ArgumentParser
from itertools import islice
from pathlib import Path

import pqr
from benchmarks.processes import PLAIN_PQR, measure
from pqr.experiment.tables import Table
from pqr.formats.documents import trec
from pqr.formats.records import Block, Notes, Wanted

_FILES_IN_A_WARC = 10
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
    body = f"HTTP/1.1 200 OK\nContent-Type: text/html\n\n{page}".encode()
    head = f"WARC/0.18\nWARC-Type: response\nWARC-TREC-ID: {docno}\nContent-Length: {len(body)}\n\n"
    return head.encode() + body + b"\n\n"


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path, help="a folder for the converted files")
    parser.add_argument("--files", type=int, default=800, help="how many of the corpus's to use")
    arguments = parser.parse_args()
    unpacked = dict.fromkeys(("SGML", "SGML.Z", "WARC.gz"), 0)
    for name in unpacked:
        (arguments.work / name).mkdir(parents=True)
    for number, path in enumerate(
        islice(sorted((arguments.corpus / "docs").iterdir()), arguments.files)
    ):
        data = path.read_bytes()
        shutil.copy(path, arguments.work / "SGML")
        packed = subprocess.run(["compress", "-c"], input=data, capture_output=True).stdout
        (arguments.work / "SGML.Z" / path.name).write_bytes(packed)
        found = list(trec.parse(Block("", "trec", data, 1, data, ""), Wanted(), Notes()))
        pages = b"".join(
            as_record(found[at].docno, [each.text for each in found[at : at + 3]])
            for at in range(0, len(found), 3)
        )
        with gzip.open(
            arguments.work / "WARC.gz" / str(number // _FILES_IN_A_WARC), "ab", 6
        ) as file:
            file.write(pages)
        for name, size in zip(unpacked, (len(data), len(data), len(pages)), strict=True):
            unpacked[name] += size / 1e6

    rows, plain = [], 0.0
    for name, megabytes in unpacked.items():
        folder = arguments.work / f"{name}.index"
        seconds = measure(
            *PLAIN_PQR, "index", arguments.work / name, "--index", folder, "--jobs", 2
        ).seconds
        plain, documents = plain or seconds, pqr.Index.open(folder).document_count
        rates = (documents, megabytes, megabytes / seconds, documents / seconds)
        rows.append([name, *(f"{rate:,.0f}" for rate in rates), f"{seconds / plain:.2f}"])
    header = ["input", "documents", "MB unpacked", "MB/s", "documents/s", "time / plain SGML's"]
    print(Table("Throughput on two cores", header, rows).markdown())


if __name__ == "__main__":
    main()
