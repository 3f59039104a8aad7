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
    """Each encoded document's cosine with the query, and with each other one."""
    encoder, rows = encoder_for(shortlist.encoder), shortlist.to_encode
    documents, passages = shortlist.documents[rows], best_passages(shortlist)[rows]
    found = Vectors(shortlist.index, encoder).of(documents, passages)
    vectors = unit(np.vstack([encoder.of_query(shortlist.query), found]).astype(np.float32))
    cosines = vectors @ vectors.T
    return cosines[0, 1:].astype(np.float64), cosines[1:, 1:]


def _for_all(shortlist: Shortlist, values: np.ndarray) -> np.ndarray:
    """From the values of the encoded documents. The others did poorly in the first pass, and are
    taken to be a standard deviation below those."""
    if len(values) == len(shortlist.documents):
        return values
    filled = np.full(len(shortlist.documents), values.mean() - values.std())
    filled[shortlist.to_encode] = values
    return filled - filled.mean()


def cosine(shortlist: Shortlist) -> np.ndarray:
    """How near the document is to the query in meaning, by the encoder. That counts for less where
    the words alone make one document stand out, and where a passage is a small part of one."""
    doubt = _USUAL_LEAD / max(standardised(shortlist.bm25).max(), _USUAL_LEAD / 2)
    trust = doubt * np.sqrt(focus(shortlist, shortlist.bm25))
    return trust * standardised(_for_all(shortlist, _cosines(shortlist)[0]))


def neighbours(shortlist: Shortlist) -> np.ndarray:
    """How well the ten documents nearest to this one in meaning match the query."""
    values = neighbours_scores(shortlist, _cosines(shortlist)[1], shortlist.to_encode)
    return _for_all(shortlist, values)


NEURAL_EVIDENCE: dict[str, Evidence] = {
    "neural.cosine": cosine,
    "neural.neighbours": neighbours,
}
