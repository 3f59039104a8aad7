"""Timing commands, with the peak memory of all their processes, and showing the ratios."""

import os
import re
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

from pqr.experiment.tables import Table

Row = tuple[str, float, float]

PQR = (sys.executable, "-m", "pqr")
ENGINES = (sys.executable, "-m", "benchmarks.engines")
_HIDING_ISAL = (
    "import runpy, sys; sys.modules['isal'] = None; runpy.run_module('pqr', {}, '__main__')"
)
PLAIN_PQR = (sys.executable, "-c", _HIDING_ISAL)  # as if the fast extra were not installed


class Measured(NamedTuple):
    seconds: float
    megabytes: float  # the peak sum of resident sets, so shared pages count more than once
    output: str
    private_megabytes: float  # the same without mapped files, which the system can take back
    cpu_seconds: float


def corpus_and_work(description: str | None) -> tuple[Path, Path]:
    parser = ArgumentParser(description=description)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path, help="a folder for indexes")
    arguments = parser.parse_args()
    return arguments.corpus, arguments.work


def measure(*command: object, one_core: bool = False) -> Measured:
    pinned = ["taskset", "-c", str(psutil.Process().cpu_affinity()[-1])] if one_core else []
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        start, cpu_before, peak, private = time.perf_counter(), _childrens_cpu(), 0, 0
        process = psutil.Popen([*pinned, *map(str, command)], stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                sizes = [member.memory_info() for member in family]
                peak = max(peak, sum(size.rss for size in sizes))
                private = max(private, sum(size.rss - size.shared for size in sizes))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.5)
        seconds = time.perf_counter() - start
        log.seek(0)
        if process.returncode:
            sys.exit(f"{command} failed:\n{log.read()[-2000:]}")
        cpu_seconds = _childrens_cpu() - cpu_before
        return Measured(seconds, peak / 1e6, log.read(), private / 1e6, cpu_seconds)


def _childrens_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system


def in_turns(timer: Callable[..., float], jobs: list[tuple], repeats: int) -> dict[tuple, float]:
    """Medians. Taking turns spreads the machine's drift over all of them."""
    rounds = [{job: timer(*job) for job in dict.fromkeys(jobs)} for _ in range(repeats)]
    return {job: median(each[job] for each in rounds) for job in jobs}


def show(title: str, header: list[str], rows: list[Row]) -> None:
    def figure(value: float) -> str:
        return f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f}"

    cells = [[name, figure(a), figure(b), f"{a / b:.2f}"] for name, a, b in rows]
    print(Table(title, ["", *header], cells).markdown(), flush=True)


def query_time(
    engine: str, index: Path, topics: Path, method: str, hits: int, setting: str = ""
) -> tuple[float, str]:
    """Milliseconds a query on one core; and the setting, which a peer finds if none is given."""
    job = (f"{engine}_queries", index, topics, method, hits, setting)
    output = measure(*ENGINES, *job, one_core=True).output
    seconds, setting = re.findall(r"seconds a query: (\S+) ?(.*)", output)[-1]
    return 1000 * float(seconds), setting


def wall_time(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run([*map(str, command)], check=True, capture_output=True)
    return time.perf_counter() - start


def megabytes_on_disk(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
