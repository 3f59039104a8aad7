"""Timing a command, with the peak memory of all its processes."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

PQR = (sys.executable, "-m", "pqr")
_HIDING_ISAL = (
    "import runpy, sys; sys.modules['isal'] = None; runpy.run_module('pqr', {}, '__main__')"
)
PLAIN_PQR = (sys.executable, "-c", _HIDING_ISAL)  # as if the fast extra were not installed


class Measured(NamedTuple):
    seconds: float
    megabytes: float  # the peak sum of resident sets, so shared pages count more than once
    output: str


def measure(*command: object, one_core: bool = False) -> Measured:
    pinned = ["taskset", "-c", str(psutil.Process().cpu_affinity()[-1])] if one_core else []
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen([*pinned, *map(str, command)], stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.5)
        seconds = time.perf_counter() - start
        log.seek(0)
        if process.returncode:
            sys.exit(f"{command} failed:\n{log.read()[-2000:]}")
        return Measured(seconds, peak / 1e6, log.read())


def wall_time(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run([*map(str, command)], check=True, capture_output=True)
    return time.perf_counter() - start


def megabytes_on_disk(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
