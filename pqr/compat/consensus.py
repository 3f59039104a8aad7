"""The consensus as older models have it. In format 1 it is a fixed recipe, which learns nothing.
Formats 2 and 3 weigh two more kinds of evidence, which add nothing to the others."""

import numpy as np

from pqr.extended.guide import Guide
from pqr.extended.guides.evidence import (
    FEEDBACK_DOCUMENTS,
    best_rows,
    expansion_terms,
    neighbours_scores,
)
from pqr.extended.guides.shortlist import Evidence, Shortlist
from pqr.extended.guides.word_forms import forms_of, with_forms
from pqr.extended.vectors import standardised
from pqr.index.arrays import distinct
from pqr.index.reader import IndexReader
from pqr.query.parsed import TermWeights
from pqr.retrieval.bm25 import BM25Scorer, bm25_idfs
from pqr.retrieval.ranking import Ranking, top_documents
from pqr.retrieval.request import Request
from pqr.retrieval.rm3 import Feedback, mix, relevance_model
from pqr.retrieval.scoring import retrieve
from pqr.search.sorting import smallest, sort_keys

_BM25 = BM25Scorer(1.5, 0.75)
_FEEDBACK_DOCUMENTS, _FEEDBACK_TERMS = 10, 50
_SMOOTHED_DOCUMENTS, _NEIGHBOURS, _NEIGHBOUR_SHARE = 200, 10, 0.5


def fixed_consensus(request: Request, depth: int) -> Guide:
    index, typed = request.index, request.query.weights
    with_other_forms = with_forms(index, typed, {term: forms_of(index, term) for term in typed})
    first = retrieve(index, with_other_forms, _BM25, _FEEDBACK_DOCUMENTS).documents
    # A long query says more about the need than its results do.
    query = expanded(index, with_other_forms, first, 0.3 + 0.4 * len(typed) / (len(typed) + 8))
    results = retrieve(index, query, _BM25, depth)
    ranking = anchored(smoothed(index, results.cut(_SMOOTHED_DOCUMENTS)), first[0])
    return Guide(ranking, -np.arange(len(ranking), dtype=np.float64), results.documents, query)


def expanded(
    index: IndexReader, query: TermWeights, documents: np.ndarray, weight: float
) -> TermWeights:
    """RM3, with documents weighted by 1 / rank and terms by their IDF too."""
    terms, mass = relevance_model(index, documents, 1 / np.arange(1, len(documents) + 1))
    mass = mass * (index.inverse_document_frequencies(terms) + 1e-9)
    order = np.argsort(-mass, kind="stable")
    return mix(
        query, (terms[order], mass[order]), Feedback(len(documents), _FEEDBACK_TERMS, weight)
    )


def smoothed(index: IndexReader, results: Ranking) -> np.ndarray:
    """Each score mixed with those of the most similar results, by the cosine of tf-idf."""
    count = len(results.documents)
    terms, counts, sizes = index.forward.rows(results.documents)
    vocabulary, columns = distinct(terms, index.term_count)
    rows = np.repeat(np.arange(count), sizes)
    values = np.log1p(counts) * index.inverse_document_frequencies(vocabulary).take(columns)
    values /= np.sqrt(np.bincount(rows, values**2, count) + 1e-12).take(rows)

    is_shared = np.bincount(columns) > 1  # no other term adds to a similarity
    vectors = np.zeros((np.count_nonzero(is_shared) + 1, count), np.float32)
    vectors[(np.cumsum(is_shared) * is_shared).take(columns), rows] = values
    similarities = vectors[1:].T @ vectors[1:]
    np.fill_diagonal(similarities, 0)

    nearest, _ = smallest(sort_keys(1 - similarities), _NEIGHBOURS)
    weights, own = (
        np.take_along_axis(similarities, nearest, axis=1),
        results.scores - results.scores[-1],
    )
    theirs = (weights * own[nearest]).sum(axis=1) / (weights.sum(axis=1) + 1e-12)
    scores = (1 - _NEIGHBOUR_SHARE) * own + _NEIGHBOUR_SHARE * theirs
    return top_documents(index, results.documents, scores, count).documents


def anchored(ranking: np.ndarray, best: int) -> np.ndarray:
    """The query's own best document stays first. Feedback favours the typical, and would bury
    it when it is the only one wanted."""
    return ranking[np.argsort(ranking != best, kind="stable")]


def expansion(shortlist: Shortlist) -> np.ndarray:
    """BM25 of the terms that the first stage's best documents share and the query lacks."""
    index, best = shortlist.index, shortlist.documents[best_rows(shortlist, FEEDBACK_DOCUMENTS)]
    found = expansion_terms(index, best)
    terms = np.setdiff1d(
        np.array(list(found), np.int64),
        np.concatenate([shortlist.terms, *shortlist.forms.values()]),
    )
    weights = np.array([found[term] for term in terms.tolist()]) * bm25_idfs(index, terms)
    return standardised(shortlist.saturated(shortlist.counts(terms)) @ weights)


def latent_neighbours(shortlist: Shortlist) -> np.ndarray:
    """How well its ten nearest neighbours in LSA space scored in the first stage."""
    return neighbours_scores(shortlist, shortlist.lsa_similarities)


RETIRED_EVIDENCE: dict[str, Evidence] = {
    "feedback.expansion": expansion,
    "latent.neighbours": latent_neighbours,
}
