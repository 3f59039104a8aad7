"""An information need: the user's query q0, and what all its reformulations share."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from pqr.errors import require
from pqr.index.reader import IndexReader
from pqr.memo import memoized
from pqr.parts import POOLS, usual_guide
from pqr.query.parsed import ParsedQuery, TermWeights, shares
from pqr.retrieval.request import Request
from pqr.search.pool import Pool
from pqr.search.settings import Settings

# A node of the graph (the paper's section 4): an unweighted set of terms, in ascending order.
Query = tuple[int, ...]

# (need, queries) -> the numbers of the documents that those queries re-rank.
PoolRule = Callable[["Need", Sequence[Query]], Iterable[int]]


class Need:
    """An information need: what all the queries of one search share. Your own parts get one.

    Attributes
    ----------
    index : Index
    q0 : tuple of int
        The user's query, as term numbers.
    text : str
        The same as words, after any spelling correction.
    typed : str
        The query as it was typed, or as the topic has it.
    topic : str or None
        The topic's id; None for a query that is no topic's.
    guide : Guide
        The ranking that the default follows: `ranking` has document numbers, best first, and
        `scores` has theirs. Under the paper's variant it is made when a part first asks for it.
    settings : Settings
        Those that `PQR` lists.
    memo : dict
        Where parts keep what they work out once for the need.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> need = pqr.Need(index, index.term_numbers("bread"), pqr.Model.default("paper").settings)
    >>> need.results(need.q0).tolist()
    [1]
    """

    def __init__(
        self,
        index: IndexReader,
        typed: Request | ParsedQuery | Iterable[int],
        settings: Settings,
        guide: Any = usual_guide,
    ) -> None:
        """`guide` is a Guide, or a function that makes one from the request and the settings."""
        self.index, self.settings, self.request = index, settings, _as_request(index, typed)
        self.q0 = tuple(sorted(self.request.query.distinct_terms))
        self.text, self.typed = self.request.query.text, self.request.query.typed
        self.topic, self._guide = self.request.topic, guide
        self.formula = settings.formula(index)
        self.memo: dict[Any, Any] = {}
        self.repeats = self.request.query.counts if settings.as_typed else {}
        self._last_pool: tuple[np.ndarray, Pool] | None = None

    @property
    def guide(self) -> Any:
        """A ranking for parts to follow. The paper's parts have no use for one."""
        if callable(self._guide):
            self._guide = self._guide(self.request, self.settings)
        return self._guide

    def weights(self, query: Sequence[int]) -> TermWeights:
        """What typing the query's words would give. In plain text, a phrase is just its words."""
        words = (term for term in query if term < self.index.first_phrase)
        return shares({term: self.repeats.get(term, 1) for term in words})

    def results(self, query: Sequence[int]) -> np.ndarray:
        """The numbers of a query's best documents in the whole index, at most `pool_depth`."""
        depth = self.settings.pool_depth
        return self.request.retrieve(self.weights(query), self.formula, depth).documents

    def pool_for(self, queries: Sequence[Query]) -> Pool:
        """The pool that these queries re-rank. It is usually the same as the last time."""
        documents = self.request.working_set(self.settings.pool_depth)
        if documents is None:
            found = POOLS[self.settings.pool](self, queries)
            documents = found if isinstance(found, np.ndarray) else np.array(list(found))
        if self._last_pool is None or not np.array_equal(documents, self._last_pool[0]):
            self._last_pool = documents, self._new_pool(documents)
        return self._last_pool[1]

    def _new_pool(self, documents: np.ndarray) -> Pool:
        require(
            documents.size
            and documents.dtype.kind in "iu"
            and 0 <= documents.min() <= documents.max() < self.index.document_count,
            f"the pool {self.settings.pool!r} must give the numbers of one document or more",
        )
        allowed = self.request.allowed(documents)
        if not len(allowed):
            allowed = self.results(self.q0)
        return Pool(self.request, allowed, self.formula, self.repeats)


def _as_request(index: IndexReader, typed: Request | ParsedQuery | Iterable[int]) -> Request:
    if isinstance(typed, Request):
        return typed
    if not isinstance(typed, ParsedQuery):
        require(not isinstance(typed, str), "expected term numbers, as `term_numbers` gives")
        terms = tuple(typed)
        typed = ParsedQuery(index.spell(terms), terms)
    return Request(index, typed)


def results_of_q0(need: Need, _queries: Sequence[Query]) -> np.ndarray:
    """The paper's (section 7.2): one retrieval, which every candidate re-ranks."""
    return _first_retrieval(need)


@memoized
def _first_retrieval(need: Need) -> np.ndarray:
    return need.results(need.q0)


def results_of_each(need: Need, queries: Sequence[Query]) -> np.ndarray:
    """Re-ranking the union of the queries' own results is the same as retrieving each."""
    return np.concatenate([need.results(query) for query in queries])


PAPER_POOLS: dict[str, PoolRule] = {
    "rerank": results_of_q0,
    "index": results_of_each,
}
