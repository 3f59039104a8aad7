"""What every retrieval method shares: text in, docnos out."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from pqr.errors import PqrError, log, require, some
from pqr.index.reader import IndexReader, checked_index
from pqr.methods.announcing import summed_up
from pqr.query.parsed import ParsedQuery
from pqr.query.parser import check_analysis, parse, with_suggestions
from pqr.retrieval.among import Among, look_up, warn_of_unknown
from pqr.retrieval.hints import NO_HINTS, Hints, hints_by_topic, hints_for_query
from pqr.retrieval.ranking import NO_RESULTS, NO_SCORES, Ranking
from pqr.retrieval.request import Request

if TYPE_CHECKING:  # what only a run of topics needs is imported there, so one query starts sooner
    from pqr.parallel import Workers


class Hit(NamedTuple):
    """One result of a search.

    Attributes
    ----------
    docno : str
        The document's id.
    score : float
        Higher is better. Its scale depends on the method.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> docno, score = pqr.BM25(index).search("bread")[0]
    >>> docno
    'd2'
    """

    docno: str
    score: float


class Retriever(ABC):
    """A method says how to rank a request, and may say how to parse its text."""

    def __init__(self, index: IndexReader) -> None:
        self.index = checked_index(index)

    def search(
        self,
        query: str,
        hits: int = 1000,
        *,
        among: Iterable[str] | None = None,
        guide: Any = None,
        feedback: Any = None,
    ) -> list[Hit]:
        """Rank the documents for one query.

        Parameters
        ----------
        query : str
        hits : int, default 1000
            The most results to return.
        among : iterable of str, optional
            A filter: these documents are ranked, and no others. Any that match nothing come last,
            in the order given.
        guide : dict or list, optional
            For `PQR` and `Weighted`: a ranking to follow, as ``{docno: score}`` or as ids, best
            first.
        feedback : dict or list, optional
            For those, `Consensus` and both RM3s: marked documents, as ``{docno: grade}`` or as
            the ids of relevant ones. A grade of 0 or less means not relevant.

        Returns
        -------
        list of Hit
            Best first.

        Examples
        --------
        >>> import pqr
        >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
        >>> [hit.docno for hit in pqr.QL(index).search("tides", among=["d2", "d1"])]
        ['d1', 'd2']
        """
        return self._search(query, hits, among, "query", self._hints(guide, feedback))

    def run(
        self,
        topics: Mapping[str, str],
        hits: int = 1000,
        *,
        jobs: int = 1,
        remove_query: bool = False,
        among: Mapping[str, Iterable[str]] | None = None,
        progress: bool = False,
        guide: Any = None,
        feedback: Any = None,
    ) -> dict[str, dict[str, float]]:
        """Rank the documents for many topics.

        Parameters
        ----------
        topics : dict
            Each topic's text, by its id.
        hits : int, default 1000
            The most results for each topic.
        jobs : int, default 1
            The number of processes.
        remove_query : bool, default False
            Leave out the document whose id is the topic's.
        among : dict, optional
            A run to re-rank: each topic's documents.
        progress : bool, default False
            Show a progress bar.
        guide, feedback : dict, optional
            A run to follow, or qrels: for each topic, what `search` takes.

        Returns
        -------
        dict
            ``{topic: {docno: score}}``, as ir_measures, pytrec_eval and ranx take it.

        Examples
        --------
        >>> import pqr
        >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
        >>> list(pqr.BM25(index).run({"q1": "bread"})["q1"])
        ['d2']
        """
        from pqr.formats.judged.plain import as_run, as_topics, own_keys
        from pqr.parallel import Workers

        keys, texts = own_keys(topics), as_topics(topics)
        if isinstance(among, Mapping):
            among = {topic: among[key] for topic, key in own_keys(among).items()}
        elif among is not None:
            among = as_run(among)
        hints = self._hints_by_topic(guide, feedback, texts)
        with Workers(jobs) as workers:
            results = results_by_topic(
                self, texts, hits, workers, progress, remove_query, among, hints
            )
            return {
                keys.get(topic, topic): dict(zip(docnos, scores, strict=True))
                for topic, docnos, scores in results
            }

    def __repr__(self) -> str:
        keywords = ", ".join(f"{name}={value!r}" for name, value in self._parameters().items())
        return f"{type(self).__name__}({keywords})"

    def _search(
        self,
        text: str,
        hits: int,
        docnos: Iterable[str] | None,
        label: str,
        hints: Hints = NO_HINTS,
    ) -> list[Hit]:
        """`label` names the query in warnings."""
        check_hits(hits)
        among, unknown = _filter(self.index, text, docnos)
        request = self._request(text, label, among, hints)
        warn_of_unknown(unknown)
        return list(map(Hit, *self._results(hits, request)))

    def _parse(self, text: str, label: str) -> ParsedQuery:
        return with_suggestions(self.index, parse(self.index, text, label))

    @abstractmethod
    def _rank(self, request: Request, hits: int) -> Ranking:
        """For a request that `_can_rank`."""

    def _can_rank(self, request: Request) -> bool:
        return bool(request.query)

    def _check_takes(self, kind: str) -> None:
        """Fail unless the method can use a "guide", or "feedback"."""
        takers = (
            "pqr or weighted" if kind == "guide" else "pqr, weighted, consensus, rm3 or bm25-rm3"
        )
        raise PqrError(f"{type(self).__name__} takes no {kind}; use the method {takers}")

    def _kind_of_hints(self, guide: Any, feedback: Any) -> tuple[str, Any] | None:
        if guide is None and feedback is None:
            return None
        require(
            guide is None or feedback is None,
            "give a guide or feedback, not both: feedback changes the consensus, and a guide "
            "replaces it; to use both, put the relevant documents at the top of the guide",
        )
        kind, given = ("guide", guide) if feedback is None else ("feedback", feedback)
        self._check_takes(kind)
        return kind, given

    def _hints(self, guide: Any, feedback: Any) -> Hints:
        found = self._kind_of_hints(guide, feedback)
        return hints_for_query(self.index, *found) if found else NO_HINTS

    def _hints_by_topic(
        self, guide: Any, feedback: Any, topics: Mapping[str, str]
    ) -> dict[str, Hints]:
        found = self._kind_of_hints(guide, feedback)
        return (
            hints_by_topic(self.index, *found, topics) if found else dict.fromkeys(topics, NO_HINTS)
        )

    def _request(
        self, text: str, label: str = "query", among: Among | None = None, hints: Hints = NO_HINTS
    ) -> Request:
        """Parse a query, and tell the user what became of it."""
        request = Request(self.index, self._parse(text, label), among, hints)
        request.announce(label)
        if label == "query":  # topics are checked all together
            check_analysis(self.index, [request.query])
        return request

    def _ranking(self, request: Request, hits: int) -> Ranking:
        among = request.among
        if among is not None and len(among) == 0:
            return NO_RESULTS
        # Where no term matches, a quoted phrase of stop words still may.
        can_rank = self._can_rank(request)
        ranking = self._rank(request, hits) if can_rank else request.rank(NO_SCORES, hits)
        return among.completed(ranking, hits) if among else ranking

    def _results(self, hits: int, request: Request) -> tuple[list[str], list[float]]:
        ranking = self._ranking(request, hits)
        return self.index.docnos.take(ranking.documents), ranking.scores.tolist()

    def _parameters(self) -> dict[str, Any]:
        """The keywords that would make this retriever again."""
        return {name: value for name, value in vars(self).items() if name != "index"}

    def _with_parameter(self, name: str, value: Any) -> "Retriever":
        return type(self)(self.index, **self._parameters() | {name: value})


def check_hits(hits: int) -> None:
    require(isinstance(hits, Integral) and hits >= 1, "hits must be a whole number, at least 1")


def _filter(index: IndexReader, query: str, docnos: Any) -> tuple[Among | None, list[str]]:
    """The filter, and the ids that the index lacks. A query from one of Indri's parameter files
    can bring its own documents."""
    if own := getattr(query, "working_set", None):
        from pqr.formats.judged.id_lists import as_ids

        allowed = set(own if docnos is None else as_ids(docnos, "among"))
        docnos = [each for each in own if each in allowed]
    return (None, []) if docnos is None else look_up(index, docnos)


def _results_of(retriever: Retriever, hits: int, request: Request) -> tuple[list, list]:
    if request.among:  # a copy, or each topic would keep its filter's large mask
        request = copy(request)
        request.among = copy(request.among)
    return retriever._results(hits, request)


def results_by_topic(
    retriever: Retriever,
    topics: Mapping[str, str],
    hits: int,
    workers: "Workers",
    progress: bool = False,
    remove_query: bool = False,
    run: Mapping[str, Any] | None = None,
    hints: Mapping[str, Hints] | None = None,
) -> Iterator[tuple[str, list[str], list[float]]]:
    """Each topic with its docnos and scores. If there is a `run`, it is re-ranked."""
    from pqr.formats.judged.topic_ids import aligned
    from pqr.parallel import progress_bar

    check_hits(hits)
    run = None if run is None else aligned(run, topics)
    if run is not None and (lacking := [topic for topic in topics if topic not in run]):
        log.warning(
            f"{len(lacking):,} topics are not in the run, and get no results: {some(lacking)}"
        )
    requests, unknown = [], dict[str, None]()
    with summed_up():
        for topic, text in topics.items():
            among, absent = _filter(
                retriever.index, text, None if run is None else run.get(topic, ())
            )
            own_hints = hints[topic] if hints else NO_HINTS
            requests.append(retriever._request(text, f"topic {topic}", among, own_hints))
            unknown |= dict.fromkeys(absent)
    warn_of_unknown(unknown)
    check_analysis(retriever.index, [request.query for request in requests])

    depth = hits + 1 if remove_query else hits
    results = workers.map_small(partial(_results_of, retriever, depth), requests)
    with progress_bar("searching", len(requests), progress, unit="topic") as bar:
        for topic, (docnos, scores) in zip(topics, results, strict=True):
            if remove_query and topic in docnos:
                del scores[docnos.index(topic)]
                docnos.remove(topic)
            yield topic, docnos[:hits], scores[:hits]
            bar.update()
