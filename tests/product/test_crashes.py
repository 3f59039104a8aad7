"""Indexing is killed, loses a worker or fills the disk, and nothing is lost."""

import shutil
import signal
import sys
import threading
import time

import pytest

import pqr
from pqr.files import replacing, sole_writer
from pqr.index import store
from tests.helpers import EXAMPLES, as_sgml, contents, files_in, python, random_collection

# Runs `pqr` with a fault just before the given call of a function.
FAULTY = """
import os, pkgutil, signal, sys
from pqr.cli.main import main
from pqr.index.building import stages
stages._SMALLEST_TASK = 1000
owner, name, calls, fault, *command = sys.argv[1:]
owner, calls = pkgutil.resolve_name(owner), int(calls)
real = getattr(owner, name)
def faulty(*arguments, **options):
    global calls
    calls -= 1
    if calls == 0:
        if fault == "full":
            raise OSError(28, "No space left on device")
        os.kill(os.getpid(), signal.SIGKILL)
    return real(*arguments, **options)
faulty.__name__ = name
setattr(owner, name, faulty)
sys.exit(main(command))
"""
STAGES = {
    "inverting": ("pqr.index.building.tasks", "_save", 3),
    "writing a segment": ("pqr.index.store:Writer", "append", 40),
    "merging terms": ("pqr.index.building.merge", "merge_terms", 1),
    "merging documents": ("pqr.index.building.merge", "_merge_documents", 2),
    "merging positions": ("pqr.index.building.merge_terms", "_merge_positions", 1),
    "merging text": ("pqr.index.texts:TextPacker", "join", 2),
    "moving the data": ("pqr.index.store", "_flush", 5),
    "committing": ("pqr.index.store", "write_json", 1),
    "tidying": ("pqr.index.store", "tidy", 1),
}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder, texts = tmp_path_factory.mktemp("source"), list(random_collection(3)[0].items())
    for number in range(40):
        (folder / f"{number:02}").write_text(as_sgml(dict(texts[6 * number : 6 * number + 6])))
    return folder


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize(
    ("fault", "mode"), [("kill", None), ("kill", "--append"), ("full", "--overwrite")]
)
def test_a_fault_at_any_stage_loses_nothing(cli, source, toy, tmp_path, stage, fault, mode):
    folder = tmp_path / "index"
    inputs = [EXAMPLES / "documents.trec"] * (mode == "--append") + [source]
    expected = contents(pqr.build_index(inputs, tmp_path / "clean", jobs=1))
    command = ["index", source, "--index", folder, "--jobs", 1, *filter(None, [mode])]
    if mode:
        shutil.copytree(toy, folder)

    done = python("-c", FAULTY, *STAGES[stage], fault, *command, check=False)
    assert done.returncode == (-signal.SIGKILL if fault == "kill" else 1)
    assert fault == "kill" or stage == "tidying" or f"{folder}: No space left" in done.stderr
    if stage == "tidying" or mode:
        survivor = pqr.open_index(folder)
        survivor.verify()
        assert contents(survivor) == (
            expected if stage == "tidying" else contents(pqr.open_index(toy))
        )
    else:
        assert "did not finish" in cli("inspect", "--index", folder, fails=True).err

    cli(*command)
    assert contents(pqr.open_index(folder)) == expected
    assert len(list(folder.iterdir())) == 3  # the manifest, the data and the lock


@pytest.mark.parametrize("stage", ["merging positions", "moving the data", "committing", "tidying"])
def test_a_kill_during_a_removal_loses_nothing(cli, toy, tmp_path, stage):
    folder, ids = shutil.copytree(toy, tmp_path / "index"), EXAMPLES / "withdrawn.txt"
    command = ["index", "--index", folder, "--remove", ids, "--jobs", 1]
    done = python("-c", FAULTY, *STAGES[stage], "kill", *command, check=False)
    survivor = pqr.open_index(folder)
    survivor.verify()
    assert done.returncode == -signal.SIGKILL
    assert survivor.document_count == (10 if stage == "tidying" else 12)
    cli(*command)
    assert pqr.open_index(folder).document_count == 10 and len(list(folder.iterdir())) == 3


def test_resuming_redoes_only_what_is_missing_or_spoilt(cli, source, tmp_path, monkeypatch):
    from pqr.index.building.tasks import Inverter

    command = ["index", source, "--index", tmp_path, "--jobs", 1]
    python("-c", FAULTY, *STAGES["merging terms"], "kill", *command, check=False)
    next(tmp_path.glob(f"{store.PARTIAL}/task-1-*/0/data-*/lengths")).write_bytes(b"spoilt")
    redone, invert = [], Inverter._invert
    monkeypatch.setattr(Inverter, "_invert", lambda *a: (redone.append(a[1].number), invert(*a)))
    assert "resuming" in cli(*command).err
    assert redone == [1] and pqr.open_index(tmp_path).document_count == 240


def test_changed_input_is_not_resumed(cli, source, tmp_path):
    shutil.copytree(source, tmp_path / "source")
    command = ["index", tmp_path / "source", "--index", tmp_path / "index", "--jobs", 1]
    python("-c", FAULTY, *STAGES["merging terms"], "kill", *command, check=False)
    (tmp_path / "source" / "00").write_text(as_sgml({"new": "zebra"}))
    cli(*command)
    assert pqr.open_index(tmp_path / "index").postings("zebra") == {"new": 1}


@pytest.mark.skipif(sys.platform != "linux", reason="the fault reaches workers by forking")
def test_a_lost_worker_is_a_clear_error_and_the_next_run_finishes(cli, source, tmp_path):
    command = ["index", source, "--index", tmp_path, "--jobs", 2]
    done = python(
        "-c", FAULTY, "pqr.index.building.tasks", "_save", 2, "kill", *command, check=False
    )
    assert done.returncode == 1 and "a worker died" in done.stderr
    cli(*command)
    assert pqr.open_index(tmp_path).document_count == 240


def test_a_second_writer_is_turned_away(source, toy, tmp_path):
    shutil.copytree(toy, tmp_path / "index")
    with sole_writer(tmp_path / "index"):
        done = python(
            "-m", "pqr.index", source, "--index", tmp_path / "index", "--overwrite", check=False
        )
    assert "another pqr is writing" in done.stderr
    assert files_in(tmp_path / "index") == files_in(toy)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "run").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "run") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert list(files_in(tmp_path).values()) == [b"old"]


def test_dask_gives_the_local_index_and_experiment_though_a_worker_is_killed(
    cli, source, synthetic, tmp_path, monkeypatch
):
    import psutil
    from distributed import Client, LocalCluster

    from pqr.index.building import stages

    monkeypatch.setattr(stages, "_SMALLEST_TASK", 1000)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": str(tmp_path / "dask"),
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victim, killed_in_time = (
            psutil.Process(min(client.run(lambda: __import__("os").getpid()).values())),
            [],
        )

        def kill_a_worker_once_work_has_begun():
            deadline = time.monotonic() + 60
            while not list(tmp_path.glob("remote/*/task-*")) and time.monotonic() < deadline:
                time.sleep(0.002)
            victim.kill()
            killed_in_time.append(not (tmp_path / "remote" / store.MANIFEST).exists())

        killer = threading.Thread(target=kill_a_worker_once_work_has_begun)
        killer.start()
        remotely = ("--scheduler", cluster.scheduler_address)
        cli("index", source, "--index", tmp_path / "remote", *remotely)
        killer.join()
        folder = synthetic[0]
        experiment = ["experiment", "--index", folder / "index", "--topics", folder / "topics.tsv"]
        experiment += ["--qrels", folder / "qrels.txt", "--splits", 1, "--passes", 1, "--depth", 1]
        cli(*experiment, "--output", tmp_path / "there", *remotely)
    cli("index", source, "--index", tmp_path / "local", "--jobs", 1)
    cli(*experiment, "--output", tmp_path / "here", "--jobs", 1)
    assert killed_in_time == [True]
    assert files_in(tmp_path / "remote") == files_in(tmp_path / "local")
    assert files_in(tmp_path / "there" / "runs") == files_in(tmp_path / "here" / "runs")


def test_a_killed_writers_draft_goes_and_a_living_ones_stays(tmp_path):
    code = "import os, sys, pqr.files as f\n"
    code += "with f.replacing(sys.argv[1]) as o: o.write(b'x'); o.flush(); os._exit(0)"
    python("-c", code, tmp_path / "a[1]")
    assert len(list(tmp_path.iterdir())) == 1
    with replacing(tmp_path / "a[1]") as first:
        first.write(b"first")
        first.flush()
        with replacing(tmp_path / "a[1]") as second:
            second.write(b"second")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"first"]
