"""Writing a file loses nothing: not an input, not what the shell opened, not its permissions."""

import shutil
import stat

import pytest

import pqr
from tests.helpers import EXAMPLES, files_in


@pytest.mark.parametrize(
    "command",
    [
        "search --topics topics.txt --output link",
        "search --topics topics.txt --feedback qrels.txt --output ./qrels.txt",
        "search --topics topics.txt --guide old.run --output old.run",
        "search --topics topics.txt --rerank old.run --output old.run",
        "search --topics topics.txt --output index/pqr-index.json",
        "reformulate tides --model model.json --html model.json",
        "train --topics topics.txt --qrels qrels.txt --model qrels.txt",
        "export --output index/pqr-index.json",
    ],
)
def test_no_command_writes_over_its_input(cli, toy, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(toy, "index")
    for name in ("topics.txt", "qrels.txt"):
        shutil.copy(EXAMPLES / name, name)
    (tmp_path / "link").symlink_to("topics.txt")
    pqr.write_run({"1": {"D1": 1.0}}, "old.run")
    pqr.Model.default().save("model.json")
    before = files_in(tmp_path)
    assert "command's inputs" in cli(*command.split(), "--index", "index", fails=True).err
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_keeps_its_permissions(tmp_path, mode):
    (path := tmp_path / "run").touch()
    path.chmod(mode)
    pqr.write_run({"1": {"a": 1.0}}, path)
    assert stat.S_IMODE(path.stat().st_mode) == mode and pqr.read_run(path)


def test_an_open_descriptor_is_written_where_it_stands(tmp_path):
    with open(tmp_path / "all", "a") as file:
        print("earlier", file=file, flush=True)
        (tmp_path / "link").symlink_to(f"/dev/fd/{file.fileno()}")
        pqr.write_qrels({"1": {"a": 1}}, tmp_path / "link")
        print("later", file=file)
    assert (tmp_path / "all").read_text() == "earlier\n1 0 a 1\nlater\n"
