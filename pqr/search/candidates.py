"""The edges of the graph: each query's neighbours (the paper's section 5.1)."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from pqr.retrieval.query import Query
from pqr.search.batch import Batch
from pqr.search.consensus import SOURCE_DOCUMENTS, worth
from pqr.search.registry import Registry

# Given some rows of a batch, a generator gives the neighbours of each, as term numbers.
Generator = Callable[[Batch, Sequence[int]], Iterable[Iterable[Iterable[int]]]]
GENERATORS: Registry[Generator] = Registry("candidate generator", "candidate_generator")

_MOST_DELETIONS = 64
_DIGEST_LENGTHS = (2, 3, 4, 6, 8, 12)


def single_edits(
    query: Query, deletable: Sequence[int], addable: Sequence[int], n: int
) -> list[Query]:
    """The query without each deletable term, and with each of the first n terms that it lacks."""
    deletions = [query[:at] + query[at + 1 :] for at, term in enumerate(query) if term in deletable]
    return deletions + [(*query, term) for term in addable if term not in query][:n]


@GENERATORS.register("relevance_model")
def from_relevance_model(batch: Batch, rows: Sequence[int]) -> Iterator[list[Query]]:
    """The paper's: all deletions, and additions from the relevance model of the query's results.

    The paper's queries are titles. Of a very long query we delete only the commonest terms, or
    its search would grow with the square of its length.
    """
    n, queries = batch.need.settings.additions, [batch.queries[row] for row in rows]
    weights = batch.result_weights[list(rows)]
    best_terms = batch.models.likeliest_terms(weights, n + max(map(len, queries)))
    for query, addable in zip(queries, best_terms, strict=True):
        deletable: Sequence[int] = query
        if len(query) > _MOST_DELETIONS:
            idfs = batch.index.inverse_document_frequencies(np.array(query))
            deletable = [query[at] for at in np.argsort(idfs, kind="stable")[:_MOST_DELETIONS]]
        yield single_edits(query, deletable, addable, n)


@GENERATORS.register("consensus")
def from_consensus(batch: Batch, rows: Sequence[int]) -> Iterator[list[Query]]:
    """The extended variant's: the n weakest terms can go, and additions come from the consensus
    documents that the query underrates.

    Four edits cannot make a long query short, so q0 also leads to digests: the few most telling
    terms of its expansion.
    """
    consensus, n = batch.need.consensus, batch.need.settings.additions
    queries, weights = [batch.queries[row] for row in rows], _underrated(batch, rows)
    best_terms = consensus.models.likeliest_terms(weights, n + max(map(len, queries)), by_idf=True)
    for query, addable in zip(queries, best_terms, strict=True):
        weakest = sorted(query, key=lambda term: consensus.query.get(term, 0))[: max(n, 1)]
        lengths = _DIGEST_LENGTHS if query == batch.need.q0 else ()
        digests = [consensus.telling_terms[:length] for length in lengths]
        yield single_edits(query, weakest, addable, n) + digests


def _underrated(batch: Batch, rows: Sequence[int]) -> np.ndarray:
    """Rows by the top of the consensus: for the ten documents that each query ranks furthest
    below their due, by how much."""
    sources = batch.need.consensus.ranking[:SOURCE_DOCUMENTS]
    positions, found, _ = (part[list(rows)] for part in batch.ranking(SOURCE_DOCUMENTS))
    is_source = batch.pool.documents[positions][:, :, None] == sources
    given = (is_source * (found * worth(np.arange(1, found.shape[1] + 1)))[:, :, None]).sum(axis=1)
    shortfalls = np.maximum(worth(np.arange(1, len(sources) + 1)) - 0.7 * given, 0)
    return shortfalls * (shortfalls >= np.sort(shortfalls, axis=1)[:, -10:][:, :1])
