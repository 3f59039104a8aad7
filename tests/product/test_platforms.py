"""Where workers cannot fork, open files cannot be removed, or folders cannot be locked."""

import errno
import os
import shutil
import sys
from pathlib import Path

import pytest

import pqr
from pqr import parallel
from tests.helpers import EXAMPLES, ROOT, python
from tests.product.test_docs import blocks

SPAWN = "import multiprocessing\nmultiprocessing.set_start_method('spawn', force=True)\n"
TWO_CORES = "import pqr.parallel\npqr.parallel.all_cores = lambda: 2\n"


@pytest.fixture
def script(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "data" / "examples")

    def run(text):
        (tmp_path / "script.py").write_text(text)
        return python("script.py", cwd=tmp_path).stdout

    return run


def test_the_readmes_example_runs_without_a_guard_and_inside_a_worker(script):
    (example,) = blocks(ROOT / "README.md", "python")
    expected = script(example)
    assert script(SPAWN + TWO_CORES + example) == expected
    in_worker = f"""
def work():
    exec({TWO_CORES + example!r} + "import sys; sys.stdout.flush()")
if __name__ == "__main__":
    with multiprocessing.Pool(1) as pool:
        pool.apply(work)
"""
    assert script(SPAWN + in_worker) == expected


def test_spawned_workers_know_our_parts_and_the_scripts_own_still_work(script):
    program = """
import pqr
index = pqr.build_index("data/examples/documents.trec", "toy", jobs=1)
topics = pqr.read_topics("data/examples/topics.txt")
print(pqr.PQR(index).run(topics, jobs=2) == pqr.PQR(index).run(topics))
pqr.fusion_rule("mine")(lambda ranks, predicted: 1 / ranks.min(axis=0))
print(max(pqr.PQR(index, fusion="mine").run(topics, jobs=2)["1"].values()))
"""
    assert script(SPAWN + program).split() == ["True", "1.0"]


@pytest.mark.skipif(sys.platform != "linux", reason="only there do workers fork")
def test_a_progress_bar_leaves_the_workers_forked(script):
    program = """
import multiprocessing, threading
from pqr import parallel
with parallel.progress_bar("work", 1, shown=True):
    print(multiprocessing.get_start_method(allow_none=True), threading.active_count())
    print(parallel._can_fork())
"""
    assert script(program).split() == ["None", "1", "True"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_no_open_or_mapped_file_is_removed_or_replaced(tmp_path, monkeypatch):
    refused = []

    def as_on_windows(real, argument):
        def guarded(*paths, **options):
            base = options.get("dir_fd") and os.readlink(f"/proc/self/fd/{options['dir_fd']}")
            path = str(Path(base or "", paths[argument]).absolute())
            opened = {os.path.realpath(each) for each in Path("/proc/self/fd").iterdir()}
            if path in opened or f"{path}\n" in Path("/proc/self/maps").read_text():
                refused.append(path)
                raise PermissionError(errno.EACCES, "in use", path)
            return real(*paths, **options)

        return guarded

    monkeypatch.setattr(os, "unlink", as_on_windows(os.unlink, 0))
    monkeypatch.setattr(os, "replace", as_on_windows(os.replace, 1))
    folder = tmp_path / "index"
    with pytest.raises(pqr.PqrError, match="no documents"):
        pqr.build_index([], folder, jobs=1)
    assert not folder.exists()
    pqr.build_index({"1": "tides"}, folder, jobs=1)
    held = pqr.build_index({"2": "moon"}, folder, append=True, jobs=1)
    pqr.build_index({"1": "tides", "2": "moon"}, folder, overwrite=True, jobs=1)
    assert not refused
    assert pqr.build_index({"3": "wind"}, folder, overwrite=True, jobs=1).postings("wind")
    assert refused and held.postings("moon") == {"2": 1}
    del held
    pqr.build_index({"4": "bread"}, folder, overwrite=True, jobs=1)
    assert len(list(folder.glob("data-*"))) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="has no flock")
def test_a_file_system_without_flock_gets_a_warning(tmp_path, monkeypatch, caplog):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", unsupported)
    assert pqr.build_index({"1": "tides"}, tmp_path, jobs=1).document_count == 1
    assert "cannot be locked (No locks available)" in caplog.text


def test_a_dask_scheduler_with_no_workers_gets_a_message(cli, tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(parallel, "_WAIT_SECONDS", 0.2)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        command = ("index", EXAMPLES / "documents.trec", "--index", tmp_path / "index")
        err = cli(*command, "--scheduler", cluster.scheduler_address, fails=True).err
    assert "no workers; start some" in err
