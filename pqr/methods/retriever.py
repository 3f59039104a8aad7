"""What every retrieval method shares: text in, docnos out."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, ClassVar

from pqr.errors import require
from pqr.formats.boosts import as_query
from pqr.index.reader import IndexReader, checked_index
from pqr.methods.announcing import announce_request
from pqr.methods.hints import hints_by_topic, hints_for_query
from pqr.methods.result import Hit, Result
from pqr.methods.runs import filter_for, results_by_topic
from pqr.methods.table import METHODS, takers_of
from pqr.query.parsed import ParsedQuery
from pqr.query.parser import check_analysis, parse, with_suggestions
from pqr.retrieval.among import Among, warn_of_unknown
from pqr.retrieval.hints import NO_HINTS, Hints
from pqr.retrieval.request import Request, label_for


class Retriever(ABC):
    """A method says how to answer a request, and may say how to parse its text.

    Users call `search` and `run`. The steps below those are for pqr's own front ends, and are not
    public API.
    """

    name: ClassVar[str]  # in the table of methods

    def __init__(self, index: IndexReader) -> None:
        self.index = checked_index(index)

    def search(
        self,
        query: str | Mapping[str, float],
        hits: int = 1000,
        *,
        among: Iterable[str] | None = None,
        guide: Any = None,
        feedback: Any = None,
        rewrites: Any = None,
    ) -> list[Hit]:
        """Rank the documents for one query.

        Parameters
        ----------
        query : str or dict
            Text, in which a word can have a weight, as in ``tides^2``; or ``{word: weight}``.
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
        rewrites : list of str, optional
            For `PQR`, `Weighted` and `Consensus`: other ways to say the query, such as a language
            model's. Each is trusted as far as the collection bears it out.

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
        hints = self.read_hints(guide=guide, feedback=feedback, rewrites=rewrites)
        check_hits(hits)
        allowed, unknown = filter_for(self.index, query, among)
        request = self.request(query, among=allowed, hints=hints)
        warn_of_unknown(unknown)
        return self.answer(request, hits).hits

    def run(
        self,
        topics: Mapping[str, str],
        hits: int = 1000,
        *,
        jobs: int = 1,
        remove_query: bool = False,
        among: Any = None,
        progress: bool = False,
        guide: Any = None,
        feedback: Any = None,
        rewrites: Any = None,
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
        guide, feedback, rewrites : dict or data frame, optional
            A run to follow, qrels, or texts: for each topic, what `search` takes.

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
        from pqr.formats.judged.plain import as_topics, own_keys
        from pqr.formats.judged.runs import as_rankings
        from pqr.formats.judged.values import is_by_topic
        from pqr.parallel import Workers

        keys, texts = own_keys(topics), as_topics(topics)
        if is_by_topic(among):
            among = {topic: among[key] for topic, key in own_keys(among).items()}
        elif among is not None:
            among = as_rankings(among, "among")
        hints = self.read_hints_by_topic(texts, guide=guide, feedback=feedback, rewrites=rewrites)
        check_hits(hits)
        with Workers(jobs) as workers:
            results = results_by_topic(
                self, texts, hits, workers, progress, remove_query, among, hints
            )
            return {
                keys.get(topic, topic): dict(zip(docnos, scores, strict=True))
                for topic, docnos, scores in results
            }

    def __repr__(self) -> str:
        keywords = ", ".join(f"{name}={value!r}" for name, value in self.keywords().items())
        return f"{type(self).__name__}({keywords})"

    def request(
        self,
        text: str | Mapping[str, float],
        topic: str | None = None,
        among: Among | None = None,
        hints: Hints = NO_HINTS,
    ) -> Request:
        """Read a query, and tell the user what became of it."""
        request = self.quiet_request(text, topic, among, hints)
        announce_request(request)
        if topic is None:  # topics are checked all together
            check_analysis(self.index, [request.query])
        return request

    def quiet_request(
        self,
        text: str | Mapping[str, float],
        topic: str | None = None,
        among: Among | None = None,
        hints: Hints = NO_HINTS,
    ) -> Request:
        label = label_for(topic)
        return Request(self.index, self._parse(as_query(text, label), label), among, hints, topic)

    def _parse(self, text: str, label: str) -> ParsedQuery:
        return with_suggestions(self.index, parse(self.index, text, label))

    @abstractmethod
    def answer(self, request: Request, hits: int = 1000) -> Result:
        """One search."""

    def _result(self, query: str, hits: int = 1000, **hints: Any) -> Result:
        """For a typed query, and the keywords of `search`."""
        return self.answer(self.request(query, hints=self.read_hints(**hints)), hits)

    def refusal_of(self, kind: str) -> str | None:
        """Why the method cannot use this kind of hint; None if it can."""
        if kind in METHODS[self.name].hints:
            return None
        return f"{type(self).__name__} takes no {kind}; use the method {takers_of(kind)}"

    def check_takes(self, *kinds: str) -> None:
        require(
            not {"guide", "feedback"} <= {*kinds},
            "give a guide or feedback, not both: feedback changes the consensus, and a guide "
            "replaces it; to use both, put the relevant documents at the top of the guide",
        )
        require(
            not {"guide", "rewrites"} <= {*kinds},
            "give a guide or rewrites, not both: rewrites change the consensus, and a guide "
            "replaces it",
        )
        for refusal in map(self.refusal_of, kinds):
            require(not refusal, str(refusal))

    def read_hints(self, **by_kind: Any) -> Hints:
        """For one query, from the keywords of `search`."""
        return hints_for_query(self.index, self._taken(by_kind))

    def read_hints_by_topic(self, topics: Mapping[str, str], **by_kind: Any) -> dict[str, Hints]:
        """From the keywords of `run`."""
        return hints_by_topic(self.index, self._taken(by_kind), topics)

    def _taken(self, by_kind: Mapping[str, Any]) -> dict[str, Any]:
        given = {kind: value for kind, value in by_kind.items() if value is not None}
        self.check_takes(*given)
        return given

    def keywords(self) -> dict[str, Any]:
        """Those that would make this retriever again."""
        return {name: value for name, value in vars(self).items() if name != "index"}

    def with_keyword(self, name: str, value: Any) -> "Retriever":
        return type(self)(self.index, **self.keywords() | {name: value})


def check_hits(hits: int) -> None:
    require(isinstance(hits, Integral) and hits >= 1, "hits must be a whole number, at least 1")
