"""Making calls to a search service, as a good guest. What to ask is decided elsewhere."""

import threading
import time
from collections.abc import Callable, MutableMapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from pqr.errors import log
from pqr.service.replies import Reply, ReplyReader

FAILURES_IN_A_ROW = 3  # after which a search leaves the service alone


class Pace:
    """Keeps some seconds between the starts of calls, whichever threads make them."""

    def __init__(self, interval: float) -> None:
        self._interval, self._next_start, self._lock = interval, 0.0, threading.Lock()

    def __reduce__(self) -> tuple:
        return Pace, (self._interval,)

    def wait(self) -> None:
        if self._interval:
            with self._lock:
                time.sleep(max(self._next_start - time.monotonic(), 0))
                self._next_start = time.monotonic() + self._interval


class Service(NamedTuple):
    """The engine, and how it may be called."""

    search: Callable[[str], Any]
    budget: int
    threads: int
    pace: Pace
    cache: MutableMapping[str, Reply] | None


class Answer(NamedTuple):
    words: str
    reply: Reply
    is_whole: bool  # if not, the call failed, and the reply is what could be saved of it


class Calls:
    """Those of one search. A cached reply takes a place in the budget, but no call."""

    def __init__(self, service: Service, may_call: bool = True) -> None:
        self._service, self.may_call = service, may_call
        self._reader = ReplyReader()
        self._used = self._failures_in_a_row = 0
        self.made = 0
        self.errors: list[str] = []

    @property
    def has_given_up(self) -> bool:
        return self._failures_in_a_row >= FAILURES_IN_A_ROW

    @property
    def left(self) -> int:
        return 0 if self.has_given_up else self._service.budget - self._used

    def send(self, queries: Sequence[str]) -> list[Answer]:
        """As many as the budget allows. The answers are in order, whichever came first."""
        queries, cache = queries[: self.left], self._service.cache
        self._used += len(queries)
        # Only the calls leave this thread: a cache, such as a shelf, may be tied to it.
        cached = {words: None if cache is None else cache.get(words) for words in queries}
        wanted = [words for words in queries if cached[words] is None and self.may_call]
        returned: dict[str, tuple[list[Any], Exception | None]] = {}
        answers = []
        for words in queries:
            if (reply := cached[words]) is not None:
                answers.append(Answer(words, [(docno, text) for docno, text in reply], True))
            elif words in wanted:
                if words not in returned and not self.has_given_up:
                    returned |= self._call_all(
                        wanted[wanted.index(words) :][: self._service.threads]
                    )
                if words in returned:
                    answers.append(self._answer(words, *returned[words]))
        return answers

    def _call_all(self, queries: list[str]) -> dict[str, tuple[list[Any], Exception | None]]:
        self.made += len(queries)
        if len(queries) == 1:
            return {queries[0]: self._call(queries[0])}
        with ThreadPoolExecutor(len(queries)) as executor:
            return dict(zip(queries, executor.map(self._call, queries), strict=True))

    def _call(self, words: str) -> tuple[list[Any], Exception | None]:
        """The hits, as far as they came."""
        hits: list[Any] = []
        self._service.pace.wait()
        try:
            for hit in self._reader.hits_in(self._service.search(words)):
                hits.append(hit)  # one by one, since a lazy reply can fail half way
        except Exception as error:  # whatever the service raises, the work so far stands
            return hits, error
        return hits, None

    def _answer(self, words: str, hits: list[Any], error: Exception | None) -> Answer:
        reply, fault = self._reader.read(hits)
        if error is not None:
            fault = f"{type(error).__name__}: {error}"
        if fault:
            self.errors.append(f"{words!r}: {fault}")
            log.warning(f"the search service failed on {self.errors[-1]}")
        elif self._service.cache is not None:
            self._service.cache[words] = reply
        if not self.has_given_up:
            has_failed = error is not None or bool(fault and not reply)
            self._failures_in_a_row = self._failures_in_a_row + 1 if has_failed else 0
        return Answer(words, reply, not fault)
