"""Searching for many topics."""

from collections.abc import Iterator, Mapping
from copy import copy
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from pqr.errors import log, some
from pqr.index.reader import IndexReader
from pqr.methods.announcing import summed_up
from pqr.methods.result import Result
from pqr.query.parser import check_analysis
from pqr.retrieval.among import Among, look_up, warn_of_unknown
from pqr.retrieval.hints import NO_HINTS, Hints
from pqr.retrieval.request import Request

if TYPE_CHECKING:  # what only a run of topics needs is imported there, so one query starts sooner
    from pqr.parallel import Workers


class Searcher(Protocol):
    """What a run needs of a Retriever."""

    index: IndexReader

    def request(self, text: str, topic: str, among: Among | None, hints: Hints) -> Request: ...

    def answer(self, request: Request, hits: int) -> Result: ...


def filter_for(index: IndexReader, query: object, docnos: Any) -> tuple[Among | None, list[str]]:
    """The filter, and the ids that the index lacks. A query from one of Indri's parameter files
    can bring its own documents."""
    if own := getattr(query, "working_set", None):
        from pqr.formats.judged.id_lists import as_ids

        allowed = set(own if docnos is None else as_ids(docnos, "among"))
        docnos = [each for each in own if each in allowed]
    return (None, []) if docnos is None else look_up(index, docnos)


def requests_by_topic(
    retriever: Searcher,
    topics: Mapping[str, str],
    run: Mapping[str, Any] | None = None,
    hints: Mapping[str, Hints] | None = None,
) -> list[Request]:
    """In the topics' order. If there is a `run`, each topic is filtered to its documents there."""
    from pqr.formats.judged.topic_ids import for_topics

    run = None if run is None else for_topics(run, topics, "the run")
    if run is not None and (lacking := [topic for topic in topics if topic not in run]):
        log.warning(
            f"{len(lacking):,} topics are not in the run, and get no results: {some(lacking)}"
        )
    requests, unknown = [], dict[str, None]()
    with summed_up():
        for topic, text in topics.items():
            among, absent = filter_for(
                retriever.index, text, None if run is None else run.get(topic, ())
            )
            own_hints = hints[topic] if hints else NO_HINTS
            requests.append(retriever.request(text, topic, among, own_hints))
            unknown |= dict.fromkeys(absent)
    warn_of_unknown(unknown)
    check_analysis(retriever.index, [request.query for request in requests])
    return requests


def results_by_topic(
    retriever: Searcher,
    topics: Mapping[str, str],
    hits: int,
    workers: "Workers",
    progress: bool = False,
    remove_query: bool = False,
    run: Mapping[str, Any] | None = None,
    hints: Mapping[str, Hints] | None = None,
) -> Iterator[tuple[str, list[str], list[float]]]:
    """Each topic with its docnos and scores. If there is a `run`, it is re-ranked."""
    from pqr.parallel import progress_bar

    requests = requests_by_topic(retriever, topics, run, hints)
    depth = hits + 1 if remove_query else hits
    results = workers.map_small(partial(_results_of, retriever, depth), requests)
    with progress_bar("searching", len(requests), progress, unit="topic") as bar:
        for topic, (docnos, scores) in zip(topics, results, strict=True):
            if remove_query and topic in docnos:
                del scores[docnos.index(topic)]
                docnos.remove(topic)
            yield topic, docnos[:hits], scores[:hits]
            bar.update()


def _results_of(retriever: Searcher, hits: int, request: Request) -> tuple[list, list]:
    if request.among:  # a copy, or each topic would keep its filter's large mask
        request = copy(request)
        request.among = copy(request.among)
    return retriever.answer(request, hits).docnos_and_scores()
