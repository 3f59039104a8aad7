"""The edges of the graph: each query's neighbours (the paper's section 5.1)."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from pqr.index.reader import Index
from pqr.search.batch import Batch
from pqr.search.query import Query
from pqr.search.registry import Registry

# Given some rows of a batch, a generator gives the neighbours of each, as term numbers.
Generator = Callable[[Batch, Sequence[int]], Iterable[Iterable[Iterable[int]]]]
GENERATORS: Registry[Generator] = Registry("candidate generator", "candidate_generator")

_MOST_DELETIONS = 64


def deletions(index: Index, query: Query) -> list[Query]:
    """Every single deletion. Unlike the paper, whose queries are titles, we try only the
    commonest terms of a very long query, or its search would grow with its length squared."""
    places: Iterable[int] = range(len(query))
    if len(query) > _MOST_DELETIONS:
        idfs = index.inverse_document_frequencies(np.array(query))
        places = sorted(np.argsort(idfs, kind="stable")[:_MOST_DELETIONS].tolist())
    return [query[:place] + query[place + 1 :] for place in places]


def additions(query: Query, best_terms: Iterable[int], count: int) -> list[Query]:
    """The query with each of the `count` best terms that it lacks."""
    return [(*query, term) for term in [term for term in best_terms if term not in query][:count]]


@GENERATORS.register("relevance_model")
def relevance_model_neighbours(batch: Batch, rows: Sequence[int]) -> list[list[Query]]:
    """Single deletions, and single additions from the relevance model of the query's results."""
    count, queries = batch.need.settings.additions, [batch.queries[row] for row in rows]
    enough = count + max(map(len, queries))
    best_terms = batch.models.likeliest_terms(batch.result_weights[list(rows)], enough)
    return [
        deletions(batch.index, query) + additions(query, terms, count)
        for query, terms in zip(queries, best_terms, strict=True)
    ]
