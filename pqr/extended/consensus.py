"""The consensus: a guess at which documents are relevant. It is not in the paper.

It guides the search as judgments guide the oracle, and never enters PQR's ranking, since no keyword
engine could be asked for it. docs/EXTENDED.md says what each part is worth.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pqr.errors import require
from pqr.extended.evidence import FEEDBACK_DOCUMENTS, expansion_terms
from pqr.extended.retired import FixedConsensus
from pqr.extended.shortlist import EVIDENCE, Shortlist
from pqr.extended.word_forms import forms_of, widened
from pqr.index.reader import Index
from pqr.memo import memoized
from pqr.query.parser import TermWeights, Typed
from pqr.retrieval.among import Among
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.phrases import extra_scores, phrase_bonus
from pqr.retrieval.ranking import top_documents
from pqr.retrieval.scoring import retrieve
from pqr.search.model import LEARNED
from pqr.search.need import POOLS, Need
from pqr.search.nodes import Query
from pqr.search.settings import Settings

Weights = Mapping[str, float]  # by the names of evidence
_SHORTLISTED = 150  # of the query's results, and of the expanded query's


def shortlist_for(
    index: Index, typed: Typed, depth: int, encoder: Any = None, among: Among | None = None
) -> tuple[Shortlist, TermWeights, np.ndarray]:
    """The shortlist; the expanded query; and that query's results beyond the shortlist."""
    forms, count = {term: forms_of(index, term) for term in typed}, min(_SHORTLISTED, depth)
    query = widened(index, typed, forms)
    first = retrieve(index, query, BM25Scorer(), count, extra_scores(typed, query), among).documents
    added = expansion_terms(index, first[:FEEDBACK_DOCUMENTS])
    query = {term: (query.get(term, 0) + added.get(term, 0)) / 2 for term in query | added}
    second = retrieve(
        index, query, BM25Scorer(), depth, extra_scores(typed, query), among
    ).documents
    documents = np.union1d(first, second[:count])
    shortlist = Shortlist(index, typed, forms, documents)
    shortlist.encoder = encoder
    return shortlist, query, second[~np.isin(second, documents)]


def evidence_matrix(shortlist: Shortlist, names: Sequence[str]) -> np.ndarray:
    """Documents by evidence."""
    return np.column_stack([EVIDENCE[name](shortlist) for name in names])


class LearnedConsensus:
    """A weighted sum of evidence in two stages: the second has feedback from the first.

    pool     the shortlist, then the expanded query's other results
    ranking  the shortlist, best first
    parts    its documents by evidence: weight * value, which sum to `scores`
    """

    def __init__(
        self, index: Index, typed: Typed, depth: int, settings: Settings, among: Among | None = None
    ) -> None:
        shortlist, self.query, others = shortlist_for(index, typed, depth, settings.encoder, among)
        first, weights = settings.learned["first_stage"], settings.learned["consensus"]
        values = {name: EVIDENCE[name](shortlist) for name in first}
        shortlist.first_scores = np.column_stack([*values.values()]) @ [*first.values()]
        values |= {name: EVIDENCE[name](shortlist) for name in weights if name not in values}
        parts = np.column_stack([weights[name] * values[name] for name in weights])
        documents, self.names = shortlist.documents, list(weights)
        if typed.holders:
            bonus = phrase_bonus(typed.holders, documents, parts.sum(axis=1))
            parts, self.names = np.column_stack([parts, bonus]), [*weights, "quoted"]
        self.ranking, self.scores = top_documents(index, documents, parts.sum(axis=1), len(parts))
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
    about, learned = (need.index, need.typed, need.settings.pool_depth), need.settings.learned
    if not (missing := {"first_stage", "consensus"} - learned.keys()):
        return LearnedConsensus(*about, need.settings, need.among)
    require(len(missing) == 2, f"the model has no weights for {min(missing)}; train it again")
    return FixedConsensus(*about)


@POOLS.register("expanded")
def expanded_results(need: Need, _queries: Sequence[Query]) -> np.ndarray:
    return consensus_of(need).pool[: need.settings.pool_depth]


def consensus_ranks(need: Need, documents: np.ndarray) -> np.ndarray:
    """Each document's rank in the consensus, from 1; infinite if it has none."""
    ranking = consensus_of(need).ranking
    order = np.argsort(ranking)
    places = np.minimum(ranking[order].searchsorted(documents), len(order) - 1)
    return np.where(ranking[order][places] == documents, order[places] + 1.0, np.inf)


def worth(ranks: np.ndarray) -> np.ndarray:
    """The gain of a document at this rank of the consensus, which stands in for its grade."""
    return 1 / (4 + ranks)
