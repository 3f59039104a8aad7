"""Fetching public collections into a ready form. Nothing else in pqr touches the network."""

import hashlib
import tempfile
from collections.abc import Callable, Mapping
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit
from urllib.request import urlopen

from pqr.errors import PqrError, require
from pqr.files import write_new
from pqr.formats.containers.sources import members
from pqr.formats.documents import smart
from pqr.formats.limits import MEGABYTE
from pqr.formats.records import Notes
from pqr.formats.text import decode
from pqr.parallel import progress_bar

_MOST_BYTES = 256 * MEGABYTE
Files = Mapping[str, bytes]


def _prepare_cranfield(files: Files) -> Files:
    """cranqrel numbers queries by position, not by their ids, and its grade 1 is the best."""
    queries = (
        " ".join(parts["w"]).split() for _, _, parts in smart.records(decode(files["cran.qry"]))
    )
    topics = (f"{number}\t{' '.join(words)}\n" for number, words in enumerate(queries, 1))
    rows = (line.split() for line in decode(files["cranqrel"]).splitlines() if line.strip())
    qrels = (
        f"{topic} 0 {docno} {5 - int(grade)}\n" for topic, docno, grade in rows if int(grade) > 0
    )
    return {
        "cran.all.1400": files["cran.all.1400"],
        "topics.tsv": "".join(topics).encode(),
        "qrels.txt": "".join(qrels).encode(),
    }


def _prepare_nfcorpus(files: Files) -> Files:
    qrels = {f"qrels/{part}.tsv": files[f"{part}.tsv"] for part in ("train", "dev", "test")}
    return {name: files[name] for name in ("corpus.jsonl", "queries.jsonl")} | qrels


class Source(NamedTuple):
    url: str
    md5: str  # as ir_datasets lists it
    prepare: Callable[[Files], Files]
    documents_topics_qrels: tuple[str, str, str]


SOURCES = {
    "cranfield": Source(
        "http://ir.dcs.gla.ac.uk/resources/test_collections/cran/cran.tar.gz",
        "1730f7be572d95a5a4b56c59a7b900a5",
        _prepare_cranfield,
        ("cran.all.1400", "topics.tsv", "qrels.txt"),
    ),
    "nfcorpus": Source(
        "https://public.ukp.informatik.tu-darmstadt.de/thakur/BEIR/datasets/nfcorpus.zip",
        "a89dba18a62ef92f7d323ec890a0d38d",
        _prepare_nfcorpus,
        ("corpus.jsonl", "queries.jsonl", "qrels"),
    ),
}


def download(source: Source, folder: Path, shown: bool = False) -> None:
    """Names inside the archive never become paths: only the files that `prepare` names do."""
    with tempfile.TemporaryDirectory() as scratch:
        archive = Path(scratch) / "archive"
        archive.write_bytes(_fetch(source, shown))
        files = {
            member.name.rpartition("/")[2]: b"".join(member.stream)
            for member in members(archive, source.url, "", Notes(strict=True))
        }
    try:
        ready = {folder / name: content for name, content in source.prepare(files).items()}
    except (KeyError, ValueError) as error:
        raise PqrError(f"{source.url}: not the expected collection ({error!r})") from None
    write_new(ready)


def _fetch(source: Source, shown: bool) -> bytes:
    content = bytearray()
    try:
        require(
            urlsplit(source.url).scheme in ("http", "https"), f"{source.url}: not an HTTP address"
        )
        with (
            urlopen(source.url, timeout=30) as reply,
            progress_bar("downloading", reply.length, shown, unit="B", unit_scale=True) as bar,
        ):
            while chunk := reply.read(1 << 16):
                content += chunk
                bar.update(len(chunk))
                require(
                    len(content) <= _MOST_BYTES, f"{source.url}: far larger than the collection"
                )
    except (OSError, HTTPException, ValueError) as error:
        raise PqrError(
            f"{source.url}: could not be fetched ({error}); --url names a mirror"
        ) from None
    found = hashlib.md5(content, usedforsecurity=False).hexdigest()
    require(
        found == source.md5.lower(),
        f"{source.url}: the MD5 checksum is {found}, not {source.md5}; nothing was kept, try again",
    )
    return bytes(content)
