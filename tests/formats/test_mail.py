import mailbox

import pytest

import pqr
from tests.helpers import read_documents

HEAD = b"From: a@example.org\nMIME-Version: 1.0\n"


def test_an_mbox_is_split_as_pythons_mailbox_does_and_ids_are_as_written(tmp_path):
    ids = ["[x=@y]", "1:2@h", "1:3@h"]
    starts = [b"From \n", b"From - Tue\n", b"From a@b Tue Mar  3 09:00:00 2026\n"]
    messages = [
        start + HEAD + f"Message-ID:\n <{id}>\n\nbody\n\n".encode()
        for start, id in zip(starts, ids, strict=True)
    ]
    (path := tmp_path / "Sent").write_bytes(b"".join(messages) + b"From the harbour, love\n")
    found, _ = read_documents(path)
    box = mailbox.mbox(path)
    assert len(found) == len(box) and list(found)[:3] == ids
    assert list(found.values())[3] == "From the harbour, love"
    box.close()


@pytest.mark.parametrize(
    ("rest", "text"),
    [
        (
            b"Subject: =?x-sjis?B?k/qWew==?= and =?utf-8?q?caf=C3?= =?utf-8?q?=A9?=\n\n",
            "日本 and café",
        ),
        ("Subject: чай\nContent-Type: text/plain; charset=koi8-r\n\nда".encode("koi8-r"), "чай да"),
        ("Subject: thé\n\n".encode(), "thé"),
        (
            b"Content-Type: text/plain; format=Flowed; DelSp=Yes\n\n> har \r\n> bour  \r\nwall",
            "> harbour wall",
        ),
        (b"Content-Type: text/plain; format=flowed\n\nsea \nwall", "sea wall"),
        (
            b"Content-Type: multipart/alternative; boundary=b\n\n--b\n\nstub\n--b\n"
            b"Content-Type: text/html\n\n<b>quay</b>\n--b\nContent-Type: image/png\n\nx\n--b--",
            "quay",
        ),
    ],
)
def test_a_message_is_read_by_its_rfcs(tmp_path, rest, text):
    (path := tmp_path / "one.eml").write_bytes(HEAD + rest)
    assert read_documents(path)[0] == {"one.eml": text}


def test_a_maildirs_messages_and_nothing_else(tmp_path):
    for name in (
        "cur/1",
        "new/2",
        "tmp/3",
        ".Old.2020/cur/4:2,S",
        ".Old.2020/maildirfolder",
        "subscriptions",
    ):
        (path := tmp_path / "mail" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(HEAD + b"\nquay")
    index = pqr.build_index(tmp_path / "mail", tmp_path / "index", jobs=1)
    assert set(index.postings("quay")) == {"cur/1", "new/2", ".Old.2020/cur/4:2,S"}
