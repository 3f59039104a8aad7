"""The inputs of the test data's cases/ folder, each run as a user would, in a copy."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pqr
from tests.helpers import read_documents


def firsts(*docnos):
    """A pattern for some searches, each after a line of its own, and the first result of each."""
    return ".*".join(rf"query: [^\n]*\n +1  {docno} " for docno in docnos)


TOPICS = r"\{'1': 'ocean tides', '2': 'fresh bread'\}"
D1_D2 = r"documents +2\n.*\nd1\nd2\n$"
PRINTED = {
    "api-empty-topics": r"\{'map': 1.0\} \{'map': 0.5\}",
    **dict.fromkeys(("api-int-docno", "api-int-topic"), r"\{'map': 1.0\}"),
    "api-measure-object": r"\{nDCG@10: 1.0\}",
    "api-pyserini-topics": r"\{'1': \{'a': ",
    "api-write-float-grade": "^1 0 a 1\n",
    "cacm-folder": r"skipped files +1\n.*\n1\n2\n$",
    "csv-header-as-document": r"documents +2\n.*\nab1\nab2\n$",
    **dict.fromkeys(("json-array-file", "json-array-folder", "json-pretty-object"), D1_D2),
    "measure-numret": r"all\t1\n",
    **dict.fromkeys(("microblog-ids", "run-header-ignored"), r"all\t1.0000"),
    "ohsumed-u-id": "\n88000101\n88000102\n$",
    **dict.fromkeys(("parquet", "zstd"), r"documents +2\n"),
    "pid-and-docid": "\npassage_0\npassage_1\n$",
    "qrels-cisi-cacm": r"all\t3\n.*all\t1.0000",
    "qrels-comment": r"all\t0.5000",
    "qrels-grade-third": r"all\t0.6250",
    **dict.fromkeys(("qrels-jsonl", "run-msmarco"), r"all\t0.7500"),
    "queries-indexed-as-documents": r"skipped files +1\n.*\nD1\nD2\n$",
    "reuters-sgml": r"documents +2\n.*\n1\n2\n$",
    "segment-left-out": "1  doc_0#0",
    "stoplist-indri": r"\['word', 'stopper', 'tide'\]",
    "time-folder": r"documents +1\n.*unsplit files +1",
    **{
        f"topics-{name}": TOPICS
        for name in "bare-text clef-en-title doc-form indri-parameters ntcir-rootless "
        "query-column-first top-attribute".split()
    },
    "topics-other-field": r"\{'1': 'why does the sea rise'\}",
    "tsv-quoted-newline": r"damaged records +0\n.*1  d1",
    "wapo-markup": r"^\{'moon': 1, 'pull': 1, 'tide': 1\}",
    **dict.fromkeys(("api-frame-index-ids", "api-frame-index-other-id"), r"^\[Hit\(docno='d1'"),
    "api-fts5-pickle": r"copy d1\nworkers \['d1', 'd2'\]",
    "api-list-of-strings": "short PqrError.*pairs.*long PqrError.*pairs",
    **dict.fromkeys(("files-csv-no-id", "files-csv-year-as-id", "files-jsonl-no-id"), "0\n1\n2\n"),
    "files-eml": "1  one.eml .*1  two.eml ",
    "files-mbox": "documents +3.*documents +3",
    **{f"files-notes-{odd}": "1  tides.md" for odd in ("docx", "notebook", "package-json")},
    "indri-hyphenated-word": "1  steel",
    "indri-stop-word-in-window": r"^ +1  phrase [^\n]*\n$",
    "indri-unnumbered-queries": "'0': '#combine. solar.*'1': ",
    "indri-working-set": r"^1 Q0 phrase [^\n]*\n$",
    "parquet-bad-cell": "\nd1\nd3\n",
    "parquet-spark-temporary": "\nd1\nd2\nskipped",
    **dict.fromkeys(
        "files-csv-pandas-index parquet-unused-bad-date parquet-unused-large-column "
        "zstd-skippable-first".split(),
        "\nd1\nd2\nd3\nno problems",
    ),
    **dict.fromkeys(("zstd-warc-dictionary", "zstd-warc-skippable-between"), "d3>\nno problems"),
    "topics-content-beside-description": "'ocean tides', 'fresh bread'",
    "words-accents": firsts("cafe", "city", "bayes"),
    "words-c-plus-plus": firsts("cpp", "csharp", "cpp", "c"),
    "words-chinese": firsts("library", "tides"),
    "words-french-elision": r"avion\n +1  (elided|plain) .*2  (elided|plain) " + ".*1  factory",
    "words-full-width": firsts("cable", "cable"),
    "words-japanese": firsts("library", "coffee"),
    "words-k-means": firsts("kmeans"),
    "words-ligature": firsts("report", "report"),
    **dict.fromkeys(("words-mend-country", "words-mend-opposite"), r"^query: \w+\n$"),
    "words-quoted-phrase": r"pqr\n +1  phrase ",
    "words-single-letter": firsts("vitd", "vitc"),
    "words-turkish-dotted-i": firsts("city", "port"),
}


@pytest.mark.parametrize("name", PRINTED)
def test_a_case_prints_its_right_value(shared, tmp_path, name):
    folder = shutil.copytree(shared / "cases" / name, tmp_path / name)
    folder.chmod(0o755)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["sh", "cmd"], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert not done.returncode and re.search(PRINTED[name], done.stdout, re.DOTALL), done


def test_the_case_of_grades_that_are_not_whole():
    with pytest.raises(pqr.PqrError, match="a has 0.5; a grade must be a whole number"):
        pqr.evaluate({"1": {"a": 0.5, "b": 1.5}}, {"1": {"a": 2.0, "b": 1.0}}, ["ndcg"])


def test_the_case_of_warc_records(shared):
    found, notes = read_documents(shared / "cases" / "warc-kinds" / "pages.warc")
    found = {docno[5:-1]: text for docno, text in found.items()}
    zebras = "plain deflate rawdeflate gzchunk tegzip resource br zstd seg1 100".split()
    assert {found[name] for name in zebras} == {found["plain"]} and "Zebras" in found["plain"]
    russian = ("httputf8_meta1251", "bom_meta1251", "http1251_metautf8")
    assert {found[name] for name in russian} == {"привет мир"}
    others = [found[name] for name in ("cp874", "xsjis", "win31j", "iso2022", "gb2312", "8859-8-i")]
    assert others == ["สวัสดี", *["日本語"] * 3, "朱镕基 中国", "שלום"]
    assert not any(found.get(name) for name in ("css", "js", "dns", "revisit"))
