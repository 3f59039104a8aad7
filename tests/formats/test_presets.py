# ruff: noqa: E501  (a record a line)
import gzip

import pytest

import pqr
from tests.helpers import as_sgml, contents
from tests.packing import compress, record

# A miniature of TREC disks 1 to 5: path, docno, markup, and the text that should be indexed.
DISKS = [
    ("disk1/AP/AP890101.Z", "AP890101-0001", "<FILEID>x</FILEID><HEAD>Rain</HEAD><DATELINE>OSLO</DATELINE><TEXT>falls</TEXT><TEXT>again</TEXT>", "Rain falls again"),
    ("disk1/DOE/DOE1_001.Z", "DOE1-01-0001", "<TEXT>reactor</TEXT>", "reactor"),
    ("disk1/FR/FR890103.Z", "FR89103-0001", "<DOCID>f</DOCID><TEXT><ITAG tagnum=10>rule</ITAG></TEXT>", "rule"),
    ("disk1/WSJ/1987/WSJ7_001.Z", "WSJ870323-0001", "<HL>AT&T gains</HL><DD>03/23/87</DD><SO>paper</SO><LP>lead</LP><TEXT>1 < 2</TEXT>", "AT&T gains 03/23/87 lead 1 < 2"),
    ("disk2/ziff/zf2_001.z", "ZF207-001-001", "<JOURNAL>mag</JOURNAL><TITLE>Disks&M;</TITLE><ABSTRACT>left</ABSTRACT><TEXT>spin</TEXT>", "Disks spin"),
    ("disk3/ap/ap900101.z", "AP900101-0001", "<TEXT>later</TEXT>", "later"),
    ("disk4/cr/hfiles/cr93h1.z", "CR93H-1", "<TTL>House</TTL><TEXT>speech</TEXT>", "House speech"),
    ("disk4/fr94/01/fr940104.0z", "FR940104-0-00001", "<PARENT>p</PARENT><TEXT><!-- PJG FTAG 4700 -->non&hyph;profit&blank;rule</TEXT>", "non-profit rule"),
    ("disk4/fr94/01/fr940104.1z", "FR940104-1-00001", "<text><usdept>Farms</usdept></text>", "Farms"),
    ("disk4/ft/ft911/ft911_1.z", "FT911-1", "<PROFILE>_AN</PROFILE><DATE>910514</DATE><HEADLINE>Pound</HEADLINE><TEXT>café</TEXT><PUB>FT</PUB>", "910514 Pound café"),
    ("disk5/FBIS/FB396001.Z", "FBIS3-1", "<HT>h</HT><HEADER><DATE1>March</DATE1><H3> <TI>Talks</TI></H3></HEADER><TEXT><F P=105>Russian</F> news</TEXT>", "Talks Russian news"),
    ("disk5/LATIMES/LA010189.Z", "LA010189-0001", "<DATE><P>Sunday</P></DATE><SECTION><P>Books</P></SECTION><HEADLINE><P>Surf</P></HEADLINE><TEXT><P>up</P></TEXT>", "Sunday Surf up"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("preset", "rows"), [("trec12", [0, 3, 4]), ("robust04", [7, 8, 9, 10, 11])]
)
def test_a_miniature_of_the_disks_equals_its_clean_form(cli, tmp_path, preset, rows):
    files = {
        path: f"<DOC>\n<DOCNO> {docno} </DOCNO>\n{markup}\n</DOC>\n"
        for path, docno, markup, _ in DISKS
    }
    samples = as_sgml({"FT-SAMPLE": "x", "WSJ-SAMPLE": "x"})
    companions = (
        "disk4/README",
        "disk4/ft/readmeft.z",
        "disk4/fr94/READCHG.Z",
        "disk1/DTDS/WSJ",
        "disk4/fr94/aux/x",
    )
    for path, text in (files | dict.fromkeys(companions, samples)).items():
        (tmp_path / "disks" / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "disks" / path).write_bytes(compress(text.encode("latin-1")))
    warnings = cli(
        "index", tmp_path / "disks", "--index", tmp_path / "index", "--preset", preset
    ).err
    clean = pqr.build_index(
        [(DISKS[row][1], DISKS[row][3]) for row in rows], tmp_path / "clean", jobs=1
    )
    assert contents(pqr.open_index(tmp_path / "index"), text=False) == contents(clean, text=False)
    assert {"trec12": "469,949", "robust04": "528,155"}[preset] in warnings


def test_the_clueweb_preset_and_spam_scores(cli, tmp_path):
    pages = {
        "en0000-00-00000": 69,
        "en0011-00-00001": 70,
        "enwp03-00-00002": None,
        "en0012-00-00003": 99,
    }
    (tmp_path / "00.warc.gz").write_bytes(
        gzip.compress(b"".join(record(f"clueweb09-{key}", b"<p>page") for key in pages))
    )
    scores = [f"{n % 100} clueweb09-en0100-{n}\n" for n in range(100_000)]
    scores += [f"{score} clueweb09-{key}\n" for key, score in pages.items() if score]
    (tmp_path / "spam").write_text("".join(scores))
    command = (
        "index",
        tmp_path / "00.warc.gz",
        "--preset",
        "clueweb09b",
        "--spam-scores",
        tmp_path / "spam",
    )
    out, err = cli(*command, "--index", tmp_path / "index", "--spam-threshold", 70)
    clean = pqr.build_index(
        {f"clueweb09-{key}": "page" for key in list(pages)[1:3]}, tmp_path / "clean", jobs=1
    )
    assert (
        contents(pqr.open_index(tmp_path / "index"), text=False) == contents(clean, text=False)
        and "29,038,227" in err
    )
    assert "dropped as spam 1 documents kept without a spam score 1" in " ".join(out.split())
    (tmp_path / "spam").write_text("5 a\nb 7\n")
    assert "spam:2:" in cli(*command, "--index", tmp_path / "other", fails=True).err
