"""The consensus's features, which pqr calls evidence. Each gives a value for all of a shortlist.

Evidence about the query's words is on BM25's scale, so that it counts for little when it hardly
tells the documents apart. Feedback reads the first stage's scores, and is standardised.
"""

import numpy as np

from pqr.extended.guides.shortlist import Evidence, Shortlist
from pqr.extended.vectors import standardised
from pqr.index.reader import IndexReader
from pqr.query.parsed import TermWeights
from pqr.retrieval.bm25 import BM25Scorer, bm25_idfs
from pqr.retrieval.early import earliness
from pqr.search.sorting import smallest, sort_keys

FEEDBACK_DOCUMENTS = 10
_EXPANSION_TERMS, _NEIGHBOURS, _TOP_DOCUMENTS = 30, 10, 3
_FOCUSED_LENGTH = 1000  # words, at which feedback counts half
_TRUST_IN_NGRAMS = 1 / 3


def _on_bm25s_scale(shortlist: Shortlist, values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / (shortlist.bm25.std() + 0.01 * shortlist.bm25.mean())


def bm25(shortlist: Shortlist) -> np.ndarray:
    """The document's BM25 score, at a setting that forgives length."""
    weights = shortlist.shares * bm25_idfs(shortlist.index, shortlist.terms)
    saturated = shortlist.saturated(shortlist.exact_counts, BM25Scorer(0.9, 0.3))
    return _on_bm25s_scale(shortlist, saturated @ weights)


def topical(shortlist: Shortlist) -> np.ndarray:
    """BM25 in which the query's words that name a subject count most.

    Each term is weighted by the root of its residual IDF. A word that names a subject recurs in the
    documents that have it; one such as "describe" is spread as by chance.
    """
    index, terms = shortlist.index, shortlist.terms
    mean_counts = index.collection_probabilities(terms) * index.mean_length
    residuals = index.inverse_document_frequencies(terms) + np.log(-np.expm1(-mean_counts))
    weights = shortlist.shares * bm25_idfs(index, terms) * np.sqrt(np.maximum(residuals, 0) + 0.01)
    return _on_bm25s_scale(shortlist, shortlist.saturated(shortlist.exact_counts) @ weights)


def coverage(shortlist: Shortlist) -> np.ndarray:
    """Whether the document contains nearly all of the query's words, the rare ones above all."""
    weights = shortlist.form_weights
    return _on_bm25s_scale(shortlist, ((shortlist.form_counts > 0) @ weights / weights.sum()) ** 4)


def early(shortlist: Shortlist) -> np.ndarray:
    """How soon the query's words first occur, since an opening says what a text is about."""
    firsts = np.full(shortlist.exact_counts.shape, np.inf)
    if shortlist.index.has_positions:
        columns, rows, places = shortlist.occurrences
        np.minimum.at(firsts, (rows, columns), places)
    return _on_bm25s_scale(shortlist, earliness(firsts) @ shortlist.form_weights)


def phrases(shortlist: Shortlist) -> np.ndarray:
    """How often the query's adjacent words stand as they were typed, or closer. It is BM25 of
    those pairs, with their IDF within the shortlist."""
    index, size = shortlist.index, len(shortlist.documents)
    if not index.has_positions:
        return np.zeros(size)
    column_of = {term: column for column, term in enumerate(shortlist.terms.tolist())}
    pairs = shortlist.pairs
    columns, rows, places = shortlist.occurrences
    bounds, keys = columns.searchsorted(np.arange(len(column_of) + 1)), (rows << 32) + places
    counts = np.zeros((size, len(pairs)))
    for at, ((a, b), distance) in enumerate(pairs.items()):
        firsts, seconds = (keys[bounds[column_of[t]] : bounds[column_of[t] + 1]] for t in (a, b))
        is_followed = seconds.searchsorted(firsts + distance, "right") > seconds.searchsorted(
            firsts, "right"
        )
        counts[:, at] = np.bincount(firsts[is_followed] >> 32, minlength=size)
    idfs = np.log1p(size / (np.count_nonzero(counts, axis=0) + 1))
    return _on_bm25s_scale(
        shortlist, shortlist.saturated(counts) @ idfs / len(shortlist.parsed.terms)
    )


def expansion_terms(
    index: IndexReader, documents: np.ndarray, are_marked: bool = False
) -> TermWeights:
    """The terms that two of these results or more contain, by tf / |d| / rank times IDF. Documents
    that are marked relevant are trusted: they count equally, and one is enough for a term."""
    terms, counts, sizes = index.forward.rows(documents)
    vocabulary, columns, df = np.unique(terms, return_inverse=True, return_counts=True)
    ranks = 1 if are_marked else np.arange(1, len(documents) + 1)
    weights = 1 / ranks / np.maximum(index.lengths.take(documents), 1)
    mass = np.bincount(columns, counts * np.repeat(weights, sizes)) * bm25_idfs(index, vocabulary)
    mass *= df >= (1 if are_marked else min(2, len(documents)))
    best = np.argsort(-mass, kind="stable")[: min(_EXPANSION_TERMS, np.count_nonzero(mass))]
    return dict(
        zip(vocabulary[best].tolist(), (mass[best] / mass[best].sum()).tolist(), strict=True)
    )


def best_rows(shortlist: Shortlist, count: int) -> np.ndarray:
    return np.argsort(-shortlist.first_scores, kind="stable")[:count]


def focus(shortlist: Shortlist, scores: np.ndarray) -> float:
    """Long documents are about many things, so that two are alike says less of either. So does
    similarity in CJK bigrams, many of which straddle two words."""
    is_cjk = shortlist.index.analyzer.is_cjk
    trust = _TRUST_IN_NGRAMS if any(is_cjk(t.word) for t in shortlist.parsed.tokens) else 1
    best = np.argsort(-scores, kind="stable")[:10]
    return trust / (1 + shortlist.lengths[best].mean() / _FOCUSED_LENGTH)


def neighbours_scores(
    shortlist: Shortlist, similarities: np.ndarray, rows: np.ndarray | slice = slice(None)
) -> np.ndarray:
    """The logarithm of the mean of exp(score) over each document's nearest others, among these
    rows. Similarities are centred first, since all of a shortlist is alike in containing the query.
    """
    means = similarities.mean(axis=0)
    centred = similarities - means - means[:, None] + means.mean()
    norms = np.sqrt(np.maximum(np.diag(centred), 1e-6))
    centred /= norms * norms[:, None]
    np.fill_diagonal(centred, 0)
    nearest, distances = smallest(sort_keys(1 - centred), _NEIGHBOURS)
    weights, scores = np.maximum(1 - distances, 0), standardised(shortlist.first_scores[rows])
    theirs = (weights * np.exp(scores - scores.max())[nearest]).sum(axis=1)
    values = np.log(theirs / (weights.sum(axis=1) + 1e-9) + 1e-3)
    return focus(shortlist, shortlist.first_scores) * (values - values.mean())


def neighbours(shortlist: Shortlist) -> np.ndarray:
    """How well the ten documents that are most like this one match the query."""
    return neighbours_scores(shortlist, shortlist.similarities)


def top_documents(shortlist: Shortlist) -> np.ndarray:
    """How like the three best matches the document is in its subject. That is in LSA space."""
    similarities = shortlist.lsa_similarities[best_rows(shortlist, _TOP_DOCUMENTS)]
    return focus(shortlist, shortlist.first_scores) * standardised(
        similarities.mean(axis=0, dtype=np.float64)
    )


TERM_EVIDENCE: dict[str, Evidence] = {
    "terms.bm25": bm25,
    "terms.topical": topical,
    "terms.coverage": coverage,
    "positions.early": early,
    "positions.phrases": phrases,
    "feedback.neighbours": neighbours,
    "latent.top_documents": top_documents,
}
