"""What is left when a build is killed or interrupted."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import pqr
from pqr.parallel import Workers

KILLED = """
import os, signal, sys, pqr

def documents():
    yield from ((f"d{n}", "secret words " * 100) for n in range(100))
    os.kill(os.getpid(), signal.SIGKILL)

pqr.build_index(documents(), sys.argv[1], jobs=1)
"""
INTERRUPTED = """
import os, signal
from pqr.parallel import Workers

def interrupt():
    os.kill(os.getpid(), signal.SIGINT)
    sum(each for each in range(1000))

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
os.register_at_fork(after_in_parent=interrupt)
try:
    with Workers(2) as workers:
        print(list(workers.map(abs, range(4))))
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
def test_the_copy_of_a_killed_build_goes_when_it_is_run_again(tmp_path):
    killed = subprocess.run([sys.executable, "-c", KILLED, tmp_path / "index"], check=False)
    assert killed.returncode == -signal.SIGKILL and [*tmp_path.glob(".pqr-*/documents.jsonl")]

    def documents():
        yield "d1", "first"
        assert len([*tmp_path.glob(".pqr-*")]) == 1  # there may be no room for two copies

    pqr.build_index(documents(), tmp_path / "index", jobs=1)
    assert [path.name for path in tmp_path.iterdir()] == ["index"]


def test_a_copy_can_lie_in_a_folder_that_is_not_there_yet(tmp_path):
    index = pqr.build_index({"d1": "words"}, tmp_path / "new" / "newer" / "index", jobs=1)
    assert index.document_count == 1


def test_the_copy_of_a_living_build_stays(tmp_path):
    def documents():
        yield "d1", "first"
        program = "import pqr, sys; pqr.build_index({'x': 'other'}, sys.argv[1], jobs=1)"
        subprocess.run([sys.executable, "-c", program, tmp_path / "index"], check=True)
        yield "d2", "second"

    index = pqr.build_index(documents(), tmp_path / "index", overwrite=True, jobs=1)
    assert index.document_count == 2


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only there")
def test_ctrl_c_is_not_lost_while_workers_start():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, check=False)
    assert (done.stdout, done.stderr) == (b"interrupted\n", b"")


@pytest.fixture
def usual_handler():
    """A background job ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield signal.default_int_handler
    signal.signal(signal.SIGINT, before)


def run_on_workers():
    with Workers(2) as workers:
        return list(workers.map(abs, [-1, -2]))


def test_ctrl_c_is_handled_as_before_once_workers_have_started(usual_handler):
    assert run_on_workers() == [1, 2] and signal.getsignal(signal.SIGINT) is usual_handler


def test_workers_start_from_a_thread_that_may_not_handle_signals(usual_handler):
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(run_on_workers).result() == [1, 2]
