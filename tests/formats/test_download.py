"""Against a server of our own on loopback; the real hosts are never contacted."""

import gzip
import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import pqr
from tests.helpers import files_in
from tests.packing import as_tar, as_zip


@pytest.fixture
def serve(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

        def serve(data):
            (tmp_path / "archive").write_bytes(data)
            url = f"http://127.0.0.1:{server.server_port}/archive"
            return (
                "--output",
                tmp_path / "out",
                "--url",
                url,
                "--md5",
                hashlib.md5(data).hexdigest(),
            )

        yield serve
        server.shutdown()


def test_cranfield_is_renumbered_and_regraded(cli, shared, serve, tmp_path):
    source = shared / "collections" / "cranfield"
    files = {
        name: (source / name).read_bytes() for name in ("cran.all.1400", "cran.qry", "cranqrel")
    }
    flags = serve(gzip.compress(as_tar(files | {"../escape": b"x"})))
    assert "pqr index" in cli("download", "cranfield", *flags).out
    assert pqr.read_topics(tmp_path / "out" / "topics.tsv") == pqr.read_topics(
        source / "topics.tsv"
    )
    assert pqr.read_qrels(tmp_path / "out" / "qrels.txt") == pqr.read_qrels(source / "qrels.txt")
    assert len(files_in(tmp_path)) == 4
    (tmp_path / "out" / "qrels.txt").write_text("edited")
    assert "different file" in cli("download", "cranfield", *flags, fails=True).err


def test_nfcorpus_keeps_beirs_layout(cli, serve, tmp_path):
    names = ["corpus.jsonl", "queries.jsonl", "qrels/train.tsv", "qrels/dev.tsv", "qrels/test.tsv"]
    cli("download", "nfcorpus", *serve(as_zip({f"nfcorpus/{name}": name for name in names})))
    assert {str(path): data.decode() for path, data in files_in(tmp_path / "out").items()} == {
        n: n for n in names
    }


def test_a_wrong_or_missing_archive_leaves_nothing(cli, serve, tmp_path):
    flags = serve(as_zip({"other": "x"}))
    assert "checksum" in cli("download", "nfcorpus", *flags[:4], fails=True).err
    assert "not the expected" in cli("download", "nfcorpus", *flags, fails=True).err
    (tmp_path / "archive").unlink()
    assert "404" in cli("download", "nfcorpus", *flags, fails=True).err
    assert not (tmp_path / "out").exists()
