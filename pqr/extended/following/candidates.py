"""Edges that lead towards the guide."""

from collections.abc import Iterator, Sequence

import numpy as np

from pqr.extended.following.pool import ranks_in_pool
from pqr.index.arrays import among
from pqr.index.reader import IndexReader
from pqr.memo import memoized
from pqr.query.wording import fixed_terms
from pqr.registry import follows_guide
from pqr.retrieval.bm25 import BM25Scorer, saturation
from pqr.search.batch import Batch
from pqr.search.candidates import Generator, single_edits
from pqr.search.need import Need, Query

_SUPPORTERS = 30  # the guide's best documents, several of which must contain an addition
_COMPARED, _QUERYS_RESULTS = 100, 30  # of the guide's documents, and of a query's
_SHORTEST_WORD, _COHESION = 3, 0.3
_MOST_PHRASES, _PHRASE_SUPPORT, _PHRASE_SUPPORTERS = 5, 2, 10


@follows_guide
def towards_the_guide(batch: Batch, rows: Sequence[int]) -> Iterator[list[Query]]:
    """The best addition scores highly in the documents that the query ranks lower than the
    guide does, and poorly in those that it ranks higher. This is forward selection."""
    need = batch.need
    words, term_scores = _addable(need)
    for row, merits in zip(rows, _residuals(batch, rows) @ term_scores, strict=True):
        query = batch.queries[row]
        best = np.argsort(-merits, kind="stable")[: need.settings.additions + len(query)]
        yield neighbours(need, query, words[best].tolist())


def _residuals(batch: Batch, rows: Sequence[int]) -> np.ndarray:
    """Rows by the guide's best documents: the reciprocal rank there, less that by the query."""
    count = min(_COMPARED, len(batch.need.guide.ranking))
    wanted = 1 / (3 + np.arange(1, count + 1)) - 1 / (3 + count + 1)
    residuals = np.tile(wanted, (len(rows), 1))

    positions, found, _ = (part[list(rows)] for part in batch.ranking(_QUERYS_RESULTS))
    theirs = ranks_in_pool(batch.need, batch.pool).take(positions)
    at, places = np.nonzero(found & (theirs <= count))
    residuals[at, theirs[at, places].astype(np.int64) - 1] -= 1 / (3 + places + 1)
    return residuals


@memoized
def _addable(need: Need) -> tuple[np.ndarray, np.ndarray]:
    """The words that can be added; and the guide's best documents by their BM25 scores."""
    words, saturated = addable_words(need, need.guide.ranking[:_COMPARED])
    return words, saturated * need.index.inverse_document_frequencies(words)


def addable_words(need: Need, documents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The words that the first of these documents share; and all the documents by BM25's
    tf / (tf + norm) of those words."""
    index = need.index
    terms, counts, sizes = index.forward.rows(documents)
    words = shared_words(need, terms[: sizes[:_SUPPORTERS].sum()])
    entries, columns = among(terms, words)
    rows, tf = np.repeat(np.arange(len(documents)), sizes)[entries], counts[entries]
    saturated = np.zeros((len(documents), len(words)))
    saturated[rows, columns] = saturation(tf, BM25Scorer().norms(index, documents)[rows])
    return words, saturated


def shared_words(need: Need, terms: np.ndarray) -> np.ndarray:
    """Of some documents' terms, the words of letters that several of them contain. So none is a
    number, or picks out one document."""
    index = need.index
    vocabulary, df = np.unique(terms, return_counts=True)
    variants = [other for term in need.q0 for other in index.accent_variants(term)]
    vocabulary = vocabulary[(df >= need.guide.kind.support) & ~np.isin(vocabulary, variants)]
    is_word = [_is_word(index, term) for term in index.terms.take(vocabulary)]
    return vocabulary[np.array(is_word, bool)]


def neighbours(need: Need, query: Query, addable: Sequence[int]) -> list[Query]:
    """The query with one of the first n addable words, or without one of the user's n weakest,
    though never the last. Two of the user's words can also become a phrase, and some kinds
    of guide allow several words at once."""
    phrases = {phrase: pair for phrase, pair in _phrases(need).items() if pair <= {*query}}
    kept = _fixed(need).union(*(phrases[phrase] for phrase in phrases if phrase in query))
    typed = [term for term in query if term in need.q0]

    deletable = []
    if len(typed) > 1:
        deletable = weakest(need, [term for term in typed if term not in kept])
    kind, added = need.guide.kind, len(query) - len(typed)
    if added >= kind.most_added:
        addable = []
    quoted = [(*query, phrase) for phrase in phrases if phrase not in query]
    new, room = [term for term in addable if term not in query], kind.most_added - added
    leaps = [(*query, *new[:size]) for size in kind.leaps if size <= min(room, len(new))]
    if query == need.q0:
        leaps += [(*query, *terms) for terms in need.guide.suggestions]
    return single_edits(query, deletable, addable, need.settings.additions) + quoted + leaps


@memoized
def _fixed(need: Need) -> set[int]:
    return fixed_terms(need.index, need.request.query)


@memoized
def _phrases(need: Need) -> dict[int, set[int]]:
    """Words typed side by side that also stand so in the best documents, with their terms."""
    index, best = need.index, need.guide.ranking[:_PHRASE_SUPPORTERS]
    apart = need.request.query.adjacent_terms
    pairs = [pair for pair in apart if apart[pair] == 1 and _fixed(need).isdisjoint(pair)]
    support = {
        pair: np.count_nonzero(index.positions.phrase_counts(*pair, best))
        for pair in pairs
        if index.has_positions
    }
    chosen = sorted(support, key=lambda pair: -support[pair])[:_MOST_PHRASES]
    return {index.phrase(*pair): {*pair} for pair in chosen if support[pair] >= _PHRASE_SUPPORT}


def _is_word(index: IndexReader, term: str) -> bool:
    """A CJK bigram is one if its characters are seldom apart."""
    if not index.analyzer.is_cjk(term):
        return len(term) >= _SHORTEST_WORD and term.isalpha()
    terms = np.array(index.term_numbers(term))  # a unigram, the bigram, and the other unigram
    shares = index.collection_probabilities(terms)
    return len(terms) == 3 and shares[1] >= _COHESION * shares[::2].min()


def weakest(need: Need, query: Sequence[int]) -> list[int]:
    weights = need.guide.term_weights
    return sorted(query, key=lambda term: weights.get(term, 0))[: max(need.settings.additions, 1)]


GUIDED_GENERATORS: dict[str, Generator] = {
    "consensus.residual": towards_the_guide,
}
