"""Scoring words and windows as Indri does. query/indri_syntax.py reads its query language."""

import numpy as np

from pqr.index.reader import IndexReader
from pqr.query.structured import Structured
from pqr.retrieval.among import Among
from pqr.retrieval.likelihood import Dirichlet, dirichlet_term_score
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.scoring import rank_all
from pqr.retrieval.term_scores import accent_variants, postings_scores
from pqr.retrieval.windows import frequencies

_UNSEEN_COUNT = 0.5  # the collection frequency of what never occurs
_LEAST_SCORE = np.float32(1e-30)  # so that a feature of weight 0 still matches


def structured_likelihood(
    index: IndexReader, query: Structured, mu: float, hits: int, among: Among | None = None
) -> Ranking:
    """The weighted mean of ln((tf + mu * cf / |C|) / (|d| + mu)), for documents with any match."""
    sums, collection_score = np.zeros(index.document_count, np.float32), 0.0
    for feature, weight in query.items():
        documents, counts = frequencies(index, feature)
        prior = mu * (int(counts.sum()) or _UNSEEN_COUNT) / index.token_count
        by_count = weight * dirichlet_term_score(np.arange(int(counts.max(initial=0)) + 1), prior)
        np.add.at(sums, documents, np.maximum(by_count, _LEAST_SCORE).take(counts))
        collection_score += weight * float(np.log(prior))
        if isinstance(feature, int):
            for variant, share in accent_variants(index, Dirichlet(mu), feature).items():
                np.add.at(sums, *postings_scores(index, Dirichlet(mu), variant, share * weight))
    return rank_all(index, sums, Dirichlet(mu), hits, collection_score, among)
