# ruff: noqa: E501  (a file a line)
"""Documents as JSON of any layout, tables, XML records, Parquet and web archives."""

import gzip
import json
import random
import sys

import brotli
import pandas as pd
import pytest
import webencodings
import zstandard

import pqr
from pqr.formats import json_values, limits
from pqr.formats.charsets import codec_for
from pqr.formats.records import DAMAGED, GUESSED_HEADER, SKIPPED, TRUNCATED, UNSPLIT
from tests.helpers import kinds, random_collection, read_documents
from tests.packing import as_tar, mutations, record

TEXTS = {"d1": 'Tides, "high" ] and }{ low', "d2": "Fresh café bread", "d3": "Wind; power"}
ROWS = [{"id": key, "text": text} for key, text in TEXTS.items()]
FRAME = pd.DataFrame({"text": [t.replace(" ", "\n", 1) for t in TEXTS.values()], "docno": [*TEXTS]})


def elements(form, before="", after=""):
    return before + "".join(form.format(*item) for item in TEXTS.items()) + after


FORMS = {
    "array": json.dumps(ROWS),
    "pretty array": json.dumps(ROWS, indent=2, ensure_ascii=False),
    "pretty objects": "\n".join(json.dumps(row, indent=1) for row in ROWS),
    "wrapper": json.dumps({"version": 1, "documents": ROWS}, indent=1),
    "by id": json.dumps(TEXTS, indent=1),
    "records by id": json.dumps({key: {"title": "", "text": text} for key, text in TEXTS.items()}),
    "pairs": json.dumps(list(TEXTS.items())),
    "unknown keys": "\n".join(
        json.dumps({"paper_id": k, "n": 1, "blurb": t}) for k, t in TEXTS.items()
    ),
    **{orient: FRAME.to_json(orient=orient) for orient in ("columns", "split", "records")},
    "csv": FRAME.to_csv(),
    "tsv": FRAME.to_csv(sep="\t"),
    "tsv without index": FRAME[["docno", "text"]].to_csv(sep="\t", index=False),
    "parquet": FRAME.assign(vector=[[0.5, 1.0]] * 3).to_parquet(),
    "parquet in tar": gzip.compress(as_tar({"a": FRAME.to_parquet()}), mtime=0),
    "zstd": b"".join(zstandard.compress(json.dumps(row).encode() + b"\n") for row in ROWS),
    "pubmed": elements(
        "<PubmedArticle><PMID Version='1'>{}</PMID><Journal>J</Journal><Abstract>\n"
        "<AbstractText>{}</AbstractText></Abstract><Cites><PMID>9</PMID></Cites></PubmedArticle>",
        '<?xml version="1.0"?>\n<PubmedArticleSet>',
        "</PubmedArticleSet>",
    ),
    "reuters": elements('<REUTERS OLDID="7" NEWID="{}">\n<TEXT><BODY>{}</BODY></TEXT></REUTERS>\n'),
    "any element": elements(
        "<a:story key='{}'><words>{}</words></a:story>", "<all><n>3</n>", "</all>"
    ),
    "attributes": elements("<row Id='{}' Body='{}' />\n", "<posts>", "</posts>"),
    "doc with another id": elements("<doc>\n<docid>{}</docid><text>{}</text></doc>\n"),
}


@pytest.mark.parametrize("block_bytes", [30, 1 << 20])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_documents(read, form, block_bytes, monkeypatch):
    monkeypatch.setattr("pqr.formats.documents.blocks.BLOCK_BYTES", block_bytes)
    documents, notes = read(FORMS[form])
    assert documents == TEXTS and not notes.problems


@pytest.mark.parametrize("form", FORMS)
def test_cut_and_corrupt_files_never_crash_and_a_cut_is_never_silent(read, form):
    whole = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    for data in mutations(whole, random.Random(form), 120):
        documents, notes = read(data)
        if whole.startswith(data) and ("array" in form or form in ("wrapper", "parquet")):
            assert documents == TEXTS or notes.problems


@pytest.mark.parametrize("wrapped", [False, True])
def test_json_larger_than_a_record_may_be_is_streamed(read, monkeypatch, wrapped):
    monkeypatch.setattr(limits, "RECORD_BYTES", 150_000)
    monkeypatch.setattr(json_values, "_WRAPPER_BYTES", 1000)
    texts = random_collection(0, documents=3000)[0]
    rows = [{"id": key, "text": text} for key, text in texts.items()]
    documents, notes = read(json.dumps({"name": "x", "data": rows} if wrapped else rows))
    assert documents == texts and not notes.problems


def test_a_damaged_record_in_an_array_costs_only_itself_and_is_placed(read):
    documents, notes = read(FORMS["pretty array"].replace('"d2",', '"d2" oops'))
    assert list(documents) == ["d1", "d3"]
    assert [(kind, place[-2:]) for kind, place, _ in notes.problems] == [(DAMAGED, ":6")]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("apple\ta red fruit\n1984\ta novel\n", {}, {"apple": "a red fruit", "1984": "a novel"}),
        ('{"hits": {"hits": [{"_id": {"$oid": "a"}, "_source": {"text": "x y"}}]}}', {}, {"a": "x y"}),
        ("key,blurb\n1,ocean tides\n2,bread\n", {}, {"1": "ocean tides", "2": "bread"}),
        ("blurb,name\nocean tides,a1\nfresh bread,a2\n", {}, {"a1": "ocean tides", "a2": "fresh bread"}),
        (",0,1\n0,a,ocean tides\n1,b,fresh bread\n", {}, {"a": "ocean tides", "b": "fresh bread"}),
        ("id\tthe ego and the id\nego\tthe self\n", {}, {"id": "the ego and the id", "ego": "the self"}),
        ("d1\ttitle\nd2\tfresh bread\n", {}, {"d1": "title", "d2": "fresh bread"}),
        ("1\tx\n2\tid\n3\ty\n", {}, {"1": "x", "2": "id", "3": "y"}),
        ("id,title,text\n1,NaN,tides\n2,bread,null\n", {}, {"1": "tides", "2": "bread"}),
        ('1\t"he said\n2\tso"\n', {}, {"1": '"he said', "2": 'so"'}),
        ("id,sku,text\n1,a,tides\n", {"id_field": "sku"}, {"a": "tides"}),
        ("tides\ta\nbread\tb\n", {"id_field": "2"}, {"a": "tides", "b": "bread"}),
        ("1\tu\ttides\n", {"fields": frozenset("3")}, {"1": "tides"}),
        ('{"id": 1.0, "title": NaN, "text": "tides", "body": null}', {}, {"1": "tides"}),
        ('{"pid": "p", "passage": "tides", "docid": "d"}', {}, {"p": "tides"}),
        ('{"id": "1", "contents": [{"type": "date", "content": 15}, {"content": "<a href=x>a</a>"}]}', {}, {"1": "a"}),
        (".I 1\n.U\n88\n.W\ntides\n", {}, {"88": "tides"}),
        (".I 1\n.U\n88\n.W\ntides\n", {"id_field": "i", "fields": frozenset("w")}, {"1": "tides"}),
    ],
)  # fmt: skip
def test_headers_ids_and_missing_values(read, text, options, expected):
    documents, notes = read(text, "file.csv", **options)
    assert documents == expected and not notes.problems


def test_a_header_with_no_name_that_we_know_is_reported(read):
    documents, notes = read("item\tblurb\n1\ttides\n2\tbread\n")
    assert documents == {"1": "tides", "2": "bread"} and kinds(notes) == [GUESSED_HEADER]


def test_an_xml_file_that_is_one_document(tmp_path):
    (tmp_path / "a.xml").write_text("<study><ids><nct_id>N1</nct_id></ids><aim>tides</aim></study>")
    assert read_documents(tmp_path)[0] == {"a.xml": "N1 tides"}
    assert read_documents(tmp_path, id_field="nct_id")[0] == {"N1": "tides"}


def test_leaving_out_most_of_the_text_gets_a_warning(tmp_path, caplog):
    rows = [{"id": "1", "title": "Tides", "story": "the moon pulls the sea twice a day"}]
    pqr.build_index(rows, tmp_path / "a", fields=["title"], jobs=1)
    assert not caplog.text
    pqr.build_index(rows, tmp_path / "b", jobs=1)
    assert "not indexed (story); --fields" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "*TEXT 001\ntides\n*TEXT 002\nbread\n",
        "PMID- 1\nTI  - tides\n\nPMID- 2\nTI  - bread\n",
        "Subject: tides\nwords\n" * 60,
        "<all>" + "<story><words>tides</words></story>" * 20 + "</all>",
    ],
)
def test_records_that_cannot_be_split_are_reported(tmp_path, text):
    (tmp_path / "many").write_text(text)
    (tmp_path / "prose.md").write_text("# 1 Tides\nThe moon.\n# 2 Bread\n" + "The yeast.\n" * 99)
    documents, notes = read_documents(tmp_path)
    assert len(documents) == 2
    assert [(kind, place[-4:]) for kind, place, _ in notes.problems] == [(UNSPLIT, "many")]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("dev-queries.tsv", "7\twhat are tides\n"),
        ("query.text", ".I 1\n.W\ntides\n"),
        ("a.tsv", "1\t0\td1\t1\n"),
        ("a.tsv", "qid\tquery\n1\ttides\n"),
        ("a.csv", "query-id,corpus-id,score\n1,d1,1\n"),
        ("a.jsonl", '{"id": "1", "query": "tides"}\n'),
        ("a.xml", '<topics><topic number="1">a</topic><topic number="2">b</topic></topics>'),
    ],
)
def test_topics_and_judgments_in_a_folder_are_not_documents(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    (tmp_path / "hot-topics-corpus.json").write_text(FORMS["array"])
    documents, notes = read_documents(tmp_path)
    assert documents == TEXTS and kinds(notes) == [SKIPPED]


@pytest.mark.parametrize(
    ("form", "module", "message"),
    [
        ("parquet", "pyarrow.parquet", r"Parquet.*pqr\[parquet\]"),
        ("zstd", "zstandard", r"pqr\[zstd\]"),
    ],
)
def test_without_its_extra_a_format_is_refused_by_name(read, monkeypatch, form, module, message):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(pqr.PqrError, match=f"file: .*{message}"):
        read(FORMS[form])


def test_topics_and_judgments_can_be_parquet(tmp_path):
    pd.DataFrame({"qid": [1], "query": ["tides"], "docno": ["a"], "label": [2]}).to_parquet(
        tmp_path / "f"
    )
    assert pqr.read_topics(tmp_path / "f") == {"1": "tides"}
    assert pqr.read_qrels(tmp_path / "f") == {"1": {"a": 2}}


@pytest.mark.parametrize(
    ("coding", "pack", "module"),
    [("br", brotli.compress, "brotli"), ("zstd", zstandard.compress, "zstandard")],
)
def test_compressed_pages(read, monkeypatch, coding, pack, module):
    header, page = f"Content-Encoding: {coding}\r\n", b"<p>" + b"tides " * 50
    data = record("a", pack(page), header) + record("lying", page, header)
    assert read(data)[0] == dict.fromkeys(["a", "lying"], page[3:-1].decode())
    monkeypatch.setattr(limits, "RECORD_BYTES", 10**4)
    assert "size limit" in read(record("a", pack(b" " * 10**7), header))[1].problems[0].detail
    monkeypatch.setitem(sys.modules, module, None)
    documents, notes = read(data)
    assert list(documents) == ["lying"] and "extra" in notes.problems[0].detail


def test_a_zstd_bomb_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "decompressed_bytes", lambda size: 10**6)
    assert "unpacks to over" in read(zstandard.compress(b"1\tx\n" * 10**7))[1].problems[0].detail


def segment(kind, content, *fields):
    lines = ["WARC/1.1", f"WARC-Type: {kind}", *fields, f"Content-Length: {len(content)}"]
    return "\r\n".join([*lines, "", content, "", ""])


@pytest.mark.parametrize("block_bytes", [50, 1 << 20])
def test_resources_and_continuations(read, monkeypatch, block_bytes):
    monkeypatch.setattr("pqr.formats.documents.blocks.BLOCK_BYTES", block_bytes)
    first = segment(
        "response", "HTTP/1.1 200 OK\r\n\r\nsav", "WARC-Record-ID: a", "WARC-Segment-Number: 1"
    )
    last = segment(
        "continuation", "anna", "WARC-Segment-Origin-ID: a", "WARC-Segment-Total-Length: 26"
    )
    page = segment("resource", "<b>zebra", "WARC-Record-ID: b", "Content-Type: text/html")
    style = segment("resource", "p { margin: 0 }", "WARC-Record-ID: c", "Content-Type: text/css")
    documents, notes = read(first + last + page + style)
    assert documents == {"a": "savanna", "b": "zebra", "c": ""} and not notes.problems
    assert kinds(read(first + page)[1]) == [TRUNCATED] and kinds(read(last + page)[1]) == [DAMAGED]


def test_spaces_after_a_warc_version_do_not_make_the_file_plain_text(read):
    record = segment("conversion", "savanna", "WARC-Record-ID: a")
    assert read(record.replace("WARC/1.1", "WARC/1.1  "))[0] == {"a": "savanna"}


def test_every_charset_label_of_a_browser_is_known():
    samples = "é ж ก 日 中 한 ש ά".split()
    for label, name in webencodings.LABELS.items():
        if name in ("replacement", "x-user-defined", "hz-gb-2312", "iso-2022-kr") or "utf" in name:
            continue
        theirs = webencodings.lookup(label).codec_info
        data = theirs.encode("".join(samples), "ignore")[0]
        assert data.decode(codec_for(label)) == theirs.decode(data)[0], label
