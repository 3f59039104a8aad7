"""Titles, from each format to the user."""

import json

import pytest

import pqr
from tests.packing import record

PAGE = b"<html><head><title>Owls &amp;\n voles</title></head><body>They hunt."


@pytest.mark.parametrize(
    ("name", "data"),
    [
        (
            "a",
            b"<DOC><DOCNO>a</DOCNO><HL><P>Owls &amp;</P><P>voles</P></HL>They hunt.</DOC>",
        ),
        ("a", b"<DOC><DOCNO>a</DOCNO><DOCHDR>u</DOCHDR>" + PAGE + b"</DOC>"),
        ("a", record("a", PAGE)),
        ("a", PAGE),
        ("a", json.dumps({"id": "a", "title": "Owls & voles", "text": "They hunt."}).encode()),
        ("a", b"id,text,Headline\na,They hunt.,Owls & voles\n"),
        ("a", b".I a\n.T\nOwls &\nvoles\n.W\nThey hunt.\n"),
        ("a", b"From: a@example.org\nSubject: Owls & voles\n\nThey hunt.\n"),
        ("a.md", b"```\n# a comment\n```\n## Owls & voles ##\nThey hunt."),
        ("a.md", b"---\ntitle: 'Owls & voles'\n---\n# Start\nThey hunt."),
    ],
    ids=range(10),
)
def test_each_format_gives_its_title(tmp_path, name, data):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / name).write_bytes(data)
    assert (
        pqr.build_index(tmp_path / "in", tmp_path / "index", jobs=1).title(name) == "Owls & voles"
    )


def test_a_title_is_shown_once_and_changes_no_score(cli, tmp_path):
    rows = [
        {"id": "a", "title": "Barn owls", "text": "They hunt mice."},
        {"id": "b", "text": "owls"},
    ]
    titled = pqr.build_index(rows, tmp_path / "a", jobs=1)
    plain = pqr.build_index({"a": "Barn owls They hunt mice.", "b": "owls"}, tmp_path / "b", jobs=1)
    assert pqr.PQR(titled).search("owls") == pqr.PQR(plain).search("owls") and not titled.title("b")
    assert "  Barn owls | They hunt mice.\n" in cli("search", "--index", tmp_path / "a", "owls").out
