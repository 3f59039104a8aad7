"""The table of candidates: every query that a search visits, with its signals and performance."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pqr.errors import require
from pqr.evaluation.measures import Measure
from pqr.evaluation.scoring import Judgments
from pqr.learn.judged import JudgedTopic, judged_topics
from pqr.methods.display import words_of
from pqr.methods.pqr import PQR
from pqr.parallel import Workers
from pqr.parts import SIGNALS
from pqr.retrieval.request import Request
from pqr.search.batch import Batch
from pqr.search.signals import signal_matrix

FIRST_COLUMNS = ("topic", "query", "parent", "depth", "predicted", "merged")
Result = TypeVar("Result")


class Candidates(NamedTuple):
    """One topic's rows, in the order visited."""

    rows: list[tuple[str, str, str | None, int, float, bool]]  # the FIRST_COLUMNS
    values: np.ndarray  # the other columns


class CandidateTable:
    def __init__(
        self,
        method: PQR,
        topics: Mapping[str, str],
        qrels: Judgments | None,
        signals: Sequence[str],
        measure: Measure,
    ) -> None:
        """With `qrels`, it has only the judged topics."""
        self._method, self._measure = method, measure
        self._signals = list(dict.fromkeys(signals))
        for name in self._signals:
            SIGNALS[name]  # fails if there is none
            is_free = name not in (*FIRST_COLUMNS, "performance")
            require(is_free, f"the table has a column {name!r} of its own; rename that signal")
        self.columns = [*FIRST_COLUMNS, *self._signals]
        self._topics: list[tuple[str, str, JudgedTopic | None]]
        if qrels is None:
            self._topics = [(topic, text, None) for topic, text in topics.items()]
        else:
            judged = judged_topics(method.index, topics, qrels, method.model.settings)
            self._topics = [(topic.id, topic.text, topic) for topic in judged]
            self.columns.append("performance")

    def by_topic(
        self, convert: Callable[[Candidates], Result], workers: Workers
    ) -> Iterator[Result]:
        """Each topic's candidates, converted by a worker. Few topics are in memory at once."""
        tasks = (
            (topic, request, judged)
            for topic, text, judged in self._topics
            if (request := self._method.request(text, topic)).query
        )
        search = partial(_search, self._method, self._signals, self._measure, convert)
        return workers.map(search, tasks)


def _search(
    method: PQR,
    signals: Sequence[str],
    measure: Measure,
    convert: Callable[[Candidates], Any],
    task: tuple[str, Request, JudgedTopic | None],
) -> Any:
    topic, request, judged = task

    def observer(batch: Batch) -> np.ndarray:
        values = signal_matrix(batch, signals)
        return np.column_stack([values, judged.oracle(measure)(batch)]) if judged else values

    need, visited, chosen, observed = method.model.search_graph(request, observer)
    merged = {visit.query for visit in chosen}
    words = {query: words_of(need, query) for query in visited}
    rows, depths = [], dict[Any, int]({None: -1})
    for query, parent, score in visited.values():
        depths[query] = depths[parent] + 1
        parents_words = None if parent is None else words[parent]
        rows.append((topic, words[query], parents_words, depths[query], score, query in merged))
    return convert(Candidates(rows, observed))


def as_lists(found: Candidates) -> list[list[Any]]:
    return [[*row, *values] for row, values in zip(found.rows, found.values.tolist(), strict=True)]


def as_tsv(found: Candidates) -> str:
    """A query with a phrase has quotes, so its cell is quoted as pandas and R expect."""
    template = "%s\t%s\t%s\t%d\t%.9g\t%d" + "\t%.9g" * found.values.shape[1] + "\n"
    return "".join(
        template % (tsv_cell(topic), tsv_cell(query), tsv_cell(parent or ""), *others)
        for topic, query, parent, *others in as_lists(found)
    )


def tsv_cell(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
