"""The edges that models of formats 1 to 3 have."""

from collections.abc import Iterator, Sequence

import numpy as np

from pqr.extended.following.candidates import neighbours, shared_words, weakest
from pqr.extended.guide import pseudo_gain
from pqr.index.arrays import among
from pqr.memo import memoized
from pqr.registry import follows_guide
from pqr.search.batch import Batch
from pqr.search.candidates import Generator, single_edits
from pqr.search.need import Need, Query
from pqr.search.result_models import DocumentModels

SOURCE_DOCUMENTS = 30  # the top of the consensus, from which additions are drawn
_SUPPORTERS = 10
_DIGEST_LENGTHS = (2, 3, 4, 6, 8, 12)


@follows_guide
def readable(batch: Batch, rows: Sequence[int]) -> Iterator[list[Query]]:
    """The candidate generator of models of formats 2 and 3. Additions are words of the documents
    that the query underrates."""
    terms, values = _word_values(batch.need)
    for row, mass in zip(rows, _underrated(batch, rows) @ values, strict=True):
        addable = terms[np.argsort(-mass, kind="stable")[: np.count_nonzero(mass)]]
        yield neighbours(batch.need, batch.queries[row], addable.tolist())


@memoized
def _word_values(need: Need) -> tuple[np.ndarray, np.ndarray]:
    """The words that can be added; and the source documents by their values of tf / |d| * IDF."""
    index, sources = need.index, need.guide.ranking[:SOURCE_DOCUMENTS]
    terms, counts, sizes = index.forward.rows(sources)
    vocabulary = shared_words(need, terms[: sizes[:_SUPPORTERS].sum()])
    entries, columns = among(terms, vocabulary)
    values = np.zeros((len(sources), len(vocabulary)))
    values[np.repeat(np.arange(len(sources)), sizes)[entries], columns] = counts[entries]
    values /= index.lengths.take(sources)[:, None]
    return vocabulary, values * index.inverse_document_frequencies(vocabulary)


def _underrated(batch: Batch, rows: Sequence[int]) -> np.ndarray:
    """Rows by the top of the consensus: for the ten documents that each query ranks furthest
    below the consensus's rank, by how much."""
    sources = batch.need.guide.ranking[:SOURCE_DOCUMENTS]
    positions, found, _ = (part[list(rows)] for part in batch.ranking(SOURCE_DOCUMENTS))
    is_source = batch.pool.documents[positions][:, :, None] == sources
    given = (is_source * (found * pseudo_gain(np.arange(1, found.shape[1] + 1)))[:, :, None]).sum(
        axis=1
    )
    shortfalls = np.maximum(pseudo_gain(np.arange(1, len(sources) + 1)) - 0.7 * given, 0)
    return shortfalls * (shortfalls >= np.sort(shortfalls, axis=1)[:, -10:][:, :1])


@follows_guide
def unrestricted(batch: Batch, rows: Sequence[int]) -> Iterator[list[Query]]:
    """The candidate generator of models of format 1. Any term can be added, and q0 also leads to
    digests: the top few terms of its expansion."""
    need, n = batch.need, batch.need.settings.additions
    (models, top_terms), queries = _sources(need), [batch.queries[row] for row in rows]
    count = n + max(map(len, queries))
    best_terms = models.likeliest_terms(_underrated(batch, rows), count, by_idf=True)
    for query, addable in zip(queries, best_terms, strict=True):
        digests = [top_terms[:length] for length in _DIGEST_LENGTHS if query == need.q0]
        yield single_edits(query, weakest(need, query), addable, n) + digests


@memoized
def _sources(need: Need) -> tuple[DocumentModels, Query]:
    """The consensus's best documents; and the expanded query's terms, by weight times IDF."""
    consensus = need.guide
    terms = np.array(list(consensus.term_weights))
    values = need.index.inverse_document_frequencies(terms) * list(consensus.term_weights.values())
    top_terms = tuple(terms[np.argsort(-values, kind="stable")].tolist())
    return DocumentModels(need.index, consensus.ranking[:SOURCE_DOCUMENTS]), top_terms


RETIRED_GENERATORS: dict[str, Generator] = {
    "consensus.readable": readable,
    "consensus": unrestricted,
}
