"""How the consensus takes in documents that the user has marked as relevant or not.

The relevant ones take the place of its guesses: they give the expansion, and lead the first stage.
Then, as in Rocchio's method, a document gains by being like them, and loses by being like the rest.
"""

import numpy as np

from pqr.extended.guides.shortlist import Shortlist
from pqr.extended.vectors import standardised
from pqr.retrieval.hints import Hints

# In standard deviations of the consensus's score, for one of the similarity.
_TOWARDS_RELEVANT, _AWAY_FROM_NONRELEVANT = 0.75, 0.3
_TOP, _MARGIN = 30, 0.01  # marked documents go above or below so many unmarked ones, by so much


def corrected_first_scores(shortlist: Shortlist, hints: Hints) -> np.ndarray:
    """A relevant document gets the best score, and any other marked one the median at most."""
    is_relevant, is_nonrelevant = _marked_rows(shortlist, hints)
    scores = shortlist.first_scores
    lowered = np.where(is_nonrelevant, np.minimum(scores, np.median(scores)), scores)
    return np.where(is_relevant, scores.max(), lowered)


def parts_for_marks(
    shortlist: Shortlist, hints: Hints, scores: np.ndarray
) -> dict[str, np.ndarray]:
    """What to add to the consensus's scores.

    The relevant documents go only just to the top, and the others only just out of it. Otherwise
    queries would be chosen for telling apart documents that the user has already seen.
    """
    is_relevant, is_nonrelevant = _marked_rows(shortlist, hints)
    spread, parts = scores.std() or 1, {}
    if is_relevant.any():  # or else to be like the marked documents is just to match the query
        parts["marks.relevant"] = (
            _TOWARDS_RELEVANT * spread * _similarity_to(shortlist, is_relevant)
        )
        if is_nonrelevant.any():
            likeness = _similarity_to(shortlist, is_nonrelevant)
            parts["marks.nonrelevant"] = -_AWAY_FROM_NONRELEVANT * spread * likeness

    total = scores + sum(parts.values())
    is_unmarked = ~(is_relevant | is_nonrelevant)
    top = np.sort(total[is_unmarked] if is_unmarked.any() else total)[-_TOP:]
    placed = np.where(is_nonrelevant, np.minimum(total, top[0] - _MARGIN), total)
    placed = np.where(is_relevant, top[-1] + _MARGIN, placed)
    return parts | {"marks.own": placed - total}


def _marked_rows(shortlist: Shortlist, hints: Hints) -> tuple[np.ndarray, np.ndarray]:
    documents = shortlist.documents
    return np.isin(documents, hints.relevant), np.isin(documents, hints.nonrelevant)


def _similarity_to(shortlist: Shortlist, rows: np.ndarray) -> np.ndarray:
    """Each document's mean similarity to those, by terms and by LSA."""
    by_terms, by_lsa = (
        standardised(similarities[rows].mean(axis=0, dtype=np.float64))
        for similarities in (shortlist.similarities, shortlist.lsa_similarities)
    )
    return (by_terms + by_lsa) / 2
