"""The extended variant's guess at which documents are relevant. It is not in the paper.

The guess is a long weighted query's ranking, which a keyword engine could not be asked for. It
guides the search as judgments guide the oracle, and never enters the final ranking.
docs/EXTENDED.md says what each step is worth.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pqr.index.arrays import distinct
from pqr.index.reader import Index
from pqr.retrieval.bm25 import bm25
from pqr.retrieval.query import Weighted
from pqr.retrieval.ranking import Ranking, top_documents
from pqr.retrieval.rm3 import Feedback, mix, relevance_model
from pqr.search.need import POOLS, Need
from pqr.search.nodes import Query
from pqr.search.result_models import DocumentModels
from pqr.search.sorting import smallest, sort_keys

_K1, _B = 1.5, 0.75
_FEEDBACK_DOCUMENTS, _FEEDBACK_TERMS = 10, 50
_SMOOTHED_DOCUMENTS, _NEIGHBOURS, _NEIGHBOUR_SHARE = 200, 10, 0.5
_FORMS, _FORMS_WEIGHT, _SHORTEST_ROOT = 5, 0.5, 5
SOURCE_DOCUMENTS = 30  # the top of the consensus, from which additions are drawn


class Consensus:
    def __init__(self, index: Index, typed: Weighted, depth: int) -> None:
        self._index = index
        widened = with_word_forms(index, typed)
        first = bm25(index, widened, _K1, _B, _FEEDBACK_DOCUMENTS).documents
        # A long query says more about the need than its results do.
        self.query = expanded(index, widened, first, 0.3 + 0.4 * len(typed) / (len(typed) + 8))
        self.results = bm25(index, self.query, _K1, _B, depth)
        self.ranking = anchored(smoothed(index, self.results.cut(_SMOOTHED_DOCUMENTS)), first[0])

    def ranks(self, documents: np.ndarray) -> np.ndarray:
        """Each document's rank in the consensus, from 1; infinite if it has none."""
        order = np.argsort(self.ranking)
        ascending = self.ranking[order]
        places = np.minimum(ascending.searchsorted(documents), len(order) - 1)
        return np.where(ascending[places] == documents, order[places] + 1.0, np.inf)

    @cached_property
    def telling_terms(self) -> Query:
        """The expanded query's terms, by weight times IDF."""
        terms = np.array(list(self.query))
        values = self._index.inverse_document_frequencies(terms) * list(self.query.values())
        return tuple(terms[np.argsort(-values, kind="stable")].tolist())

    @cached_property
    def models(self) -> DocumentModels:
        return DocumentModels(self._index, self.ranking[:SOURCE_DOCUMENTS])


def consensus_of(need: Need) -> Consensus:
    if Consensus not in need.memo:
        need.memo[Consensus] = Consensus(need.index, need.typed, need.settings.pool_depth)
    return need.memo[Consensus]


@POOLS.register("expanded")
def expanded_results(need: Need, _queries: Sequence[Query]) -> np.ndarray:
    return consensus_of(need).results.documents


def worth(ranks: np.ndarray) -> np.ndarray:
    """The gain of a document at this rank of the consensus, which stands in for its grade."""
    return 1 / (4 + ranks)


def with_word_forms(index: Index, query: Weighted) -> Weighted:
    """The query with the commonest terms that start as its own do: Krovetz keeps apart many
    forms, such as "convect" and "convective", that serve the same need."""
    widened = dict(query)
    for term, weight in query.items():
        stem = index.terms[term]
        if len(stem) < _SHORTEST_ROOT or not stem.isalpha():
            continue
        root = stem[: max(_SHORTEST_ROOT, len(stem) - 3)]
        forms = np.arange(index.terms.bisect(root), index.terms.bisect(root + b"\xff"))
        lengths = index.terms.starts[forms + 1] - index.terms.starts[forms] - 1
        forms = forms[(forms != term) & (lengths <= len(root) + 5)]
        forms = forms[np.argsort(-index.collection_probabilities(forms), kind="stable")[:_FORMS]]
        shares = index.collection_probabilities(forms)
        shares /= shares.sum() + index.collection_probabilities(np.array([term]))[0] / 4
        for form, share in zip(forms.tolist(), shares.tolist(), strict=True):
            widened[form] = widened.get(form, 0.0) + _FORMS_WEIGHT * weight * share
    total = sum(widened.values())
    return {term: weight / total for term, weight in widened.items()}


def expanded(index: Index, query: Weighted, documents: np.ndarray, weight: float) -> Weighted:
    """RM3, with documents weighted by 1 / rank and terms by their IDF too."""
    terms, mass = relevance_model(index, documents, 1 / np.arange(1, len(documents) + 1))
    mass = mass * (index.inverse_document_frequencies(terms) + 1e-9)
    order = np.argsort(-mass, kind="stable")
    return mix(
        query, (terms[order], mass[order]), Feedback(len(documents), _FEEDBACK_TERMS, weight)
    )


def smoothed(index: Index, results: Ranking) -> np.ndarray:
    """Each score mixed with those of the most similar results, by the cosine of tf-idf."""
    count = len(results.documents)
    terms, counts, sizes = index.forward.rows(results.documents)
    vocabulary, columns = distinct(terms, index.term_count)
    rows = np.repeat(np.arange(count), sizes)
    values = np.log1p(counts) * index.inverse_document_frequencies(vocabulary).take(columns)
    values /= np.sqrt(np.bincount(rows, values**2, count) + 1e-12).take(rows)

    is_shared = np.bincount(columns) > 1  # no other term adds to a similarity
    vectors = np.zeros((np.count_nonzero(is_shared) + 1, count), np.float32)
    vectors[(np.cumsum(is_shared) * is_shared).take(columns), rows] = values
    similarities = vectors[1:].T @ vectors[1:]
    np.fill_diagonal(similarities, 0)

    nearest, _ = smallest(sort_keys(1 - similarities), _NEIGHBOURS)
    weights, own = (
        np.take_along_axis(similarities, nearest, axis=1),
        results.scores - results.scores[-1],
    )
    theirs = (weights * own[nearest]).sum(axis=1) / (weights.sum(axis=1) + 1e-12)
    scores = (1 - _NEIGHBOUR_SHARE) * own + _NEIGHBOUR_SHARE * theirs
    return top_documents(index, results.documents, scores, count).documents


def anchored(ranking: np.ndarray, best: int) -> np.ndarray:
    """The query's own best document stays first. Feedback favours the typical, and would bury
    it when it is the only one wanted."""
    return ranking[np.argsort(ranking != best, kind="stable")]
