"""Other forms of a query's words. Krovetz keeps apart many, such as "convect" and "convective",
that serve the same need."""

import numpy as np

from pqr.index.reader import IndexReader
from pqr.query.parsed import TermWeights

_MOST_FORMS, _FORMS_WEIGHT, _SHORTEST_ROOT = 5, 0.5, 5
Forms = dict[int, np.ndarray]  # by the query's terms


def forms_of(index: IndexReader, term: int) -> np.ndarray:
    """Its other spellings, and the commonest other terms that start as it does."""
    forms = _with_the_same_start(index, term)
    others = index.accent_variants(term)
    return np.union1d(forms, others) if others else forms


def _with_the_same_start(index: IndexReader, term: int) -> np.ndarray:
    stem = index.terms[term]
    if len(stem) < _SHORTEST_ROOT or not stem.isalpha():
        return np.zeros(0, np.int64)
    root = stem[: max(_SHORTEST_ROOT, len(stem) - 3)]
    forms = np.arange(index.terms.bisect(root), index.terms.bisect(root + b"\xff"))
    lengths = index.terms.starts[forms + 1] - index.terms.starts[forms] - 1
    forms = forms[(forms != term) & (lengths <= len(root) + 5)]
    return forms[np.argsort(-index.collection_probabilities(forms), kind="stable")[:_MOST_FORMS]]


def with_forms(index: IndexReader, query: TermWeights, forms: Forms) -> TermWeights:
    """The query with those forms at a lower weight, shared by their frequency."""
    weights = dict(query)
    for term, weight in query.items():
        shares = index.collection_probabilities(forms[term])
        shares /= shares.sum() + index.collection_probabilities(np.array([term]))[0] / 4
        for form, share in zip(forms[term].tolist(), shares.tolist(), strict=True):
            weights[form] = weights.get(form, 0.0) + _FORMS_WEIGHT * weight * share
    total = sum(weights.values())
    return {term: weight / total for term, weight in weights.items()}
