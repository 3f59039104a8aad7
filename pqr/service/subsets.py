"""The queries for a service that wants every word: a few words each, which together cover the need.

A long query finds nothing there. So it is sent in small parts, and the consensus later puts what
they find in order.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from pqr.extended.following.candidates import shared_words
from pqr.extended.guide import pseudo_gain
from pqr.retrieval.bm25 import bm25_idfs
from pqr.search.need import Need
from pqr.service.seen import SeenIndex
from pqr.service.words import plain_word

_TOP_DOCUMENTS = 15
_TYPED, _ADDITIONS, _LONGEST = 9, 4, 3  # the units that queries are made of, and the most in one
_ADDITIONS_SHARE = 0.5  # of their IDF
_SMOOTHING = 0.02


def best_subsets(
    index: SeenIndex,
    need: Need,
    terms_of: Mapping[str, tuple[int, ...]],
    sent: list[str],
    is_wanted: Callable[[str], bool],
) -> Iterator[str]:
    """The most valuable query, again and again. One is valuable if the guide's best documents
    contain all of it, if its words are rare, and if it is unlike the queries that were sent."""
    top = need.guide.ranking[:_TOP_DOCUMENTS]
    gains = pseudo_gain(np.arange(1, len(top) + 1))
    units, contains, idfs, typed_count = _vocabulary(index, need, terms_of, top, gains)
    subsets = [
        subset
        for size in range(1, _LONGEST + 1)
        for subset in combinations(range(len(units)), size)
        if sum(at >= typed_count for at in subset) <= 1 and subset[0] < typed_count
    ]
    if not subsets:
        return
    members = np.zeros((len(subsets), len(units)))
    for row, subset in zip(members, subsets, strict=True):
        row[list(subset)] = 1
    in_documents = members @ contains == members.sum(axis=1, keepdims=True)
    # Few documents have been seen, and perhaps only as snippets. So a query also gets the weight
    # that would contain it if its words were independent.
    shares = (contains @ gains + _SMOOTHING) / (gains.sum() + _SMOOTHING)
    expected = gains.sum() * np.exp(members @ np.log(shares))
    values = (in_documents @ gains + expected) * (members @ idfs)
    for query in sent:
        values *= _novelty(members, units, query)
    while values.max() > 0:
        best = int(values.argmax())
        query, values[best] = " ".join(units[at] for at in subsets[best]), 0
        if is_wanted(query):
            yield query
            values *= _novelty(members, units, query)


def _novelty(members: np.ndarray, units: Sequence[str], query: str) -> np.ndarray:
    """1 - J^2 for each subset, where J is its Jaccard similarity to the query."""
    theirs = np.array([f" {unit.lower()} " in f" {query.lower()} " for unit in units])
    shared = members @ theirs
    size = max(theirs.sum(), len(query.split()) - sum(unit.count(" ") for unit in units))
    return 1 - (shared / (members.sum(axis=1) + size - shared)) ** 2


def _vocabulary(
    index: SeenIndex,
    need: Need,
    terms_of: Mapping[str, tuple[int, ...]],
    top: np.ndarray,
    gains: np.ndarray,
) -> tuple[list[str], np.ndarray, np.ndarray, int]:
    """The best typed units in their order, then the best additions; whether each of the top
    documents contains each; their IDFs; and how many are typed."""
    by_terms = {terms: unit for unit, terms in reversed([*terms_of.items()]) if terms}
    typed = {unit: terms for unit, terms in terms_of.items() if by_terms.get(terms) == unit}
    contains, idfs = _statistics(index, [*typed.values()], top)
    kept = np.sort(np.argsort(-(contains @ gains) * idfs, kind="stable")[:_TYPED])

    shared = np.setdiff1d(
        shared_words(need, index.forward.rows(top)[0]),
        need.request.query.terms[: len(need.request.query.tokens)],
    )
    have, their_idfs = _statistics(index, [(term,) for term in shared.tolist()], top)
    words, rows = list[str](), list[int]()
    for row in np.argsort(-(have @ gains) * their_idfs, kind="stable").tolist():
        if len(words) < _ADDITIONS and (word := plain_word(index, int(shared[row]))):
            words.append(word)
            rows.append(row)
    units = [[*typed][at] for at in kept] + words
    all_idfs = np.append(idfs[kept], _ADDITIONS_SHARE * their_idfs[rows])
    return units, np.vstack([contains[kept], have[rows]]), all_idfs, len(kept) or len(units)


def _statistics(
    index: SeenIndex, units: Sequence[tuple[int, ...]], documents: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Units by documents, whether it contains all the unit's terms; and the units' highest IDFs."""
    contains, idfs = np.zeros((len(units), len(documents)), bool), np.zeros(len(units))
    order = np.argsort(documents)
    for row, terms in enumerate(map(np.array, units)):
        contains[row, order] = index.inverted.table(terms, documents[order]).all(axis=0)
        idfs[row] = bm25_idfs(index, terms).max()
    return contains, idfs
