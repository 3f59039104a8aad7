"""ServicePQR: reformulating through someone else's search engine."""

import math
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from numbers import Integral
from typing import Any

from pqr.errors import log, require, require_numbers, some
from pqr.files import PathLike
from pqr.formats.boosts import as_query
from pqr.formats.judged.plain import as_topics, own_keys
from pqr.formats.judged.rewrites import as_texts
from pqr.index.reader import checked_index
from pqr.methods.announcing import summed_up
from pqr.methods.hints import for_these_topics, rewrites_by_topic
from pqr.methods.index import Index
from pqr.methods.retriever import check_hits
from pqr.models.model import Model, checked_model
from pqr.models.variants import prepare
from pqr.retrieval.request import label_for
from pqr.service.asking import Asker
from pqr.service.behaviour import MATCHES, Behaviour
from pqr.service.calls import Calls, Pace, Service
from pqr.service.dialogue import Dialogue, ServiceResult
from pqr.service.marks import Marks, RecentTexts, marks_by_topic, marks_for_query
from pqr.service.replies import Reply
from pqr.service.seen import Seen, Statistics

_REFUSED_TOPICS = 2  # in a row, after which a run calls the service no more
_MOST_REMEMBERED = 256  # results, which are kept only beside a cache


class ServicePQR:
    """PQR through someone else's search engine, with no index of its own.

    Parameters
    ----------
    search : callable
        It takes a keyword query and gives documents: (docno, text) pairs, dicts or a data frame.
        Snippets will do for the text, and scores are not needed.
    match : {"auto", "all", "any"}, default "auto"
        Whether the service wants every word of a query, or any. "auto" finds out from its replies.
    interval : float, default 0
        The least seconds between the starts of two calls.
    budget : int, default 25
        The most calls for one query.
    background : Index, optional
        Where collection statistics come from. Otherwise they come from all replies so far.
    model : Model or path, optional
        A model of your own, from `train`.
    cache : mapping, optional
        Where replies are kept from one search to the next. Without one, none is kept.
    encoder : str, path or object, optional
        The neural variant's sentence encoder.
    threads : int, default 1
        How many of a round's calls are made at once. The results are the same.

    References
    ----------
    F. Diaz, "Pseudo-Query Reformulation", arXiv:1507.03928, 2015.

    Examples
    --------
    >>> import pqr
    >>> engine = pqr.FTS5.create(":memory:", {"d1": "ocean tides", "d2": "fresh bread"})
    >>> pqr.ServicePQR(engine, budget=10).search("tides").hits[0].docno
    'd1'
    """

    def __init__(
        self,
        search: Callable[[str], Any],
        *,
        match: str = "auto",
        interval: float = 0.0,
        budget: int = 25,
        background: Index | None = None,
        model: Model | PathLike | None = None,
        cache: MutableMapping[str, Reply] | None = None,
        encoder: Any = None,
        threads: int = 1,
    ) -> None:
        require(callable(search), f"search must be a function, not a {type(search).__name__}")
        require_numbers(Integral, budget=budget, threads=threads)
        require_numbers(interval=interval)
        require(0 <= interval < math.inf, "interval must be 0 seconds or more")
        require(isinstance(match, str) and match in MATCHES, 'match must be "auto", "all" or "any"')
        require(threads >= 1, "threads must be at least 1")
        require(cache is None or hasattr(cache, "get"), "cache must be a mapping, such as {}")
        require(budget >= 1, "the budget must be at least 1 call")
        self._model = checked_model(model).with_encoder(encoder)
        if self._model.settings.scoring == "bm25-early":  # the service is unlikely to score so
            self._model = self._model.with_settings(scoring="bm25")
        prepare(self._model.variant, None, self._model.settings)
        self._statistics = Statistics(None if background is None else checked_index(background))
        self._service = Service(search, budget, threads, Pace(interval), cache)
        self._behaviour, self._recent = Behaviour(match), RecentTexts()
        self._results: dict[str, tuple[ServiceResult, dict[str, int]]] = {}

    def __repr__(self) -> str:
        return f"ServicePQR(budget={self._service.budget}, variant={self._model.variant!r})"

    def search(
        self, query: str, hits: int = 1000, *, feedback: Any = None, rewrites: Any = None
    ) -> ServiceResult:
        """Send the query and its best reformulations, and rank what comes back.

        Parameters
        ----------
        query : str
        hits : int, default 1000
        feedback : dict or list, optional
            Marked documents, as for `PQR.search`. Each must have come from a recent search, or
            come with its text: as ``{docno: text}``, a pair or a record.
        rewrites : list of str, optional
            Other ways to say the query.

        Returns
        -------
        ServiceResult
        """
        check_hits(hits)
        query, marks, texts = as_query(query, "query"), *self._hints(feedback, rewrites)
        result = self._search(Calls(self._service), query, marks, texts)
        return result._replace(hits=result.hits[:hits])

    def run(
        self,
        topics: Mapping[str, str],
        hits: int = 1000,
        *,
        feedback: Any = None,
        rewrites: Any = None,
    ) -> dict[str, dict[str, float]]:
        """Search for many topics, one after another. If the service keeps failing, the topics that
        are left get only what the cache has, and a warning.

        Parameters
        ----------
        topics : dict
            Each topic's text, by its id.
        hits : int, default 1000
        feedback, rewrites : dict or data frame, optional
            For each topic, what `search` takes.

        Returns
        -------
        dict
            ``{topic: {docno: score}}``.
        """
        check_hits(hits)
        self._check_takes(feedback, rewrites)
        keys, queries = own_keys(topics), as_topics(topics)
        marks = (
            {}
            if feedback is None
            else for_these_topics("feedback", marks_by_topic(feedback), queries)
        )
        texts = {} if rewrites is None else rewrites_by_topic(rewrites, queries)
        run, refused, skipped = {}, 0, []
        with summed_up():
            for topic, query in queries.items():
                calls = Calls(self._service, may_call=refused < _REFUSED_TOPICS)
                result = self._search(
                    calls, query, marks.get(topic) or Marks(), texts.get(topic, []), topic
                )
                run[keys.get(topic, topic)] = dict(result.hits[:hits])
                if refused >= _REFUSED_TOPICS:
                    skipped.append(topic)
                elif calls.made:
                    has_only_failed = len(calls.errors) == calls.made and not result.hits
                    refused = refused + 1 if calls.has_given_up or has_only_failed else 0
        if skipped:
            log.warning(
                f"the search service kept failing, so it was not called for {len(skipped):,} "
                f"topics: {some(skipped)}; run them again later, perhaps with an interval"
            )
        return run

    def weighted_query(self, query: str, *, feedback: Any = None, rewrites: Any = None) -> str:
        """One weighted query, fitted to the documents of a single call.

        Parameters
        ----------
        query : str
        feedback, rewrites : dict or list, optional
            As for `search`.

        Returns
        -------
        str
            In Lucene's syntax. If the call fails or finds nothing, it has the typed words alone.
        """
        query, marks, texts = as_query(query, "query"), *self._hints(feedback, rewrites)
        seen = self._seen_with(marks)
        printed = self._dialogue(Calls(self._service), seen, query, marks, texts).weighted_query()
        self._finish(seen, marks)
        return printed

    def _check_takes(self, *hints: Any) -> None:
        require(
            self._model.follows_a_guide or all(each is None for each in hints),
            "the paper's variant follows no guide, so it takes no feedback or rewrites; "
            "use the extended or the neural variant",
        )

    def _hints(self, feedback: Any, rewrites: Any) -> tuple[Marks, list[str]]:
        self._check_takes(feedback, rewrites)
        return marks_for_query(feedback), as_texts(rewrites, "rewrites")

    def _search(
        self, calls: Calls, query: str, marks: Marks, rewrites: list[str], topic: str | None = None
    ) -> ServiceResult:
        is_plain = not (marks.grades or rewrites)
        if is_plain and (result := self._remembered(query)):
            return result
        seen = self._seen_with(marks)
        dialogue = self._dialogue(calls, seen, query, marks, rewrites, topic)
        result = dialogue.run()
        self._finish(seen, marks, topic)
        if is_plain and self._service.cache is not None and calls.may_call and not result.errors:
            if len(self._results) >= _MOST_REMEMBERED:
                self._results.clear()
            digests = {each.words: _digest(each.reply) for each in dialogue.asker.answers}
            self._results[query] = result._replace(calls=0), digests
        return result

    def _seen_with(self, marks: Marks) -> Seen:
        seen = Seen(self._statistics)
        for docno in marks.grades:
            if text := marks.texts.get(docno) or self._recent.get(docno):
                seen.add(docno, text, is_returned=False)
        return seen

    def _dialogue(
        self,
        calls: Calls,
        seen: Seen,
        query: str,
        marks: Marks,
        rewrites: Sequence[str],
        topic: str | None = None,
    ) -> Dialogue:
        asker = Asker(calls, self._behaviour, seen)
        return Dialogue(asker, self._model, query, marks, rewrites, label_for(topic))

    def _finish(self, seen: Seen, marks: Marks, topic: str | None = None) -> None:
        self._recent.remember(seen.returned)
        if unknown := sorted(marks.grades.keys() - seen.docnos):
            log.warning(
                f"{label_for(topic)}: {len(unknown):,} marked documents were not returned lately, "
                f"and count for nothing: {some(unknown)}; give them with their text"
            )

    def _remembered(self, query: str) -> ServiceResult | None:
        """The last result, while the cache still holds the replies that made it. A new search
        would have other statistics, and so would make calls that are not in the cache."""
        cache = self._service.cache
        if cache is None or (last := self._results.get(query)) is None:
            return None
        result, digests = last
        is_current = all(_digest(cache.get(words)) == digests[words] for words in digests)
        return result if is_current else None


def _digest(reply: Reply | None) -> int:
    return hash(None if reply is None else tuple(map(tuple, reply)))
