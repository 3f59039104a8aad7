"""Three ways to sum a query's term scores. Each adds the terms in the order given, in float32, so
all give the same bits."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from pqr.index.reader import IndexReader
from pqr.memo import recent
from pqr.query.parsed import TermWeights
from pqr.retrieval.formula import Formula
from pqr.retrieval.ranking import DocumentScores

# Feedback adds the same very common terms to query after query, so their scores are cached.
_VERY_COMMON = 0.25  # the share of the documents that contain such a term
_CACHE_BYTES, _FEWEST_CACHED, _MOST_CACHED = 1 << 27, 32, 128
_ACCENT_VARIANT_SHARE = 0.5


def postings_scores(
    index: IndexReader, formula: Formula, term: int, weight: float = 1.0
) -> DocumentScores:
    """A term's score in each document that contains it."""
    documents, counts = index.inverted.row(term)
    scores = formula.term_scores(index, np.array([term]), counts, documents)
    scores *= weight
    return DocumentScores(documents, scores)


def accent_variants(index: IndexReader, formula: Formula, term: int) -> TermWeights:
    """The terms that differ from it by accents, weighted so that an occurrence of one scores at
    most half of what one of its own would."""
    if not (variants := index.accent_variants(term)):
        return {}
    terms = np.array([term, *variants])
    once, any_document = np.ones_like(terms), np.zeros_like(terms)
    own, *theirs = formula.term_scores(index, terms, once, any_document).tolist()
    return {
        variant: _ACCENT_VARIANT_SHARE * min(own / score, 1)
        for variant, score in zip(variants, theirs, strict=True)
    }


def with_accent_variants(index: IndexReader, query: TermWeights, formula: Formula) -> TermWeights:
    expanded = dict(query)
    for term, weight in query.items():
        for variant, share in accent_variants(index, formula, term).items():
            expanded[variant] = expanded.get(variant, 0.0) + share * weight
    return expanded


def sum_by_merging(parts: Sequence[DocumentScores]) -> DocumentScores:
    """For the documents of a few short lists: by sorting them together."""
    if len(parts) == 1:
        return parts[0]
    keys, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    keys = keys.astype(np.uint64) << 32 | np.arange(len(keys), dtype=np.uint64)
    keys.sort(kind="stable")  # which is quick on lists that are already in order
    documents = (keys >> 32).view(np.int64)
    is_first = np.ones(len(keys), bool)
    np.not_equal(documents[1:], documents[:-1], out=is_first[1:])
    firsts, repeats = np.flatnonzero(is_first), np.flatnonzero(~is_first)
    values = values.take((keys & 0xFFFFFFFF).view(np.int64))
    sums = values.take(firsts)
    np.add.at(sums, repeats - np.arange(1, len(repeats) + 1), values.take(repeats))
    return DocumentScores(documents.take(firsts), sums)


def sum_by_seeking(
    index: IndexReader, query: TermWeights, formula: Formula, documents: np.ndarray
) -> np.ndarray:
    """For a few documents: by seeking them in the postings."""
    terms = np.array(list(query))
    counts = index.inverted.table(terms, documents)
    scores = formula.term_scores(index, terms[:, None], counts, documents)
    scores *= np.array(list(query.values()), np.float32)[:, None]
    return reduce(np.add, scores)  # unlike sum, it adds in order


def sum_for_all(index: IndexReader, query: TermWeights, formula: Formula) -> np.ndarray:
    """For every document: term at a time, into accumulators."""
    accumulators = np.zeros(index.document_count, np.float32)
    cached_terms = min(_CACHE_BYTES // accumulators.nbytes, _MOST_CACHED)
    # A short query's terms are the user's own, and unlikely to come again.
    uses_cache = cached_terms >= _FEWEST_CACHED and len(query) > 4
    for term, weight in query.items():
        if uses_cache and index.inverted.size(term) > _VERY_COMMON * index.document_count:
            accumulators += weight * recent(index, cached_terms, _dense_scores, formula, term)
        else:
            np.add.at(accumulators, *postings_scores(index, formula, term, weight))
    return accumulators


def _dense_scores(index: IndexReader, formula: Formula, term: int) -> np.ndarray:
    dense = np.zeros(index.document_count, np.float32)
    documents, scores = postings_scores(index, formula, term)
    dense[documents] = scores
    return dense
