"""Folders and tables as people keep them: what is read, under which id, and what is said."""

import json
import struct
from email.message import EmailMessage

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import zstandard

import pqr
from pqr.formats.records import DAMAGED, SKIPPED, TRUNCATED
from tests.helpers import contents, kinds, random_collection, read_documents
from tests.packing import as_zip, record

NOTES = {"owls.md": "Owls hunt at night.", "otters.txt": "Otters fish.", "voles.md": "Voles dig."}
TEXTS = ["owls hunt mice", "otters catch fish", "voles dig holes"]


def write(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return folder


def texts_of(index):
    return {docno: index.text(docno) for docno in index.docnos.take(index.docno_ranks.argsort())}


@pytest.mark.parametrize(
    ("name", "data", "more"),
    [
        ("tsconfig.json", '{"compilerOptions": {"strict": true}}', 0),
        ("settings.json", '{"theme": "dark", "font": "mono"}', 0),
        ("sightings.csv", "id,text\n" + "".join(f"{n},a hare ran\n" for n in range(999)), 999),
        ("sample.md", "A record looks so:\n<DOC>\n<DOCNO>1</DOCNO>\n</DOC>", 1),
    ],
)
def test_one_odd_file_does_not_displace_notes(tmp_path, name, data, more):
    documents, notes = read_documents(write(tmp_path, NOTES | {name: data}))
    assert NOTES.items() <= documents.items() and len(documents) == 3 + more
    assert kinds(notes) == [SKIPPED] * (not more)


def test_a_few_loose_files_do_not_join_a_collection(tmp_path):
    corpus = "".join(f"d{n}\t{text}\n" for n, text in enumerate(TEXTS * 9))
    files = {"corpus.tsv": corpus, "LICENSE.txt": "free", "about.md": "ours", "stoplist": "the"}
    assert len(read_documents(write(tmp_path, files))[0]) == 27


INSIDE = {"_rels/.rels": '<a><R Id="1" T="x y"/><R Id="2" T="x y"/></a>'}


@pytest.mark.parametrize(
    ("what", "data"),
    [
        ("Word", as_zip(INSIDE | {"[Content_Types].xml": "", "word/document.xml": ""})),
        ("PowerPoint", as_zip(INSIDE | {"[Content_Types].xml": "", "ppt/slides/1.xml": ""})),
        ("OpenDocument", as_zip(INSIDE | {"mimetype": "", "content.xml": ""})),
        ("EPUB", as_zip(INSIDE | {"mimetype": "", "META-INF/container.xml": ""})),
        ("Office", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99)),
        ("PDF", "%PDF-1.4\n1 0 obj\n<< /Type /Catalog >>\nendobj\n"),
        ("RTF", r"{\rtf1\ansi Owls}"),
        ("RIS", "\ufeffProvider: a library\r\n\r\nTY  - BOOK\r\nTI  - Owls\r\nER  - \r\n"),
        ("BibTeX", "% my list\n\n@Book{owls,\n  title = {Owls}}\n"),
    ],
    ids=lambda value: value if len(value) < 13 else "",
)
def test_a_known_type_is_skipped_by_name_with_a_way_to_convert_it(tmp_path, what, data):
    documents, notes = read_documents(write(tmp_path, NOTES | {"odd": data}))
    assert documents == NOTES and what in notes.problems[0].detail
    with pytest.raises(pqr.PqrError, match=f"{what}.*convert it with"):
        pqr.build_index(tmp_path / "odd", tmp_path / "index", jobs=1)
    with pytest.raises(pqr.PqrError, match=what):
        pqr.read_topics(tmp_path / "odd")


def letter(subject, body, **more):
    message = EmailMessage()
    message["From"], message["Subject"] = "warden@example.org", subject
    message.set_content(body, **more)
    return message


@pytest.mark.parametrize("block_bytes", [60, 1 << 20])
def test_mail_is_decoded_and_attachments_are_left_out(tmp_path, monkeypatch, block_bytes):
    monkeypatch.setattr("pqr.formats.documents.blocks.BLOCK_BYTES", block_bytes)
    plain, page = letter("Сова", "летит", charset="koi8-r", cte="base64"), letter("Two", " ")
    plain["Message-ID"] = "<one@example.org>"
    page.add_alternative("<p>otters <b>swim</b></p>", subtype="html")
    page.add_attachment("secret", filename="a.txt")
    start = b"From warden@example.org Tue Mar  3 09:00:00 2026\n"
    first = start + bytes(plain) + b"\n"
    files = {"box": first + start + bytes(page), "cur/17": bytes(plain)}
    second = "box:" + str(first.count(b"\n") + 1)
    expected = {"one@example.org": "Сова летит", second: "Two otters swim"}
    assert read_documents(write(tmp_path, files) / "box")[0] == expected
    assert read_documents(tmp_path / "cur")[0] == {"17": "Сова летит"}


def test_a_notebook_is_one_document_without_its_output(tmp_path):
    cells = [
        {"cell_type": "markdown", "id": "a", "source": ["# Owls\n", "hunt"]},
        {"cell_type": "code", "id": "b", "source": "count()", "outputs": [{"text": "noise"}]},
    ]
    write(tmp_path, {"a.ipynb": json.dumps({"cells": cells, "nbformat": 4}), "cut.ipynb": "{"})
    documents, notes = read_documents(tmp_path)
    assert documents == {"a.ipynb": "# Owls hunt count()"} and kinds(notes) == [DAMAGED]


FRAME = pd.DataFrame({"text": TEXTS, "price": [3, 4, 5], "cage_id": [7, 8, 9]}, index=[*"abc"])


@pytest.mark.parametrize(
    "source",
    [
        *(FRAME, FRAME.rename_axis("slug"), FRAME["text"], FRAME.to_csv(), FRAME.to_parquet()),
        *(FRAME[["text", "price"]].to_json(orient=orient) for orient in ("columns", "split")),
    ],
    ids=range(7),
)
def test_a_pandas_index_of_labels_gives_the_ids(tmp_path, source):
    source = (
        write(tmp_path, {"f.csv": source}) / "f.csv" if isinstance(source, str | bytes) else source
    )
    index = pqr.build_index(source, tmp_path / "index", jobs=1)
    assert texts_of(index) == dict(zip("abc", TEXTS, strict=True))


BARE = pd.DataFrame({"rating": [3, 4, 5], "text": TEXTS})


@pytest.mark.parametrize(
    "source",
    [
        *(BARE, {"text": TEXTS}, [{"body": text} for text in TEXTS], BARE.to_parquet()),
        *(BARE.to_csv(index=False), BARE[["text"]].to_csv(index=False)),
        *(BARE.to_json(orient="records", lines=lines) for lines in (True, False)),
    ],
    ids=range(8),
)
def test_records_with_no_id_are_numbered_and_append_goes_on(tmp_path, source, caplog):
    if isinstance(source, str | bytes):
        source = write(tmp_path, {"f.csv": source}) / "f.csv"
    pqr.build_index(source, tmp_path / "index", jobs=1)
    index = pqr.build_index(source, tmp_path / "index", append=True, jobs=1)
    assert texts_of(index) == {str(n): text for n, text in enumerate(TEXTS * 2)}
    assert [each[:41] for each in caplog.messages] == [
        "records numbered for lack of an id: 3; --"
    ] * 2


def test_numbers_do_not_depend_on_jobs_and_pass_the_ids_that_are_there(tmp_path):
    texts = list(random_collection(0, documents=12_000)[0].values())
    lines = "".join(json.dumps({"text": text}) + "\n" for text in texts)
    write(tmp_path / "in", {"a.jsonl": lines, "b.tsv": "41\tan owl\n"})
    one, two = (pqr.build_index(tmp_path / "in", tmp_path / str(n), jobs=n) for n in (1, 2))
    assert contents(one) == contents(two)
    assert (one.text("42"), one.text("12041")) == (texts[0], texts[-1])


def test_one_record_without_an_id_among_others_is_damaged(tmp_path):
    write(tmp_path, {"a.jsonl": '{"text": "a b"}\n{"id": "x", "text": "c d"}\n'})
    documents, notes = read_documents(tmp_path)
    assert list(documents) == ["x"] and kinds(notes) == [DAMAGED]


@pytest.mark.parametrize(
    ("data", "column"),
    [("text,slug\na b,x\nc d,y\n", "slug"), ('{"cage_id": 1, "text": "a b"}', "cage_id")],
)
def test_a_guessed_id_is_named(tmp_path, caplog, data, column):
    path = write(tmp_path, {"f.csv": data}) / "f.csv"
    pqr.build_index(path, tmp_path / "a", id_field=column, jobs=1)
    assert not caplog.messages
    pqr.build_index(path, tmp_path / "b", jobs=1)
    assert f"ids guessed from {column}" in caplog.text


def test_a_list_of_texts_is_not_taken_for_paths_in_silence(tmp_path):
    with pytest.raises(pqr.PqrError, match="taken for paths; give texts as .docno, text. pairs"):
        pqr.build_index(["owls hunt " * 999], tmp_path)


def test_python_warns_as_the_command_line_does(cli, tmp_path, caplog):
    files = {"a.tsv": "1\tΓειά\nno tab\n2\tx\n".encode("cp1253"), "b.pdf": "%PDF-1.7"}
    printed = cli("index", write(tmp_path / "in", files), "--index", tmp_path / "a").err
    caplog.clear()
    pqr.build_index(tmp_path / "in", tmp_path / "b", jobs=1)
    assert printed.splitlines() == [f"pqr: warning: {each}" for each in caplog.messages]
    assert len(caplog.messages) == 3 and "--encoding (encoding=)" in printed


def test_an_encoding_is_for_files_that_show_no_other(tmp_path, caplog):
    files = {
        "a.txt": "梟が鳴く".encode("sjis"),
        "b.txt": "梟が鳴く",
        "c.html": "<html><meta charset=euc-jp>梟が鳴く".encode("euc-jp"),
        "d.html": "<html>梟が鳴く".encode("sjis"),
    }
    index = pqr.build_index(write(tmp_path / "in", files), tmp_path / "a", encoding="sjis", jobs=1)
    assert {text.strip() for text in texts_of(index).values()} == {"梟が鳴く"} and not caplog.text
    pqr.build_index(tmp_path / "in", tmp_path / "b", encoding="ascii", jobs=1)
    assert "a.txt: legacy encoding: bytes that are not ascii" in caplog.text
    with pytest.raises(pqr.PqrError, match="no encoding 'hex'"):
        pqr.build_index(tmp_path / "in", tmp_path / "c", encoding="hex")


def test_parquet_reads_what_it_needs_and_a_bad_cell_costs_its_row(tmp_path):
    texts = pa.array([b"\xff" if n == 70 else b"owl" for n in range(200)]).view(pa.string())
    never = pa.array([2**31 - 1] * 200, pa.int32()).view(pa.date32())
    (tmp_path / "_checkpoint").mkdir()
    for path in (tmp_path / "part-0", tmp_path / "_checkpoint" / "part-1"):
        pq.write_table(pa.table({"id": range(200), "text": texts, "due": never}), path, 150)
    documents, notes = read_documents(tmp_path)
    assert list(documents) == [str(n) for n in range(200) if n != 70]
    assert kinds(notes) == [DAMAGED, SKIPPED] and notes.unindexed_fields == {"due"}


def skippable(kind, data):
    return struct.pack("<II", 0x184D2A50 + kind, len(data)) + data


@pytest.mark.parametrize("pack", [bytes, zstandard.compress])
def test_zstds_skippable_frames_and_dictionary(tmp_path, pack):
    pages = [record(f"p{n}", f"page {n} of the owl book".encode()) for n in range(300)]
    dictionary = zstandard.train_dictionary(1024, pages)
    frames = map(zstandard.ZstdCompressor(dict_data=dictionary).compress, pages[:3])
    data = (
        skippable(13, pack(dictionary.as_bytes()))
        + skippable(0, b"")
        + b"".join(frame + skippable(2, zstandard.compress(b"no page")) for frame in frames)
    )
    documents, notes = read_documents(write(tmp_path, {"a": data}))
    assert list(documents) == ["p0", "p1", "p2"] and not notes.problems
    assert kinds(read_documents(write(tmp_path, {"a": data[:-3]}))[1]) == [TRUNCATED]


def test_deep_json_is_refused_by_its_limit(tmp_path):
    deep = '{"id": "1", "text": ' + "[" * 400 + '"owl"' + "]" * 400 + "}\n"
    write(tmp_path, {"f": deep + '{"id": "2", "text": [[["owl"]]]}\n'})
    assert list(read_documents(tmp_path)[0]) == ["2"]
    with pytest.raises(pqr.PqrError, match="f:1: JSON over the limit of 100 levels"):
        pqr.read_topics(tmp_path / "f")


def test_beside_a_narrative_the_one_other_text_is_the_title(tmp_path):
    rows = [{"qid": n, "lang": "en", "wish": t, "narrative": "Any."} for n, t in enumerate(TEXTS)]
    write(tmp_path, {"f": json.dumps(rows)})
    assert list(pqr.read_topics(tmp_path / "f").values()) == TEXTS
