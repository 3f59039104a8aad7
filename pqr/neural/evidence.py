"""What the encoder says of each document of a shortlist. A document is its best passage."""

import numpy as np

from pqr.extended.guides.evidence import focus, neighbours_scores
from pqr.extended.guides.shortlist import Evidence, Shortlist
from pqr.extended.vectors import standardised, unit
from pqr.memo import memoized
from pqr.neural.encoder import encoder_for
from pqr.neural.passages import best_passages
from pqr.neural.vectors import Vectors

_USUAL_LEAD = 4  # of the best BM25 score over the mean, in standard deviations


@memoized
def _cosines(shortlist: Shortlist) -> tuple[np.ndarray, np.ndarray]:
    """Each document's cosine with the query, and with each other document."""
    encoder = encoder_for(shortlist.encoder)
    found = Vectors(shortlist.index, encoder).of(shortlist.documents, best_passages(shortlist))
    vectors = unit(np.vstack([encoder.of_query(shortlist.query), found]).astype(np.float32))
    cosines = vectors @ vectors.T
    return cosines[0, 1:].astype(np.float64), cosines[1:, 1:]


def cosine(shortlist: Shortlist) -> np.ndarray:
    """How near the document is to the query in meaning, by the encoder. That counts for less where
    the words alone make one document stand out, and where a passage is a small part of one."""
    doubt = _USUAL_LEAD / max(standardised(shortlist.bm25).max(), _USUAL_LEAD / 2)
    trust = doubt * np.sqrt(focus(shortlist, shortlist.bm25))
    return trust * standardised(_cosines(shortlist)[0])


def neighbours(shortlist: Shortlist) -> np.ndarray:
    """How well the ten documents nearest to this one in meaning match the query."""
    return neighbours_scores(shortlist, _cosines(shortlist)[1])


NEURAL_EVIDENCE: dict[str, Evidence] = {
    "neural.cosine": cosine,
    "neural.neighbours": neighbours,
}
