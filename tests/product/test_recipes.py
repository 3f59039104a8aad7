"""The commands of docs/TREC.md, on NIST's topics and judgments, with made-up documents."""

import gzip
import re
import shlex
import shutil
from glob import glob
from pathlib import Path

import pytest

import pqr
from tests.helpers import ROOT
from tests.packing import compress

NIST_FILES = {
    "topics.robust04.txt": "topics.robust04.txt",
    "qrels.robust2004.txt": "qrels.robust2004.txt.gz",
    "topics.51-100": "topics.adhoc.51-100.txt",
    "topics.101-150": "topics.adhoc.101-150.txt",
    "qrels.51-100": "qrels.adhoc.51-100.txt.gz",
    "topics.web.1-50": "topics.web.1-50.txt",
    "prels.web.1-50": "prels.web.1-50.catB.txt.gz",
    "qrels.web.51-100": "qrels.web.51-100.txt.gz",
}
# In the place of those of NIST's files that the test data lacks.
MADE_UP_FILES = {
    "topics.151-200": "<top>\n<num> Number: 151\n<title> Topic: prison crowding\n</top>\n",
    "qrels.101-150": "101 0 AP880101-9001 1\n101 0 DOE1-01-9001 1\n",
    "qrels.151-200": "151 0 WSJ870101-9001 1\n",
    "topics.web.51-100": "51:horse hooves\n52:avp\n",
}
DISKS = {
    "disk1/AP/AP880101.Z": "AP",
    "disk1/DOE/DOE1_001.Z": "DOE",
    "disk1/WSJ/WSJ7_001.Z": "WSJ",
    "disk2/ziff/zf2_001.z": "ZF",
    "disk4/fr94/fr940104.0z": "FR94",
    "disk4/ft/ft911_1.z": "FT",
    "disk5/FBIS/FB396001.Z": "FBIS",
    "disk5/LATIMES/LA010189.Z": "LA",
}
QUICK = ("--splits", 1, "--sample-train", 4, "--passes", 1, "--depth", 1, "--jobs", 1)


def made_up_documents(topics_files, qrels_files):
    """For some topics, a few of the documents that were judged worst and best."""
    titles, qrels = pqr.read_topics(*glob(topics_files)), pqr.read_qrels(*glob(qrels_files))
    titles, texts = {str(int(topic)): title for topic, title in titles.items()}, {}
    with_titles = sorted(qrels.keys() & titles.keys(), key=int)
    for topic in with_titles[:8] + with_titles[-2:]:
        by_grade = sorted(qrels[topic], key=qrels[topic].get)
        texts |= dict.fromkeys(by_grade[:6], f"{titles[topic]} cheap offer")
        texts |= dict.fromkeys(by_grade[-6:], f"{titles[topic]} history survey guide")
    return texts


def write(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content)


def write_disks(texts):
    for path, prefix in DISKS.items():
        records = (
            f"<DOC>\n<DOCNO> {docno} </DOCNO>\n<TEXT>\n{text}\n</TEXT>\n</DOC>\n"
            for docno, text in texts.items()
            if docno.startswith(prefix)
        )
        write(path, compress("".join(records).encode()))


def write_clueweb(texts):
    records, scores = [], []
    for number, (docno, text) in enumerate(texts.items()):
        body = f"HTTP/1.1 200 OK\nContent-Type: text/html\n\n<p>{text} page {number}</p>"
        head = f"WARC/0.18\nWARC-Type: response\nWARC-TREC-ID: {docno}\nContent-Length: {len(body)}"
        records.append(f"{head}\n\n{body}\n\n")
        scores.append(f"{90 if number % 4 else 10} {docno}\n")
    write("ClueWeb09_English_1/en0000/00.warc.gz", gzip.compress("".join(records).encode()))
    write("clueweb09spam.Fusion", "".join(scores).encode())


@pytest.fixture
def inputs(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, source in NIST_FILES.items():
        shutil.copy(shared / "formats" / "nist" / source, name)
    for name, text in MADE_UP_FILES.items():
        write(name, text.encode())
    robust = made_up_documents("topics.robust04.txt", "qrels.robust2004.txt")
    write_disks(robust | made_up_documents("topics.[0-9]*", "qrels.[0-9]*"))
    write_clueweb(made_up_documents("topics.web.*", "*rels.web.*"))
    as_anserini = pqr.build_index(robust, "anserini", stemmer="lucene", jobs=1)
    pqr.export_index(as_anserini, "robust04-complete-20200306.ciff.gz")


def recipes():
    """For each block of the page, its commands."""
    page = (ROOT / "docs" / "TREC.md").read_text("utf-8").replace("\\\n", " ")
    return [block.splitlines() for block in re.findall(r"(?s)```sh\n(.*?)```", page)]


def follow(cli, recipe):
    for command in recipe:
        words = [each for word in shlex.split(command)[1:] for each in sorted(glob(word)) or [word]]
        printed = cli(*words, *QUICK * (words[0] == "experiment")).out
    return printed


def test_the_recipes_lead_from_the_disks_to_the_papers_whole_table(cli, inputs):
    from_disks, _, trec12, clueweb, joining = recipes()
    table = follow(cli, from_disks + trec12 + clueweb + joining)
    assert re.findall(r"(\w+) & QL &", table) == ["trec12", "robust04", "clueweb09b"]
    assert re.findall(r"those of (\w+) in Diaz", table) == ["trec12", "robust", "web"]
    assert table.count("were dropped") == 2 and "QL, published & 0.2206" in table
    assert "were dropped" in Path("web-results/tables.md").read_text("utf-8")


def test_the_recipe_without_the_disks_has_the_papers_rows_but_no_sdm(cli, inputs):
    table = follow(cli, recipes()[1])
    assert re.search(r"(?m)^PQR \(paper\) +[01]\.\d{4}", table) and "SDM" not in table
