"""The extended variant's edges."""

from collections.abc import Iterator, Sequence

import numpy as np

from pqr.extended.consensus import consensus_of, pseudo_gain
from pqr.extended.shortlist import adjacent_terms
from pqr.index.arrays import among
from pqr.index.reader import IndexReader
from pqr.memo import memoized
from pqr.query.wording import fixed_terms
from pqr.search.batch import Batch
from pqr.search.candidates import GENERATORS, single_edits
from pqr.search.need import Need, Query
from pqr.search.result_models import DocumentModels

SOURCE_DOCUMENTS = 30  # the top of the consensus, from which additions are drawn
MOST_ADDED = 4  # words beyond the user's
_SUPPORT, _SUPPORTERS = 3, 10  # an addition is in so many of so many of the consensus's best
_SHORTEST_WORD, _COHESION = 3, 0.3
_MOST_PHRASES, _PHRASE_SUPPORT = 5, 2
_DIGEST_LENGTHS = (2, 3, 4, 6, 8, 12)


@GENERATORS.register("consensus.readable")
def readable(batch: Batch, rows: Sequence[int]) -> Iterator[list[Query]]:
    """Additions are well-supported words of the consensus's documents that the query underrates.
    Two of the user's words can become a phrase, and the n weakest can go, though never the last."""
    need = batch.need
    terms, values = _well_supported(need)
    q0 = set(need.q0)
    for row, mass in zip(rows, _underrated(batch, rows) @ values, strict=True):
        query = batch.queries[row]
        phrases = {phrase: pair for phrase, pair in _phrases(need).items() if pair <= {*query}}
        kept = _fixed(need).union(*(phrases[phrase] for phrase in phrases if phrase in query))
        typed = [term for term in query if term in q0]

        deletable, addable = [], []
        if len(typed) > 1:
            deletable = _weakest(need, [term for term in typed if term not in kept])
        if len(query) - len(typed) < MOST_ADDED:
            addable = terms[np.argsort(-mass, kind="stable")[: np.count_nonzero(mass)]].tolist()
        quoted = [(*query, phrase) for phrase in phrases if phrase not in query]
        yield single_edits(query, deletable, addable, need.settings.additions) + quoted


@memoized
def _fixed(need: Need) -> set[int]:
    return fixed_terms(need.index, need.request.query)


@memoized
def _phrases(need: Need) -> dict[int, set[int]]:
    """Words typed side by side that also stand so in the best documents, with their terms."""
    index, best = need.index, consensus_of(need).ranking[:_SUPPORTERS]
    apart = adjacent_terms(need.request.query)
    pairs = [pair for pair in apart if apart[pair] == 1 and _fixed(need).isdisjoint(pair)]
    support = {
        pair: np.count_nonzero(index.positions.phrase_counts(*pair, best))
        for pair in pairs
        if index.has_positions
    }
    chosen = sorted(support, key=lambda pair: -support[pair])[:_MOST_PHRASES]
    return {index.phrase(*pair): {*pair} for pair in chosen if support[pair] >= _PHRASE_SUPPORT}


@memoized
def _well_supported(need: Need) -> tuple[np.ndarray, np.ndarray]:
    """Words of letters that several of the best documents share, so that none is a number or
    picks out one document; and the source documents by their values of tf / |d| * IDF."""
    index, sources = need.index, consensus_of(need).ranking[:SOURCE_DOCUMENTS]
    terms, counts, sizes = index.forward.rows(sources)
    vocabulary, df = np.unique(terms[: sizes[:_SUPPORTERS].sum()], return_counts=True)
    variants = [other for term in need.q0 for other in index.accent_variants(term)]
    vocabulary = vocabulary[(df >= _SUPPORT) & ~np.isin(vocabulary, variants)]
    is_word = [_is_word(index, term) for term in index.terms.take(vocabulary)]
    vocabulary = vocabulary[np.array(is_word, bool)]
    entries, columns = among(terms, vocabulary)
    values = np.zeros((len(sources), len(vocabulary)))
    values[np.repeat(np.arange(len(sources)), sizes)[entries], columns] = counts[entries]
    values /= index.lengths.take(sources)[:, None]
    return vocabulary, values * index.inverse_document_frequencies(vocabulary)


def _is_word(index: IndexReader, term: str) -> bool:
    """A CJK bigram is one if its characters are seldom apart."""
    if not index.analyzer.is_cjk(term):
        return len(term) >= _SHORTEST_WORD and term.isalpha()
    terms = np.array(index.term_numbers(term))  # a unigram, the bigram, and the other unigram
    shares = index.collection_probabilities(terms)
    return len(terms) == 3 and shares[1] >= _COHESION * shares[::2].min()


def _weakest(need: Need, query: Sequence[int]) -> list[int]:
    weights = consensus_of(need).query
    return sorted(query, key=lambda term: weights.get(term, 0))[: max(need.settings.additions, 1)]


def _underrated(batch: Batch, rows: Sequence[int]) -> np.ndarray:
    """Rows by the top of the consensus: for the ten documents that each query ranks furthest
    below the consensus's rank, by how much."""
    sources = consensus_of(batch.need).ranking[:SOURCE_DOCUMENTS]
    positions, found, _ = (part[list(rows)] for part in batch.ranking(SOURCE_DOCUMENTS))
    is_source = batch.pool.documents[positions][:, :, None] == sources
    given = (is_source * (found * pseudo_gain(np.arange(1, found.shape[1] + 1)))[:, :, None]).sum(
        axis=1
    )
    shortfalls = np.maximum(pseudo_gain(np.arange(1, len(sources) + 1)) - 0.7 * given, 0)
    return shortfalls * (shortfalls >= np.sort(shortfalls, axis=1)[:, -10:][:, :1])


@GENERATORS.register("consensus")
def unrestricted(batch: Batch, rows: Sequence[int]) -> Iterator[list[Query]]:
    """That of format 1's models. Any term can be added, and q0 also leads to digests: the top few
    terms of its expansion."""
    need, n = batch.need, batch.need.settings.additions
    (models, top_terms), queries = _sources(need), [batch.queries[row] for row in rows]
    count = n + max(map(len, queries))
    best_terms = models.likeliest_terms(_underrated(batch, rows), count, by_idf=True)
    for query, addable in zip(queries, best_terms, strict=True):
        digests = [top_terms[:length] for length in _DIGEST_LENGTHS if query == need.q0]
        yield single_edits(query, _weakest(need, query), addable, n) + digests


@memoized
def _sources(need: Need) -> tuple[DocumentModels, Query]:
    """The consensus's best documents; and the expanded query's terms, by weight times IDF."""
    consensus = consensus_of(need)
    terms = np.array(list(consensus.query))
    values = need.index.inverse_document_frequencies(terms) * list(consensus.query.values())
    top_terms = tuple(terms[np.argsort(-values, kind="stable")].tolist())
    return DocumentModels(need.index, consensus.ranking[:SOURCE_DOCUMENTS]), top_terms
