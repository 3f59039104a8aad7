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
from functools import cache, partial
from multiprocessing.context import SpawnContext, SpawnProcess
from multiprocessing.reduction import ForkingPickler
from numbers import Integral
from types import ModuleType, SimpleNamespace
from typing import Any, TypeVar

from pqr.allocator import keep_large_blocks
from pqr.errors import PqrError, extra, log, require

Task = TypeVar("Task")
Result = TypeVar("Result")
_WAIT_SECONDS = 20


def all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """`jobs` tasks at a time: on `executor` if one is given, else on processes of our own."""

    def __init__(self, jobs: int | None = None, executor: Executor | None = None) -> None:
        self.jobs = all_cores() if jobs is None else jobs
        require(isinstance(self.jobs, Integral) and self.jobs >= 1, "jobs must be at least 1")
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
        if self._executor is None and (self.jobs == 1 or not _own_workers_can_run(function)):
            yield from map(function, tasks)
            return
        pending: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                with _interrupts_deferred() if self._executor is None else nullcontext():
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
            context = multiprocessing.get_context("fork") if _can_fork() else _SpawnContext()
            self._own_pool = ProcessPoolExecutor(self.jobs, context, _start_worker, (os.getpid(),))
        return self._own_pool


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """To submit a task may start workers, and Python ignores a KeyboardInterrupt that is raised in
    one of the functions that it runs around a fork."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    received = []
    signal.signal(signal.SIGINT, lambda *arguments: received.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if received:
            handler(*received[0])


def _can_fork() -> bool:
    """Forked workers start at once, and inherit the user's own signals."""
    chosen = multiprocessing.get_start_method(allow_none=True)
    return sys.platform == "linux" and chosen in (None, "fork")


def _own_workers_can_run(function: Callable) -> bool:
    if multiprocessing.current_process().daemon:  # such as a Pool's worker: it can have no children
        return False
    return _can_fork() or b"__main__" not in bytes(ForkingPickler.dumps(function))


class _SpawnedWorker(SpawnProcess):
    """One that does not run the user's script again, which therefore needs no __main__ guard.
    Work that needs something from that script stays in the main process."""

    def start(self) -> None:
        script = sys.modules["__main__"]
        sys.modules["__main__"] = ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = script


class _SpawnContext(SpawnContext):
    Process = _SpawnedWorker


def _run_all(function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    return [function(task) for task in tasks]


def _start_worker(parent: int) -> None:
    def exit_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    keep_large_blocks()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker without a traceback
    threading.Thread(target=exit_with_parent, daemon=True).start()
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":  # the command line has already set it
        with suppress(ImportError):
            import threadpoolctl

            threadpoolctl.threadpool_limits(1)


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on the Dask scheduler at `address`, and how many tasks it runs at once."""
    distributed = extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PqrError(f"{address}: no Dask scheduler answers ({error})") from None
    with client:
        if not client.nthreads():
            log.warning(f"{address}: the Dask scheduler has no workers; waiting {_WAIT_SECONDS} s")
            with suppress(TimeoutError, distributed.TimeoutError):
                client.submit(int).result(_WAIT_SECONDS)  # a task makes an adaptive cluster grow
            require(client.nthreads(), f"{address}: no workers; start some with `dask worker`")
        try:
            yield client.get_executor(pure=False), max(1, sum(client.nthreads().values()))
        except distributed.KilledWorker:
            raise PqrError("a task killed several Dask workers; give them more memory") from None


def progress_bar(description: str, total: int | None, shown: bool, **options: Any) -> Any:
    """A bar with the time remaining; off a terminal it is redrawn seldom, to spare logs."""
    if not shown:  # importing tqdm takes longer than many queries
        return nullcontext(SimpleNamespace(update=lambda count=1: None))
    if not sys.stderr.isatty():
        options |= {"mininterval": 20, "delay": 5}
    return _bar_class()(desc=description, total=total, smoothing=0, **options)


@cache
def _bar_class() -> Any:
    """A tqdm that leaves our workers free to fork. Its monitor's thread would make that unsafe.
    Its usual lock would fix the start method at Python's default, which from 3.14 is not fork."""
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0

    Bar.set_lock(threading.RLock())
    return Bar
