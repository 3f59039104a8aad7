"""What is left when a build is killed or interrupted."""

import os
import signal
import subprocess
import sys

import pytest

import pqr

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
    pqr.build_index({"d1": "words"}, tmp_path / "index", jobs=1)
    assert [path.name for path in tmp_path.iterdir()] == ["index"]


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
