"""Reading collections: other projects' samples, files as people save them, and damage."""

import bz2
import gzip
import lzma
import random

import pytest

import pqr
from pqr.formats import limits
from pqr.formats.containers import lzw
from pqr.formats.containers.stream import Stream
from pqr.formats.documents import http
from pqr.formats.html import page_text
from pqr.formats.records import DAMAGED, NOT_UTF8, SKIPPED, TRUNCATED
from tests.helpers import EXAMPLES, as_sgml, kinds, random_collection, read_documents
from tests.packing import as_tar, as_zip, compress, mutations, record

FORMATS = ("trec", "trecweb", "warc", "jsonl", "tsv", "smart")
THREE = dict(list(read_documents(EXAMPLES / "documents.trec")[0].items())[:3])


PACKINGS = {
    "plain": bytes,
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "members": lambda data: gzip.compress(data[:99], mtime=0) + gzip.compress(data[99:], mtime=0),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "compress": compress,
    "tar.gz": lambda data: gzip.compress(as_tar({"a/b": data}), mtime=0),
    "zip": lambda data: as_zip({"a/b": data}),
    "nested": lambda data: as_tar({"x": as_zip({"y": bz2.compress(data)})}),
}


@pytest.mark.parametrize(
    ("sample", "docnos", "damaged"),
    [
        ("trec/collection1", "AP-0001 doc2", 0),
        ("trec/collection2", "TREC_DOC_1 DOC222 WSJ_1", 0),
        ("trecweb", "WEB-0001 WEB-0003", 1),
        ("cw09", "clueweb09-az0000-00-00000", 0),
        ("commoncrawl/warc", "<urn:uuid:b92fd779-f40f-4edc-8332-ffddbdbce74b>", 0),
        ("commoncrawl/wet", "<urn:uuid:bf7cf95f-e1a8-4ea5-9340-05f8c69e4fbd>", 0),
    ],
)
def test_anserinis_samples(shared, sample, docnos, damaged):
    documents, notes = read_documents(shared / "formats" / "anserini" / sample)
    assert list(documents) == docnos.split() and kinds(notes) == [DAMAGED] * damaged
    assert all(text and "NOT" not in text and "HTTP" not in text for text in documents.values())


def test_warcios_samples(shared):
    counts = {"post-test": 3, "example-space-in-target-uri": 1}
    paths = list((shared / "formats" / "warcio").glob("*.warc*"))
    assert len(paths) == 10
    for path in paths:
        name, (documents, notes) = path.name.split(".warc")[0], read_documents(path)
        assert (len(documents), kinds(notes)) == (counts.get(name, 1), []), name
        if name not in counts:
            assert ("Internet Assigned" if "iana" in name else "Example Domain") in str(documents)
    data = (shared / "formats" / "warcio" / "example-iana.org-chunked.warc").read_bytes()
    assert len(http.split_response(data[data.index(b"HTTP/1.1 200") :][:7566])[1]) == 7223


@pytest.mark.parametrize(
    ("name", "count"), [("cranfield", 1400), ("nfcorpus", 3633), ("vaswani", 11429)]
)
def test_a_collections_folder_gives_its_documents_not_its_topics(shared, name, count):
    documents, notes = read_documents(shared / "collections" / name)
    assert len(documents) == count and set(kinds(notes)) == {SKIPPED}


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("form", FORMATS)
def test_format_and_compression_are_told_by_content(read, form, packing, monkeypatch):
    monkeypatch.setattr("pqr.formats.documents.blocks.BLOCK_BYTES", 70)
    documents, notes = read(PACKINGS[packing]((EXAMPLES / f"documents.{form}").read_bytes()))
    assert dict(list(documents.items())[:3]) == THREE and not notes.problems


@pytest.mark.parametrize("form", ["trec", "jsonl", "tsv", "smart"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\n\n"])
def test_encodings_and_line_ends(read, form, encoding, newline):
    text = (EXAMPLES / f"documents.{form}").read_text().replace("moon", "café’s")
    documents, notes = read(text.replace("\n", newline).encode(encoding))
    assert documents == read(text)[0] and kinds(notes) == [NOT_UTF8] * (encoding == "cp1252")


@pytest.mark.parametrize("bits", [10, 12, 16])
def test_our_own_z_decoder(bits, read, monkeypatch):
    text = as_sgml(random_collection(bits, documents=1500)[0]).encode()
    data = text + random.Random(0).randbytes(150_000) + b"a" * 5000 + text
    assert b"".join(lzw.decode(Stream([compress(data, "-b", str(bits))]))) == data
    packed = compress(text)
    monkeypatch.setenv("PATH", "")
    assert len(read(packed)[0]) == 1500


def test_sgml_is_not_xml(read):
    documents, notes = read(
        "<doc><DocNo>\n X1\n</DocNo><AUTHOR>nobody</AUTHOR><H3><TI>Title</TI></H3>"
        "<TEXT>non&hyph;profit "
        "AT&T a&blank;b<!-- PJG <hidden> -->"
        "<F P=105>caf&eacute;</F> x <y and z> 1 < 2&#33;</TEXT></doc>"
        "<DOC><DOCNO>X2</DOCNO><STORY>no usual field</STORY></DOC>"
    )
    assert documents == {
        "X1": "Title non-profit AT&T a b café x <y and z> 1 < 2!",
        "X2": "no usual field",
    }
    assert notes.unindexed_fields == {"author"}


@pytest.mark.parametrize(
    ("page", "headers", "text"),
    [
        (b"<p>a</p><p>b</p><b>W</b>ord<script>x<y</script><style>z</style>", b"", "a b Word"),
        (b"<html><body>in</body></html>after", b"", "in after"),
        (b"<div>" * 5000 + b"deep", b"", "deep"),
        ("<meta charset=koi8-r>мир".encode("koi8-r"), b"", "мир"),
        ("<meta charset=koi8-r>мир".encode(), b"charset=utf-8", "мир"),
        ("<p>мир".encode("cp1251"), b"Content-Type: text/html; charset=windows-1251", "мир"),
        ("<meta charset=nonsense>é".encode(), b"charset=hex", "é"),
        (b"<!-- only -->", b"", ""),
    ],
)
def test_html(page, headers, text):
    assert " ".join(page_text(page, headers).split()) == text


def test_external_entities_are_never_read(tmp_path):
    (tmp_path / "secret").write_text("password")
    declaration = f'<!DOCTYPE r [<!ENTITY e SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    (tmp_path / "topics").write_text(
        f'{declaration}<r><topic number="1"><query>a &e;</query></topic></r>'
    )
    assert "password" not in page_text(f"{declaration}<p>&e;</p>".encode())
    assert "password" not in pqr.read_topics(tmp_path / "topics")["1"]


@pytest.mark.parametrize("block_bytes", [50, 1 << 20])
def test_warc_lengths_and_headers_can_lie(read, block_bytes, monkeypatch):
    monkeypatch.setattr("pqr.formats.documents.blocks.BLOCK_BYTES", block_bytes)
    quoted = b"about\n" + record("inner", b"x") + b" more" * 30
    documents, notes = read(
        record("short", b"one two", length_error=-3)
        + record("long", b"three", length_error=9)
        + record("plain", b"four", "Content-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n")
        + record("blank", b"five").replace(b"Content-L", b"WARC-Target-URI: \xff\r\n\r\nContent-L")
        + record("quoting", quoted)
        + record("image", b"\x89PNG\0\0\0\1\2\3\0\0")
    )
    assert documents.pop("quoting").endswith("more") and not notes.problems
    assert documents == {
        "short": "one two",
        "long": "three",
        "plain": "four",
        "blank": "five",
        "image": "",
    }


def test_a_corrupt_gzip_member_costs_only_its_record(read):
    members = [gzip.compress(record(name, b"some text")) for name in "abc"]
    members[1] = members[1][:30] + b"\xff" * 9 + members[1][39:]
    documents, notes = read(b"".join(members))
    assert list(documents) == ["a", "c"] and kinds(notes) == [DAMAGED]


@pytest.mark.parametrize(
    "text",
    [
        "id\ttitle\ttext\n1\tA, b\tc\n2\t\td\n",
        'text,Doc ID\n"A, b\nc",1\nd,2\n',
        "sep=;\nid;text\n1;A, b c\n;\n2;d\n",
        '1,"A, b",c\n"2","d"\n',
        '"1"\t"A, b c"\n2\td\t\n',
    ],
)
def test_tables(read, text):
    documents, notes = read(text, "documents.csv")
    assert {key: value.replace(", ", ",") for key, value in documents.items()} == {
        "1": "A,b c",
        "2": "d",
    }
    assert not notes.problems


def test_a_folder_of_text_and_html_files(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "my notes.txt").write_text("plain <b>")
    (tmp_path / "sub" / "page.html.gz").write_bytes(gzip.compress(b"<p>marked <b>up"))
    (tmp_path / "photo.jpg").write_bytes(bytes(range(9)) * 50)
    (tmp_path / "sub" / "loop").symlink_to(tmp_path)
    documents, notes = read_documents(tmp_path)
    assert documents == {"my%20notes.txt": "plain <b>", "sub/page.html": "marked up"}
    assert kinds(notes) == [SKIPPED] * 2


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("trec", as_sgml({"a": "x"}) + "<DOC><DOCNO>b</DOCNO>\n" + as_sgml({"c": "x"}), 5),
        ("trec", as_sgml({"a": "x"}) + "<DOCNO>b</DOCNO></DOC>\n" + as_sgml({"c": "x"}), 5),
        ("trec", as_sgml({"a": "x", "b b": "x", "c": "x"}), 5),
        ("jsonl", '{"id": "a", "text": "x"}\n{"id": "b", "te\n{"id": "c", "text": "x"}', 2),
        (
            "jsonl",
            '{"id": "a", "text": "x"}\n{"id": "\\ud800", "text": ""}\n{"id": "c", "text": "x"}',
            2,
        ),
        ("tsv", "a\tx\nno tab\nc\tx", 2),
    ],
)
def test_a_damaged_record_costs_only_itself_unless_strict(read, name, text, line):
    documents, notes = read(text, name)
    assert documents == {"a": "x", "c": "x"}
    assert [(kind, place.rpartition("/")[2]) for kind, place, _ in notes.problems] == [
        (DAMAGED, f"{name}:{line}")
    ]
    with pytest.raises(pqr.PqrError, match=f"{name}:{line}: .*--strict"):
        read(text, name, strict=True)


@pytest.mark.parametrize("packing", ["gzip", "xz", "tar.gz"])
def test_a_truncated_file_keeps_what_came_before(read, packing):
    texts = random_collection(0, documents=2000)[0]
    data = PACKINGS[packing]("".join(f"{key}\t{text}\n" for key, text in texts.items()).encode())
    documents, notes = read(data[: len(data) // 2])
    assert len(documents) > 800 and documents.items() <= texts.items() and TRUNCATED in kinds(notes)


@pytest.mark.parametrize("form", FORMATS)
def test_an_oversized_record_is_refused_and_the_next_is_read(read, form, monkeypatch):
    monkeypatch.setattr(limits, "RECORD_BYTES", 4000)
    text = (EXAMPLES / f"documents.{form}").read_text().replace("line up, their", "word " * 3000)
    documents, notes = read(text)
    assert list(documents)[:2] == ["D1", "D3"] and "over the limit" in notes.problems[0].detail


def test_decompression_bombs_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "decompressed_bytes", lambda size: 10**6)
    assert "unpacks to over" in read(bz2.compress(b"1\tx\n" * 10**6))[1].problems[0].detail
    data = b"1\tx\n"
    for _ in range(20):
        data = gzip.compress(data)
    assert "nests over" in read(data)[1].problems[0].detail
    monkeypatch.setattr(limits, "RECORD_BYTES", 10**4)
    assert "size limit" in read(record("a", gzip.compress(b" " * 10**6)))[1].problems[0].detail


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("form", FORMATS)
def test_cut_and_corrupt_files_never_crash_the_reader(read, form, packing):
    whole = PACKINGS[packing]((EXAMPLES / f"documents.{form}").read_bytes())
    expected = read(whole)[0]
    for data in mutations(whole, random.Random(f"{form} {packing}"), 60):
        documents, notes = read(data)
        if packing in ("gzip", "bzip2", "xz", "zip", "tar.gz") and data:  # these have checksums
            assert documents == expected or notes.problems


@pytest.mark.parametrize("form", FORMATS)
def test_corrupt_files_index_or_give_our_own_error(tmp_path, form):
    for data in mutations((EXAMPLES / f"documents.{form}").read_bytes(), random.Random(form), 12):
        (tmp_path / "file").write_bytes(data)
        try:
            assert pqr.build_index(
                tmp_path / "file", tmp_path / "index", overwrite=True, jobs=1
            ).document_count
        except pqr.PqrError as error:
            assert "file" in str(error)


def test_indexing_reports_and_keeps_what_it_left_out(cli, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a").write_text(as_sgml({"1": "word", "2": ""}) + "<DOC>")
    (tmp_path / "in" / "notes").write_text("prose")
    assert (
        "no documents"
        in cli("index", tmp_path / "in" / "notes", "--index", tmp_path / "x", fails=True).err
    )
    out = " ".join(cli("index", tmp_path / "in", "--index", tmp_path / "index").out.split())
    assert "documents 2 " in out and "empty documents 1 skipped files 1 damaged records 1" in out
    listed = cli("inspect", "--index", tmp_path / "index", "--problems").out
    assert all(f"{tmp_path}/in/{place}\t" in listed for place in ("a:5", "a:9", "notes"))
