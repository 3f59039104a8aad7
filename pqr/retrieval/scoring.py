"""Ranking the index by a formula that sums over the query's terms. It takes the quickest of four
routes, which all give the same ranking."""

from collections.abc import Sequence

import numpy as np

from pqr.index.reader import Index
from pqr.query.parser import Weighted
from pqr.retrieval.among import Among
from pqr.retrieval.formula import Formula, Gains
from pqr.retrieval.maxscore import contenders
from pqr.retrieval.ranking import NO_RESULTS, Ranking, bound_on_smallest, top_documents
from pqr.retrieval.term_scores import (
    cached,
    in_any_spelling,
    merged,
    sought,
    summed_gains,
    term_gains,
)

# Where each route is quickest, as measured on half a million documents.
_SKIPPING_HITS, _SKIPPING_TERMS, _SKIPPING_POSTINGS = 100, 16, 2600  # the last for each hit
_DOCUMENTS_A_SORTED_POSTING, _POSTINGS_A_SEEK = 20, 8


def retrieve(
    index: Index,
    query: Weighted,
    formula: Formula,
    hits: int,
    extra: Sequence[Gains] = (),
    among: Among | None = None,
) -> Ranking:
    """The best documents that hold any of the terms, or have `extra` gains."""
    if not query:
        return NO_RESULTS
    backgrounds = formula.backgrounds(index, np.array(list(query)))
    background = float(np.dot(list(query.values()), backgrounds))
    query = in_any_spelling(index, query, formula)
    postings = sum(map(index.inverted.size, query))
    can_skip = 1 < len(query) <= _SKIPPING_TERMS and hits <= _SKIPPING_HITS and not extra
    can_skip &= postings > _SKIPPING_POSTINGS * max(hits, 10)
    if among and _POSTINGS_A_SEEK * len(among) * len(query) < postings + index.document_count / 8:
        found = Gains(among.ascending, sought(index, query, formula, among.ascending))
        for each in extra:
            found.values[:] += each.of(found.documents)
    elif can_skip and not among and (best := contenders(index, query, formula, hits)):
        found = best
    elif _DOCUMENTS_A_SORTED_POSTING * postings < index.document_count:
        found = merged([term_gains(index, formula, *each) for each in query.items()] + [*extra])
    else:
        totals = summed_gains(index, query, formula)
        for each in extra:
            totals[each.documents] += each.values
        return rank_by_gains(index, totals, formula, hits, background, among)
    is_matched = found.values > 0  # a tiny weight rounds to nothing
    if among and found.documents is not among.ascending:
        is_matched &= among.has.take(found.documents)
    documents, gains = (each[is_matched] for each in found)
    costs = formula.costs(index.lengths.take(documents)) - gains
    return top_documents(index, documents, background - costs, hits)


def rank_by_gains(
    index: Index,
    gains: np.ndarray,
    formula: Formula,
    hits: int,
    background: float = 0.0,
    among: Among | None = None,
) -> Ranking:
    """The best matching documents. `gains` is overwritten, to spare the processor's cache."""
    if among:
        gains *= among.has
    is_matched = gains > 0
    costs = np.subtract(cached(index).costs(formula), gains, out=gains)
    if np.count_nonzero(is_matched) > 8 * hits:
        # Listing every match is slow. The best of all documents, matched or not, are quick to
        # find, and will do if enough of them match. The margin covers ties made by rounding.
        bound = bound_on_smallest(costs, hits)
        documents = np.flatnonzero(is_matched & (costs <= bound + 1e-4))
        if np.count_nonzero(costs.take(documents) <= bound) >= hits:
            return top_documents(index, documents, background - costs.take(documents), hits)
    documents = np.flatnonzero(is_matched)
    return top_documents(index, documents, background - costs.take(documents), hits)
