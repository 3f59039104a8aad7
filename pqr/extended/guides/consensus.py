"""The consensus: a learned re-ranker, and the usual guide. docs/EXTENDED.md says what each of its
parts is worth."""

from collections.abc import Mapping, Sequence

import numpy as np

from pqr.extended.guide import Guide
from pqr.extended.guides.evidence import FEEDBACK_DOCUMENTS, expansion_terms
from pqr.extended.guides.feedback import corrected_first_scores, parts_for_marks
from pqr.extended.guides.rewrites import NO_REWRITES, Trusted, evidence_of, mixed, trusted
from pqr.extended.guides.shortlist import Shortlist
from pqr.extended.guides.word_forms import forms_of, with_forms
from pqr.models.settings import GuideSettings, Learned
from pqr.parts import EVIDENCE
from pqr.query.parsed import TermWeights
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.ranking import DocumentScores, top_documents
from pqr.retrieval.request import Request

Weights = Mapping[str, float]  # by the names of evidence
_SHORTLISTED = 150  # of the query's results, and of the expanded query's
_MOST_MARKED = 300  # of each kind that join them; the shortlist's cost grows as its square


def shortlist_for(
    request: Request, depth: int, settings: GuideSettings, rewrites: Trusted = NO_REWRITES
) -> tuple[Shortlist, TermWeights, np.ndarray]:
    """The shortlist; the expanded query; and that query's results beyond the shortlist."""
    index, weights, count = request.index, request.query.weights, min(_SHORTLISTED, depth)
    hints = request.hints
    forms = {term: forms_of(index, term) for term in weights}
    query = mixed(with_forms(index, weights, forms), rewrites)
    first = request.retrieve(query, BM25Scorer(), count).documents
    if len(hints.relevant):
        added = expansion_terms(index, hints.relevant, are_marked=True)
    else:
        added = expansion_terms(
            index, first[~np.isin(first, hints.nonrelevant)][:FEEDBACK_DOCUMENTS]
        )
    expanded = {term: (query.get(term, 0) + added.get(term, 0)) / 2 for term in query | added}
    second = request.retrieve(expanded, BM25Scorer(), depth).documents
    marked = [request.allowed(each)[:_MOST_MARKED] for each in (hints.relevant, hints.nonrelevant)]
    documents = np.unique(np.concatenate([first, second[:count], *marked]))
    shortlist = Shortlist(request, forms, documents)
    shortlist.encoder = settings.encoder
    if rewrites.trust:
        shortlist.from_rewrites = evidence_of(shortlist, rewrites)
    if first_pass := settings.first_pass:
        scores = _total(_parts(request, shortlist, first_pass["learned"]))
        best, _ = top_documents(index, documents, scores, first_pass["documents"])
        shortlist.to_encode = np.sort(shortlist.documents.searchsorted(best))
    return shortlist, expanded, second[~np.isin(second, documents)]


def evidence_matrix(shortlist: Shortlist, names: Sequence[str]) -> np.ndarray:
    """Documents by evidence."""
    return np.column_stack([EVIDENCE[name](shortlist) for name in names])


def consensus(request: Request, depth: int, settings: GuideSettings) -> Guide:
    """A weighted sum of evidence in two stages: the second has feedback from the first.

    It ranks the shortlist. Its pool goes on with the expanded query's other results, to `depth`.
    """
    rewrites = trusted(request) if request.hints.rewrites else NO_REWRITES
    shortlist, expanded, others = shortlist_for(request, depth, settings, rewrites)
    documents, parts = shortlist.documents, _parts(request, shortlist, settings.learned)
    ranking, scores = top_documents(request.index, documents, _total(parts), len(documents))
    pool = np.concatenate([ranking, others])[: max(depth, len(documents))]
    rows = documents.searchsorted(ranking)
    evidence = {name: part[rows] for name, part in parts.items()}
    return Guide(
        ranking,
        scores,
        pool,
        expanded,
        evidence,
        suggestions=rewrites.suggestions,
        rewrites=rewrites.rewrites,
    )


def _parts(request: Request, shortlist: Shortlist, learned: Learned) -> dict[str, np.ndarray]:
    """By the names of evidence, its part in each document's score."""
    first, weights = learned["first_stage"], learned["consensus"]
    values = {name: EVIDENCE[name](shortlist) for name in first}
    shortlist.first_scores = np.column_stack([*values.values()]) @ [*first.values()]
    if shortlist.from_rewrites is not None:
        shortlist.first_scores += shortlist.from_rewrites
    if len(request.hints.marked):
        shortlist.first_scores = corrected_first_scores(shortlist, request.hints)
    values |= {name: EVIDENCE[name](shortlist) for name in weights if name not in values}

    parts = {name: weight * values[name] for name, weight in weights.items()}
    if shortlist.from_rewrites is not None:
        parts["rewrites"] = shortlist.from_rewrites
    if len(request.hints.marked):
        parts |= parts_for_marks(shortlist, request.hints, _total(parts))
    if request.phrase_matches:
        parts["quoted"] = request.phrase_bonus(DocumentScores(shortlist.documents, _total(parts)))
    return parts


def _total(parts: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.column_stack([*parts.values()]).sum(axis=1)
