"""Ranking the index by a formula that sums over the query's terms. It takes the quickest of four
routes, which all give the same ranking."""

from collections.abc import Sequence

import numpy as np

from pqr.index.reader import IndexReader
from pqr.memo import recent
from pqr.query.parsed import TermWeights
from pqr.retrieval.among import Among
from pqr.retrieval.formula import Formula
from pqr.retrieval.maxscore import top_candidates
from pqr.retrieval.ranking import (
    NO_RESULTS,
    DocumentScores,
    Ranking,
    bound_on_smallest,
    top_documents,
)
from pqr.retrieval.term_scores import (
    postings_scores,
    sum_by_merging,
    sum_by_seeking,
    sum_for_all,
    with_accent_variants,
)

# Where each route is quickest, as measured on half a million documents.
_MAXSCORE_HITS, _MAXSCORE_TERMS, _MAXSCORE_POSTINGS_A_HIT = 100, 16, 2600
_DOCUMENTS_A_SORTED_POSTING, _POSTINGS_A_SEEK = 20, 8
_LENGTHS_AT_ONCE = 1 << 16


def retrieve(
    index: IndexReader,
    query: TermWeights,
    formula: Formula,
    hits: int,
    boosts: Sequence[DocumentScores] = (),
    among: Among | None = None,
) -> Ranking:
    """The best documents that contain any of the terms, or have one of the `boosts`."""
    if not query:
        return NO_RESULTS
    collection_scores = formula.collection_scores(index, np.array(list(query)))
    collection_score = float(np.dot(list(query.values()), collection_scores))
    query = with_accent_variants(index, query, formula)
    postings = sum(map(index.inverted.size, query))
    suits_maxscore = (
        not (boosts or among)
        and 1 < len(query) <= _MAXSCORE_TERMS
        and hits <= _MAXSCORE_HITS
        and postings > _MAXSCORE_POSTINGS_A_HIT * max(hits, 10)
    )

    if among and _POSTINGS_A_SEEK * len(among) * len(query) < postings + index.document_count / 8:
        documents, sums = among.ascending, sum_by_seeking(index, query, formula, among.ascending)
        for boost in boosts:
            sums += boost.of(documents)
    elif suits_maxscore and (candidates := top_candidates(index, query, formula, hits)):
        documents, sums = candidates
    elif _DOCUMENTS_A_SORTED_POSTING * postings < index.document_count:
        by_term = [postings_scores(index, formula, term, weight) for term, weight in query.items()]
        documents, sums = sum_by_merging([*by_term, *boosts])
        if among:
            sums = np.where(among.mask.take(documents), sums, 0)
    else:
        sums = sum_for_all(index, query, formula)
        for boost in boosts:
            sums[boost.documents] += boost.values
        return rank_all(index, sums, formula, hits, collection_score, among)

    is_match = sums > 0  # a tiny weight rounds to nothing
    documents, sums = documents[is_match], sums[is_match]
    negated = formula.length_normalisation(index.lengths.take(documents)) - sums
    return top_documents(index, documents, collection_score - negated, hits)


def rank_all(
    index: IndexReader,
    sums: np.ndarray,
    formula: Formula,
    hits: int,
    collection_score: float = 0.0,
    among: Among | None = None,
) -> Ranking:
    """The best matching documents, from every document's sum of term scores. `sums` is
    overwritten, to spare the processor's cache."""
    if among:
        sums *= among.mask
    is_match = sums > 0
    negated = np.subtract(recent(index, 2, _all_normalisations, formula), sums, out=sums)
    if np.count_nonzero(is_match) > 8 * hits:
        # Listing every match is slow. The best of all documents, matching or not, are quick to
        # find, and will do if enough of them match. The margin covers ties made by rounding.
        bound = bound_on_smallest(negated, hits)
        documents = np.flatnonzero(is_match & (negated <= bound + 1e-4))
        if np.count_nonzero(negated.take(documents) <= bound) >= hits:
            return top_documents(index, documents, collection_score - negated.take(documents), hits)
    documents = np.flatnonzero(is_match)
    return top_documents(index, documents, collection_score - negated.take(documents), hits)


def _all_normalisations(index: IndexReader, formula: Formula) -> np.ndarray:
    """A piece at a time. With tens of millions of documents, getting fresh memory for the formula's
    intermediate arrays takes far longer than the arithmetic."""
    normalisations = np.empty(index.document_count, np.float32)
    for start in range(0, index.document_count, _LENGTHS_AT_ONCE):
        piece = slice(start, start + _LENGTHS_AT_ONCE)
        normalisations[piece] = formula.length_normalisation(index.lengths[piece])
    return normalisations
