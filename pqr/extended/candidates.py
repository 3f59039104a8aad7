"""The extended variant's edges."""

from collections.abc import Iterator, Sequence

import numpy as np

from pqr.extended.retired import SOURCE_DOCUMENTS, consensus_of, worth
from pqr.search.batch import Batch
from pqr.search.candidates import GENERATORS, single_edits
from pqr.search.nodes import Query

_DIGEST_LENGTHS = (2, 3, 4, 6, 8, 12)


@GENERATORS.register("consensus")
def from_consensus(batch: Batch, rows: Sequence[int]) -> Iterator[list[Query]]:
    """The extended variant's: the n weakest terms can go, and additions come from the consensus
    documents that the query underrates.

    Four edits cannot make a long query short, so q0 also leads to digests: the few most telling
    terms of its expansion.
    """
    consensus, n = consensus_of(batch.need), batch.need.settings.additions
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
    sources = consensus_of(batch.need).ranking[:SOURCE_DOCUMENTS]
    positions, found, _ = (part[list(rows)] for part in batch.ranking(SOURCE_DOCUMENTS))
    is_source = batch.pool.documents[positions][:, :, None] == sources
    given = (is_source * (found * worth(np.arange(1, found.shape[1] + 1)))[:, :, None]).sum(axis=1)
    shortfalls = np.maximum(worth(np.arange(1, len(sources) + 1)) - 0.7 * given, 0)
    return shortfalls * (shortfalls >= np.sort(shortfalls, axis=1)[:, -10:][:, :1])
