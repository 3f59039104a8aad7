"""Running tasks in this process, on local cores or on a cluster, with results in order."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from types import SimpleNamespace
from typing import Any, TypeVar

from pqr.errors import PqrError, require

Task = TypeVar("Task")
Result = TypeVar("Result")


def all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """`jobs` tasks at a time: on `executor` if one is given, else on processes of our own."""

    def __init__(self, jobs: int | None = None, executor: Executor | None = None) -> None:
        self.jobs = all_cores() if jobs is None else jobs
        require(self.jobs >= 1, "jobs must be at least 1")
        self._executor = executor
        self._own_pool: Executor | None = None

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def release(self) -> None:
        """End our own processes and free their memory; the next task starts fresh ones."""
        if self._own_pool:
            self._own_pool.shutdown(cancel_futures=True)
            self._own_pool = None

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Like `map`, drawing tasks only a little ahead so that neither end piles up in memory."""
        if self._executor is None and self.jobs == 1:
            yield from map(function, tasks)
            return
        pending: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                pending.append((self._executor or self._pool()).submit(function, task))
                if len(pending) > self.jobs + self.jobs // 2:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenExecutor:
            raise PqrError("a worker died, perhaps out of memory; run the command again") from None
        finally:
            for future in pending:
                future.cancel()

    def map_small(
        self, function: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> Iterator[Result]:
        """`map` for tasks too quick to be worth a trip to a worker each."""
        if len(tasks) == 1:
            yield function(tasks[0])
            return
        size = max(1, min(16, len(tasks) // (2 * self.jobs)))
        bundles = (tasks[start : start + size] for start in range(0, len(tasks), size))
        for results in self.map(partial(_run_all, function), bundles):
            yield from results

    def _pool(self) -> Executor:
        if self._own_pool is None:
            # Forked workers need no `__main__` guard, and inherit the user's own signals.
            context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
            self._own_pool = ProcessPoolExecutor(self.jobs, context, _start_worker, (os.getpid(),))
        return self._own_pool


def _run_all(function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    return [function(task) for task in tasks]


def _start_worker(parent: int) -> None:
    def exit_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker without a traceback
    threading.Thread(target=exit_with_parent, daemon=True).start()
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":  # the command line has already set it
        with suppress(ImportError):
            import threadpoolctl

            threadpoolctl.threadpool_limits(1)


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on the Dask scheduler at `address`, and how many tasks it runs at once."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise PqrError("--scheduler needs Dask; install pqr with its dask extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PqrError(f"{address}: no Dask scheduler answers ({error})") from None
    with client:
        try:
            yield client.get_executor(pure=False), max(1, sum(client.nthreads().values()))
        except KilledWorker:
            raise PqrError("a task killed several Dask workers; give them more memory") from None


def progress_bar(description: str, total: int | None, shown: bool, **options: Any) -> Any:
    """A bar with the time remaining; off a terminal it is redrawn seldom, to spare logs."""
    if not shown:  # importing tqdm takes longer than many queries
        return nullcontext(SimpleNamespace(update=lambda count=1: None))
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would make forking unsafe
    if not sys.stderr.isatty():
        options |= {"mininterval": 20, "delay": 5}
    return tqdm(desc=description, total=total, smoothing=0, **options)
