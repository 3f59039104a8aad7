"""The few hundred documents that the consensus orders, and the arrays that its evidence shares."""

from collections.abc import Callable, Mapping
from functools import cached_property, wraps
from typing import Any

import numpy as np

from pqr.errors import require
from pqr.extended.guides.word_forms import Forms
from pqr.extended.vectors import standardised, unit
from pqr.index.arrays import among, distinct, largest_by_row
from pqr.query.parsed import ParsedQuery, TermWeights
from pqr.retrieval.bm25 import BM25Scorer, idf, saturation
from pqr.retrieval.request import Request

Evidence = Callable[["Shortlist"], np.ndarray]
_FORM_WEIGHT = 0.5  # of an occurrence of another form of a word
_TOP_TERMS = 48  # that stand for a document when it is compared with others


class Shortlist:
    """The few hundred documents that the consensus re-ranks. Your own `evidence` is given one.

    Attributes
    ----------
    index : Index
    query : str
        The user's words, after any spelling correction.
    topic : str or None
        The topic's id; None for a query that is no topic's.
    docnos : list of str
        The documents' ids.

    Examples
    --------
    >>> import pqr
    >>> def has_title(shortlist: pqr.Shortlist):
    ...     return [bool(shortlist.index.title(docno)) for docno in shortlist.docnos]
    """

    def __init__(self, request: Request, forms: Forms, documents: np.ndarray) -> None:
        index, query, self.topic = request.index, request.query, request.topic
        self.index, self.query, self.documents = index, query.text, documents
        weights = query.weights
        self.terms, self.shares = np.array(list(weights)), np.array(list(weights.values()))
        self.parsed, self.forms = query, forms
        self.pairs: Mapping[tuple[int, int], int] = query.adjacent_terms
        self.lengths = index.lengths.take(documents).astype(np.float64)
        self._terms, self._counts, self._sizes = index.forward.rows(documents)
        self._rows = np.repeat(np.arange(len(documents)), self._sizes)
        self.first_scores = np.zeros(len(documents))  # the first stage's, once they are known
        self.encoder: Any = None  # that of the settings
        self.to_encode = np.arange(len(documents))  # the rows that are worth the encoder's time
        self.from_rewrites: np.ndarray | None = None  # their part in each score, in both stages
        self.memo: dict[Any, Any] = {}

    def for_terms(self, weights: TermWeights, pairs: Mapping[tuple[int, int], int]) -> "Shortlist":
        """The same documents, for a query of just these terms and pairs of them."""
        query = ParsedQuery("", tuple(weights), typed_weights=tuple(weights.values()))
        no_forms = dict.fromkeys(weights, np.zeros(0, np.int64))
        other = Shortlist(Request(self.index, query), no_forms, self.documents)
        other.pairs = pairs
        return other

    @cached_property
    def docnos(self) -> list[str]:
        return self.index.docnos.take(self.documents)

    def counts(self, terms: np.ndarray) -> np.ndarray:
        """Documents by these terms."""
        wanted, columns = np.unique(terms, return_inverse=True)
        entries, places = among(self._terms, wanted)
        counts = np.zeros((len(self.documents), len(wanted)))
        counts[self._rows.take(entries), places] = self._counts.take(entries)
        if len(letters := wanted[wanted >= self.index.term_count]):  # which no vector contains
            counts[:, -len(letters) :] = self.index.inverted.table(letters, self.documents).T
        return counts[:, columns]

    def saturated(self, counts: np.ndarray, formula: BM25Scorer | None = None) -> np.ndarray:
        """BM25's tf / (tf + norm), for counts that are documents by anything."""
        norms = (formula or BM25Scorer()).norms(self.index, self.documents)
        return saturation(counts, norms[:, None])

    @cached_property
    def _own_and_other_counts(self) -> tuple[np.ndarray, np.ndarray]:
        counts = self.counts(np.concatenate([self.terms, *self.forms.values()]))
        own, others = np.split(counts, [len(self.terms)], axis=1)
        for term, possessive in self.parsed.possessives:
            own[:, self.terms == term] += self.counts(np.array([possessive]))
        return own, others @ self._owners

    @cached_property
    def _owners(self) -> np.ndarray:
        """All the other forms by the query's terms."""
        return np.repeat(np.eye(len(self.terms)), [*map(len, self.forms.values())], axis=0)

    @property
    def exact_counts(self) -> np.ndarray:
        """Documents by the query's terms."""
        return self._own_and_other_counts[0]

    @cached_property
    def form_counts(self) -> np.ndarray:
        """The same, with a word's other forms counting too."""
        return self.exact_counts + _FORM_WEIGHT * self._own_and_other_counts[1]

    @cached_property
    def form_weights(self) -> np.ndarray:
        """Each term's share of the query, times the IDF of all its forms together."""
        index = self.index
        others = index.document_frequencies(np.concatenate([*self.forms.values()])) @ self._owners
        df = index.document_frequencies(self.terms) + _FORM_WEIGHT * others
        return self.shares * idf(index.corpus_size, np.minimum(df, index.corpus_size))

    @cached_property
    def bm25(self) -> np.ndarray:
        """With word forms."""
        return self.saturated(self.form_counts) @ self.form_weights

    @cached_property
    def occurrences(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of the query's terms in any form: the term's column, the document's row, and the
        position in that document; in that order."""
        positions, parts = self.index.positions, []
        size, starts = len(self.documents), positions.document_starts.take(self.documents)
        for column, (term, forms) in enumerate(self.forms.items()):
            possessives = [literal for own, literal in self.parsed.possessives if own == term]
            for each in (term, *forms.tolist(), *possessives):
                found, rows = positions.within(each, self.documents)
                places = found - starts.take(rows).astype(np.int64)
                parts.append(((column * size + rows) << 32) + places)  # one key, for one sort
        keys = np.sort(np.concatenate(parts))
        return *np.divmod(keys >> 32, size), keys & 0xFFFFFFFF

    @cached_property
    def top_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """For each document, its terms with the highest tf-idf, and those values; 0 pads them."""
        if not len(self._terms):  # all the documents have only literals
            nothing = np.zeros((len(self.documents), 1), np.int64)
            return nothing, nothing.astype(np.float32)
        idfs = self.index.inverse_document_frequencies(self._terms)
        values = (np.log1p(self._counts) * np.maximum(idfs, 0)).astype(np.float32)
        entries = largest_by_row(values, self._rows, len(self.documents), _TOP_TERMS)
        is_term = np.arange(_TOP_TERMS) < self._sizes[:, None]
        return self._terms.take(entries), values.take(entries) * is_term

    @cached_property
    def similarities(self) -> np.ndarray:
        """Documents by documents: the cosine of their top tf-idf terms."""
        terms, values = self.top_terms
        values = unit(values)
        rows, places = np.nonzero(values)
        _, columns = distinct(terms[rows, places], self.index.term_count)
        is_shared = np.bincount(columns) > 1  # no other term adds to a similarity
        vectors = np.zeros((np.count_nonzero(is_shared) + 1, len(terms)), np.float32)
        vectors[(np.cumsum(is_shared) * is_shared).take(columns), rows] = values[rows, places]
        similarities = vectors[1:].T @ vectors[1:]
        np.fill_diagonal(similarities, 1)
        return similarities

    @cached_property
    def lsa_similarities(self) -> np.ndarray:
        """The same in the index's LSA space, if it has one."""
        if self.index.lsa is None:
            return self.similarities
        vectors = unit(self.index.lsa.project(*self.top_terms))
        return vectors @ vectors.T


def checked(name: str, evidence: Evidence) -> Evidence:
    """A user's evidence, which may be on any scale, standardised within each topic."""

    @wraps(evidence)
    def on_our_scale(shortlist: Shortlist) -> np.ndarray:
        values = np.asarray(evidence(shortlist), np.float64)
        require(
            values.shape == shortlist.documents.shape and np.isfinite(values).all(),
            f"the evidence {name!r} must give one finite number for each document",
        )
        return standardised(values)

    return on_our_scale
