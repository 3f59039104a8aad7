"""The consensus: a learned re-ranker, whose ranking serves as pseudo-judgments. It is not in the
paper.

The search follows it as the oracle follows real judgments. It never enters PQR's ranking, since no
keyword engine could be asked for it. docs/EXTENDED.md says what each part is worth.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pqr.compat.consensus import FixedConsensus
from pqr.errors import require
from pqr.extended.guides.evidence import FEEDBACK_DOCUMENTS, expansion_terms
from pqr.extended.guides.shortlist import EVIDENCE, Shortlist
from pqr.extended.guides.word_forms import forms_of, with_forms
from pqr.memo import memoized
from pqr.models.model import LEARNED
from pqr.query.parsed import TermWeights
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.ranking import DocumentScores, top_documents
from pqr.retrieval.request import Request
from pqr.search.need import POOLS, Need, Query
from pqr.search.pool import Pool
from pqr.search.settings import Settings

Weights = Mapping[str, float]  # by the names of evidence
_SHORTLISTED = 150  # of the query's results, and of the expanded query's


def shortlist_for(
    request: Request, depth: int, encoder: Any = None
) -> tuple[Shortlist, TermWeights, np.ndarray]:
    """The shortlist; the expanded query; and that query's results beyond the shortlist."""
    index, weights, count = request.index, request.query.weights, min(_SHORTLISTED, depth)
    forms = {term: forms_of(index, term) for term in weights}
    query = with_forms(index, weights, forms)
    first = request.retrieve(query, BM25Scorer(), count).documents
    added = expansion_terms(index, first[:FEEDBACK_DOCUMENTS])
    expanded = {term: (query.get(term, 0) + added.get(term, 0)) / 2 for term in query | added}
    second = request.retrieve(expanded, BM25Scorer(), depth).documents
    documents = np.union1d(first, second[:count])
    shortlist = Shortlist(index, request.query, forms, documents)
    shortlist.encoder = encoder
    return shortlist, expanded, second[~np.isin(second, documents)]


def evidence_matrix(shortlist: Shortlist, names: Sequence[str]) -> np.ndarray:
    """Documents by evidence."""
    return np.column_stack([EVIDENCE[name](shortlist) for name in names])


class LearnedConsensus:
    """A weighted sum of evidence in two stages: the second has feedback from the first.

    pool     the shortlist, then the expanded query's other results
    ranking  the shortlist, best first
    parts    its documents by evidence: weight * value, which sum to `scores`
    """

    def __init__(self, request: Request, depth: int, settings: Settings) -> None:
        shortlist, self.query, others = shortlist_for(request, depth, settings.encoder)
        first, weights = settings.learned["first_stage"], settings.learned["consensus"]
        values = {name: EVIDENCE[name](shortlist) for name in first}
        shortlist.first_scores = np.column_stack([*values.values()]) @ [*first.values()]
        values |= {name: EVIDENCE[name](shortlist) for name in weights if name not in values}
        parts = np.column_stack([weights[name] * values[name] for name in weights])
        documents, self.names = shortlist.documents, list(weights)
        if request.phrase_matches:
            bonus = request.phrase_bonus(DocumentScores(documents, parts.sum(axis=1)))
            parts, self.names = np.column_stack([parts, bonus]), [*weights, "quoted"]
        scores = parts.sum(axis=1)
        self.ranking, self.scores = top_documents(request.index, documents, scores, len(scores))
        self.parts = parts[documents.searchsorted(self.ranking)]
        self.pool = np.concatenate([self.ranking, others])[: max(depth, len(documents))]


@LEARNED.register("first_stage")
@LEARNED.register("consensus")
def _check(weights: Weights) -> None:
    require(weights and all(map(math.isfinite, weights.values())), "evidence needs finite weights")
    for name in weights:
        EVIDENCE[name]


@memoized
def consensus_of(need: Need) -> LearnedConsensus | FixedConsensus:
    """The fixed one if the model has learned none."""
    settings = need.settings
    missing = {"first_stage", "consensus"} - settings.learned.keys()
    if not missing:
        return LearnedConsensus(need.request, settings.pool_depth, settings)
    require(len(missing) == 2, f"the model has no weights for {min(missing)}; train it again")
    return FixedConsensus(need.index, need.request.query.weights, settings.pool_depth)


@POOLS.register("expanded")
def expanded_results(need: Need, _queries: Sequence[Query]) -> np.ndarray:
    return consensus_of(need).pool[: need.settings.pool_depth]


def consensus_ranks(need: Need, documents: np.ndarray) -> np.ndarray:
    """Each document's rank in the consensus, from 1; infinite if it has none."""
    ranking = consensus_of(need).ranking
    order = np.argsort(ranking)
    places = np.minimum(ranking[order].searchsorted(documents), len(order) - 1)
    return np.where(ranking[order][places] == documents, order[places] + 1.0, np.inf)


@memoized
def ranks_in_pool(need: Need, pool: Pool) -> np.ndarray:
    return consensus_ranks(need, pool.documents)


def pseudo_gain(ranks: np.ndarray) -> np.ndarray:
    """The gain of a document at this rank of the consensus, which stands in for its grade."""
    return 1 / (4 + ranks)
