"""Ranking by a weighted query's words and phrases, as another engine would."""

from collections.abc import Sequence

from pqr.query.parsed import TermWeights
from pqr.query.printing import Clause
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.phrases import phrase_scores
from pqr.retrieval.ranking import DocumentScores, Ranking, top_documents
from pqr.retrieval.request import Request
from pqr.retrieval.scoring import retrieve
from pqr.retrieval.term_scores import sum_by_merging

_USUAL = BM25Scorer()


def ranking_by(
    clauses: Sequence[Clause], request: Request, hits: int, formula: BM25Scorer = _USUAL
) -> Ranking:
    """By plain BM25, over the whole index or the request's filter."""
    index = request.index
    weights: TermWeights = {}
    phrases = []
    for text, weight, term in clauses:
        if term is not None:
            weights[term] = weights.get(term, 0) + weight
        elif len((found := phrase_scores(index, text, formula)).documents):
            phrases.append(DocumentScores(found.documents, weight * found.values))
    if weights or not phrases:
        return retrieve(index, weights, formula, hits, phrases, request.among)
    scores = sum_by_merging(phrases)
    documents = request.allowed(scores.documents)
    return top_documents(index, documents, scores.of(documents), hits)
