"""The edges of the graph: each query's neighbours (the paper's section 5.1)."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from pqr.search.batch import Batch
from pqr.search.need import Query

# Given some rows of a batch, a generator gives the neighbours of each, as term numbers.
Generator = Callable[[Batch, Sequence[int]], Iterable[Iterable[Iterable[int]]]]

FEEDBACK_DOCUMENTS = 50
_MOST_DELETIONS = 64


def single_edits(
    query: Query, deletable: Sequence[int], addable: Sequence[int], n: int
) -> list[Query]:
    """The query without each deletable term, and with each of the first n terms that it lacks."""
    deletions = [query[:at] + query[at + 1 :] for at, term in enumerate(query) if term in deletable]
    return deletions + [(*query, term) for term in addable if term not in query][:n]


def from_relevance_model(
    batch: Batch, rows: Sequence[int], depth: int = FEEDBACK_DOCUMENTS
) -> Iterator[list[Query]]:
    """The paper's: all deletions, and additions from the relevance model of the query's results.

    The paper's queries are titles. Of a very long query we delete only the commonest terms, or
    its search would grow with the square of its length.
    """
    n, queries = batch.need.settings.additions, [batch.queries[row] for row in rows]
    models, _, weights = batch.top_results(depth, rows)
    best_terms = models.likeliest_terms(weights, n + max(map(len, queries)))
    for query, addable in zip(queries, best_terms, strict=True):
        deletable: Sequence[int] = query
        if len(query) > _MOST_DELETIONS:
            idfs = batch.index.inverse_document_frequencies(np.array(query))
            deletable = [query[at] for at in np.argsort(idfs, kind="stable")[:_MOST_DELETIONS]]
        yield single_edits(query, deletable, addable, n)


def from_result_set(batch: Batch, rows: Sequence[int]) -> Iterator[list[Query]]:
    """The same, from the result set that the signals read."""
    return from_relevance_model(batch, rows, batch.need.settings.top_documents)


PAPER_GENERATORS: dict[str, Generator] = {
    "relevance_model_50": from_relevance_model,
    "relevance_model": from_result_set,
}
