"""A folder of a person's own files, each of which is a document."""

import gzip
import shutil

import pytest

import pqr
from pqr.formats.documents.prose import markdown_title
from tests.helpers import read_documents


def folder_of(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(
            gzip.compress(text.encode()) if name.endswith(".gz") else text.encode()
        )
    return root


def test_prose_is_never_a_table(tmp_path):
    files = {
        "INSTALL": "".join(f"{n}\tStep\n" for n in range(60)) + "Then wait.\nAnd wait.\n" * 20,
        "NEWS": "*\tA fix\n" * 30,
        "letter.txt": "Name, Date\n\nDear sir\nI write to complain\n",
        "rows": "r1\toak\nr2\tash\n",
    }
    assert set(read_documents(folder_of(tmp_path, files))[0]) == {
        "INSTALL",
        "NEWS",
        "letter.txt",
        "r1",
        "r2",
    }


def test_a_readme_is_skipped_only_beside_record_files(tmp_path):
    companions = {
        "README": "<DOC>\n<DOCNO>x</DOCNO>\n</DOC>",
        "aux/topics.txt": "Ideas for talks",
        "queries.txt": "1 oak\n2 ash",
    }
    notes = folder_of(tmp_path / "notes", companions | {"a.md": "oak"})
    assert set(read_documents(notes)[0]) == {"README", "aux/topics.txt", "a.md"}
    records = folder_of(
        tmp_path / "records",
        companions | {"corpus.tsv": "1\toak\n", "questions.dev.tsv": "1\tash\n"},
    )
    assert read_documents(records)[0] == {"1": "oak"}
    assert read_documents(folder_of(tmp_path / "faq", {"questions.tsv": "1\tash\n"}))[0] == {
        "1": "ash"
    }


def test_only_namesakes_get_longer_ids(tmp_path):
    files = {
        "x/a/to do.md": "oak",
        "x/b/to do.md": "ash",
        "x/b/own.md": "elm",
        "x/b/log": "fir",
        "x/b/log.gz": "yew",
    }
    folder_of(tmp_path, files)
    found, _ = read_documents(tmp_path / "x/a", tmp_path / "x/b")
    assert found == {
        "a/to%20do.md": "oak",
        "b/to%20do.md": "ash",
        "own.md": "elm",
        "log": "fir",
        "log.gz": "yew",
    }
    named = read_documents(tmp_path / "x/a/to do.md", tmp_path / "x/b/to do.md")[0]
    assert named == {"a/to%20do.md": "oak", "b/to%20do.md": "ash"}


def test_exclude_leaves_out_files_folders_and_members(cli, tmp_path):
    files = dict.fromkeys(["a.md", "a.log", "old/b.md", "new/old/c.md", "new/bold.md"], "oak")
    notes = folder_of(tmp_path / "notes", files)
    for source in (notes, shutil.make_archive(tmp_path / "packed", "zip", notes)):
        cli(
            "index",
            source,
            "--index",
            tmp_path / "ix",
            "--overwrite",
            "--jobs",
            1,
            "--exclude",
            "*.log",
            "old",
        )
        assert set(pqr.open_index(tmp_path / "ix").postings("oak")) == {"a.md", "new/bold.md"}
    assert (
        pqr.build_index(notes, tmp_path / "api", exclude=str(notes / "new"), jobs=1).document_count
        == 3
    )


def test_no_flag_that_loses_documents_is_advised_and_a_refusal_is_no_interruption(cli, tmp_path):
    words = (
        "index",
        folder_of(tmp_path / "in", {"a.tsv": "1\toak\n", "b.tsv": "1\tash\n"}),
        "--index",
        tmp_path / "ix",
        "--jobs",
        1,
    )
    error = cli(*words, fails=True).err
    assert "--exclude" in error and "--duplicates" not in error
    assert "interrupted" not in cli(*words, "--duplicates", "first").err


@pytest.mark.parametrize(
    "front",
    [
        "---\ntitle: |-\n  Bee\n  keeping\ntags: x\n---",
        "---\ntitle: Bee\n  keeping # draft\n...",
        "---\r\ntitle: 'Bee keeping'\r\n---\r",
        '+++\n# a comment\ntitle = "Bee keeping" # draft\n+++',
        "+++\n# a comment\n+++\n# Bee keeping",
    ],
)
def test_front_matter(front):
    assert markdown_title(f"{front}\n# Other") == "Bee keeping"
