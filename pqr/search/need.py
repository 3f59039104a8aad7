"""An information need: the user's query q0, and what all its reformulations share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pqr.errors import log, require, some
from pqr.formats.limits import check_query
from pqr.index.reader import Index
from pqr.memo import memoized
from pqr.query.parser import TermWeights, Typed, parse, with_words_replaced
from pqr.query.wording import Word, typed_words
from pqr.registry import Registry
from pqr.retrieval.among import Among
from pqr.retrieval.phrases import extra_scores, parse_exactly
from pqr.retrieval.scoring import retrieve
from pqr.search.nodes import Query, as_words
from pqr.search.pool import Pool
from pqr.search.settings import Settings

# (need, queries) -> the numbers of the documents that those queries re-rank.
PoolRule = Callable[["Need", Sequence[Query]], Iterable[int]]
POOLS: Registry[PoolRule] = Registry("pool", "document_pool")
# (index, words) -> for those of the typed words that need it, what to search for in their place.
Mender = Callable[[Index, Sequence[str]], Mapping[str, str]]
MENDERS: Registry[Mender] = Registry("mender", "word_mender")
MENDERS.register("none")(lambda _index, _words: {})


class Mends(dict[str, str]):
    """What a mender may give: beside its mends, those that it only suggests."""

    def __init__(self) -> None:
        self.suggestions: dict[str, str] = {}


def read(index: Index, text: str, settings: Settings, label: str | None = None) -> Typed:
    """The user's query. With a `label`, a word that is mended or dropped gets a notice."""
    check_query(text, label or "query")
    mended = MENDERS[settings.mender](index, list(dict.fromkeys(index.analyzer.words(text))))
    if mended and label:
        listed = some(f"{word} -> {new}" for word, new in mended.items())
        log.warning(f"{label}: mended words that the index lacks or hardly has: {listed}")
    text = with_words_replaced(index, text, mended)
    typed = (parse_exactly if settings.exact else parse)(index, text, label)
    typed.mended, typed.suggestions = dict(mended), getattr(mended, "suggestions", {})
    if typed.suggestions and label:
        listed = some(f"{new} for {word}" for word, new in typed.suggestions.items())
        log.warning(f"{label}: did you mean {listed}?")
    return typed


class Need:
    """
    index     the index that is searched
    q0        the user's query, as a tuple of term numbers
    settings  how the graph is searched
    memo      a dict in which parts keep what they work out once for the need
    """

    def __init__(
        self, index: Index, typed: TermWeights, settings: Settings, among: Among | None = None
    ) -> None:
        if not isinstance(typed, Typed):
            typed = Typed(dict.fromkeys(typed, 1), index.spell(list(typed)))
        self.index, self.typed, self.settings = index, typed, settings
        self.among = among  # if given, no other document is looked at
        self.repeats = typed.counts if settings.as_typed else {}
        self.q0 = tuple(sorted(typed))  # a node of the graph has no weights
        self.formula = settings.formula(index)
        self.memo: dict[Any, Any] = {}
        self._pool: tuple[np.ndarray, Pool] | None = None

    def weights(self, query: Sequence[int]) -> TermWeights:
        """What typing the query's words would give. In plain text, a phrase is just its words."""
        words = (term for term in query if term < self.index.first_phrase)
        return Typed({term: self.repeats.get(term, 1) for term in words}, "")

    def words(self, query: Query) -> str:
        """Words that analyse back to the query; first those that were typed, in their order."""
        return as_words(self.index, query, self._typed_words)

    @cached_property
    def _typed_words(self) -> list[Word]:
        if self.settings.as_typed and self.typed.placed:
            return typed_words(self.index, self.typed, self.settings.exact)
        return [Word(self.index.spelling(term), (term,)) for term in self.typed]

    def new_pool(self, documents: np.ndarray) -> Pool:
        return Pool(self.index, documents, self.formula, self.repeats, self.typed.bonds)

    def results(self, query: Sequence[int]) -> np.ndarray:
        """The numbers of a query's best documents in the whole index, as many as a pool holds."""
        weights, depth = self.weights(query), self.settings.pool_depth
        extra = extra_scores(self.typed, weights)
        return retrieve(self.index, weights, self.formula, depth, extra, self.among).documents

    def pool_for(self, queries: Sequence[Query]) -> Pool:
        name = self.settings.pool
        if self.among and len(self.among) <= self.settings.pool_depth:
            found: Iterable[int] = self.among.ascending
        else:
            found = POOLS[name](self, queries)
        documents = found if isinstance(found, np.ndarray) else np.array(list(found))
        if self._pool is None or not np.array_equal(documents, self._pool[0]):
            require(
                documents.size
                and documents.dtype.kind in "iu"
                and 0 <= documents.min() <= documents.max() < self.index.document_count,
                f"the pool {name!r} must give the numbers of one document or more",
            )
            allowed = documents[self.among.mask.take(documents)] if self.among else documents
            self._pool = (
                documents,
                self.new_pool(allowed if len(allowed) else self.results(self.q0)),
            )
        return self._pool[1]


@POOLS.register("rerank")
def results_of_q0(need: Need, _queries: Sequence[Query]) -> np.ndarray:
    """The paper's (section 7.2): one retrieval, which every candidate re-ranks."""
    return _first_retrieval(need)


@memoized
def _first_retrieval(need: Need) -> np.ndarray:
    return need.results(need.q0)


@POOLS.register("index")
def results_of_each(need: Need, queries: Sequence[Query]) -> np.ndarray:
    """Re-ranking the union of the queries' own results is the same as retrieving each."""
    return np.concatenate([need.results(query) for query in queries])
