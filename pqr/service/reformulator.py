"""ServicePQR: reformulating through someone else's search engine. dialogue.py makes the calls."""

from collections.abc import Callable, Iterable, Mapping, MutableMapping
from numbers import Integral
from typing import Any

from pqr.errors import require, require_numbers
from pqr.extended.following import weighted
from pqr.files import PathLike
from pqr.formats.judged.plain import as_topics, own_keys
from pqr.formats.limits import check_query
from pqr.index.reader import checked_index
from pqr.methods.index import Index
from pqr.methods.retriever import check_hits
from pqr.models.model import Model, checked_model
from pqr.models.variants import prepare
from pqr.query.lucene_syntax import as_lucene
from pqr.query.printing import FITTED_DECIMALS
from pqr.search.need import Need
from pqr.service.dialogue import Dialogue, Service, ServiceResult, reply_digest
from pqr.service.replies import Reply
from pqr.service.seen import SeenIndex, Statistics

_MOST_REMEMBERED = 256  # results, which are kept only beside a cache


class ServicePQR:
    """PQR through someone else's search engine, with no index of its own.

    Parameters
    ----------
    search : callable
        It takes a keyword query and gives documents, best first, each a (docno, text) pair or a
        dict. Scores are not needed.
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
        search: Callable[[str], Iterable[Any] | None],
        *,
        budget: int = 25,
        background: Index | None = None,
        model: Model | PathLike | None = None,
        cache: MutableMapping[str, Reply] | None = None,
        encoder: Any = None,
        threads: int = 1,
    ) -> None:
        require(callable(search), f"search must be a function, not a {type(search).__name__}")
        require_numbers(Integral, budget=budget, threads=threads)
        require(threads >= 1, "threads must be at least 1")
        require(cache is None or hasattr(cache, "get"), "cache must be a mapping, such as {}")
        require(budget >= 1, "the budget must be at least 1 call")
        self._model = checked_model(model).with_encoder(encoder)
        if self._model.settings.scoring == "bm25-early":  # the service is unlikely to score so
            self._model = self._model.with_settings(scoring="bm25")
        prepare(self._model.variant, None, self._model.settings)
        statistics = Statistics(None if background is None else checked_index(background))
        self._service = Service(search, budget, threads, cache, statistics)
        self._results: dict[str, tuple[ServiceResult, dict[str, int]]] = {}

    def __repr__(self) -> str:
        return f"ServicePQR(budget={self._service.budget}, variant={self._model.variant!r})"

    def search(self, query: str, hits: int = 1000) -> ServiceResult:
        """Merge the service's rankings of the best reformulations, or of those that it answered.

        Parameters
        ----------
        query : str
        hits : int, default 1000

        Returns
        -------
        ServiceResult
        """
        check_query(query, "query")
        check_hits(hits)
        if (result := self._remembered(query)) is None:
            dialogue = Dialogue(self._service, self._model, query)
            result = dialogue.run()
            if self._service.cache is not None and not result.errors:
                if len(self._results) >= _MOST_REMEMBERED:
                    self._results.clear()
                self._results[query] = result._replace(calls=0), dialogue.digests
        return result._replace(hits=result.hits[:hits])

    def run(self, topics: Mapping[str, str], hits: int = 1000) -> dict[str, dict[str, float]]:
        """Search for many topics, one after another.

        Parameters
        ----------
        topics : dict
            Each topic's text, by its id.
        hits : int, default 1000

        Returns
        -------
        dict
            ``{topic: {docno: score}}``.
        """
        keys = own_keys(topics)
        return {
            keys.get(topic, topic): dict(self.search(text, hits).hits)
            for topic, text in as_topics(topics).items()
        }

    def weighted_query(self, query: str) -> str:
        """One weighted query, fitted to the documents of a single call.

        Parameters
        ----------
        query : str

        Returns
        -------
        str
            In Lucene's syntax. If the call fails or finds nothing, it has the typed words alone.
        """
        check_query(query, "query")
        dialogue = Dialogue(self._service, self._model, query)
        dialogue.ask([query])
        index, settings = (
            SeenIndex(dialogue.texts or {"": ""}, self._service.statistics),
            self._model.settings,
        )
        need = Need(index, settings.request(index, query), settings)
        return as_lucene(index, need.request.query, weighted.weighted_query(need), FITTED_DECIMALS)

    def _remembered(self, query: str) -> ServiceResult | None:
        """The last result, while the cache still holds the replies that made it. A new search
        would have other statistics, and so would make calls that are not in the cache."""
        cache = self._service.cache
        if cache is None or (last := self._results.get(query)) is None:
            return None
        result, digests = last
        is_current = all(reply_digest(cache.get(words)) == digests[words] for words in digests)
        return result if is_current else None
