"""Scoring words and windows as Indri does. indri_syntax.py reads its query language."""

from collections.abc import Iterator

import numpy as np

from pqr.index.reader import Index
from pqr.retrieval.among import Among
from pqr.retrieval.likelihood import Dirichlet, match_gain
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.scoring import rank_by_gains
from pqr.retrieval.term_scores import other_spellings, term_gains
from pqr.retrieval.windows import Feature, Window, frequencies

# A mean of means is one weighted mean, so a whole query is its features' shares.
Structured = dict[Feature, float]
_UNSEEN_COUNT = 0.5  # the collection frequency of what never occurs
_LEAST_GAIN = np.float32(1e-30)  # so that a feature of weight 0 still makes a document match


def structured_likelihood(
    index: Index, query: Structured, mu: float, hits: int, among: Among | None = None
) -> Ranking:
    """The weighted mean of ln((tf + mu * cf / |C|) / (|d| + mu)), for documents with any match."""
    gains, background = np.zeros(index.document_count, np.float32), 0.0
    for feature, weight in query.items():
        documents, counts = frequencies(index, feature)
        prior = mu * (int(counts.sum()) or _UNSEEN_COUNT) / index.token_count
        by_count = weight * match_gain(np.arange(int(counts.max(initial=0)) + 1), prior)
        np.add.at(gains, documents, np.maximum(by_count, _LEAST_GAIN).take(counts))
        background += weight * float(np.log(prior))
        if isinstance(feature, int):
            for other, share in other_spellings(index, Dirichlet(mu), feature).items():
                np.add.at(gains, *term_gains(index, Dirichlet(mu), other, share * weight))
    return rank_by_gains(index, gains, Dirichlet(mu), hits, background, among)


def terms_in(feature: Feature) -> Iterator[int]:
    if isinstance(feature, Window):
        for child in feature.children:
            yield from terms_in(child)
    elif feature is not None:
        yield feature
