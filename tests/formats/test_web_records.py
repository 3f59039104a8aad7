"""A page's content never ends, hides or disqualifies its record, and markup is never a term."""

import pytest

from tests.helpers import read_documents


def trecweb(docno, page, kind="text/html"):
    header = f"<DOCHDR>\nhttp://example.org/\nContent-Type: {kind}\n</DOCHDR>"
    return f"<DOC>\n<DOCNO>{docno}</DOCNO>\n{header}\n{page}\n</DOC>\n"


@pytest.mark.parametrize("block_bytes", [64, 1 << 20])
@pytest.mark.parametrize(
    ("page", "kind", "text"),
    [
        ("<doc>reed</doc> marsh", "text/xml", "reed marsh"),
        ("reed\n</DOC>\nmarsh", "text/html", "reed marsh"),
        ("reed <doc id=1> marsh", "text/html", "reed marsh"),
        ("<DOC>\n<DOCNO>x</DOCNO>\n</DOC>\n<DOC>\n<DOCNO>y</DOCNO>\n</DOC>", "text/html", "x y"),
        ("if a <b then marsh", "text/plain; charset=utf-8", "if a <b then marsh"),
        ("%PDF-1.4" + "a\0" * 3000, "application/pdf", ""),
        (
            "<noembed><a href=x.swf>reed</a></noembed><IFRAME><iframe><p id=z>marsh</IFRAME>",
            "text/html",
            "reed marsh",
        ),
    ],
)
def test_a_page_stays_in_its_record(tmp_path, monkeypatch, page, kind, text, block_bytes):
    monkeypatch.setattr("pqr.formats.documents.blocks.BLOCK_BYTES", block_bytes)
    (tmp_path / "00").write_text(
        trecweb("a", page, kind) + trecweb("b", "fen") + trecweb("c", page, kind)
    )
    found, notes = read_documents(tmp_path)
    assert found == {"a": text, "b": "fen", "c": text} and not notes.problems


def test_a_tag_can_start_with_a_digit(tmp_path):
    record = "<DOC><DOCNO>a</DOCNO><2ND_LINE>PM-Fen,310</2ND_LINE><TEXT>x <3 y</TEXT></DOC>"
    (tmp_path / "ap").write_text(record)
    assert read_documents(tmp_path)[0] == {"a": "x <3 y"}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_a_clueweb09_page_is_utf8_if_it_can_be(tmp_path, encoding):
    body = "HTTP/1.1 200 OK\nContent-Type: text/html; charset=windows-1251\n\nчай".encode(encoding)
    head = "WARC/0.18\nWARC-Type: response\nWARC-TREC-ID: clueweb09-en0001-00-00001\n"
    head += f"Content-Length: {len(body)}\n\n"
    (tmp_path / "00.warc").write_bytes(head.encode() + body + b"\n\n")
    assert list(read_documents(tmp_path)[0].values()) == ["чай"]
