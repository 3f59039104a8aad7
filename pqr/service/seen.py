"""A small index of the documents a service has shown, with statistics from a wider source."""

import threading
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from pqr.analysis.analyzer import LITERAL, Analyzer
from pqr.analysis.stopwords import smart_stop_list
from pqr.index.building.segment import in_memory
from pqr.methods.index import Index

# Documents that we assume exist unseen. Without them, the words of the first query would be in
# every known document, and so look worthless.
_UNSEEN_DOCUMENTS = 1000
_MOST_DOCUMENTS, _MOST_TERMS = 10_000, 100_000  # beyond either, all counts are halved
_CACHED_WORDS = 1 << 16


class Statistics:
    """Term frequencies over the documents seen so far, and a background index if there is one.

    Older documents count for less and less, so that its size is bounded.
    """

    def __init__(self, background: Index | None) -> None:
        self.background = background
        self.analyzer = (
            background.analyzer if background else Analyzer("krovetz", smart_stop_list())
        )
        self._terms = lru_cache(_CACHED_WORDS)(self._terms_of)
        self._in_background = lru_cache(_CACHED_WORDS)(self._look_up)
        self._docnos: set[str] = set()
        self._df: Counter[str] = Counter()
        self._occurrences: Counter[str] = Counter()
        self._documents = self._tokens = 0
        self._lock = threading.Lock()  # a server may search from several threads

    def __reduce__(self) -> tuple:
        counts = ("_docnos", "_df", "_occurrences", "_documents", "_tokens")
        return Statistics, (self.background,), {name: vars(self)[name] for name in counts}

    def observe(self, docno: str, text: str) -> None:
        if text and docno not in self._docnos:
            tokens = list(self.analyzer.tokens(text))
            terms = [term for token in tokens for term in self._terms(token.word)]
            names = self.analyzer.names(text, self.analyzer.word_spans(text))
            terms += [LITERAL + name for _, _, name in names]
            with self._lock:
                while self._documents >= _MOST_DOCUMENTS or len(self._df) > _MOST_TERMS:
                    self._halve()
                self._docnos.add(docno)
                self._df.update(set(terms))
                self._occurrences.update(terms)
                self._documents += 1
                self._tokens += tokens[-1].position + 1 if tokens else 0

    def _halve(self) -> None:
        """A term of one document is forgotten, and so is which documents have been counted."""
        self._df = Counter({term: df // 2 for term, df in self._df.items() if df > 1})
        self._occurrences = Counter({term: self._occurrences[term] // 2 for term in self._df})
        self._documents, self._tokens = self._documents // 2, self._tokens // 2
        self._docnos = set()

    def _terms_of(self, word: str) -> list[str]:
        return [term for term in (self.analyzer.term(word), self.analyzer.literal(word)) if term]

    def _look_up(self, term: str) -> tuple[int, int]:
        index = self.background
        if index is None or (number := index.terms.find(term)) is None:
            return 0, 0
        return int(index.inverted.sizes(np.array([number]))[0]), int(index.term_counts[number])

    def estimate(self, terms: list[str]) -> tuple[int, np.ndarray, np.ndarray]:
        """The number of documents, and each term's document frequency and probability."""
        seen = np.array([(self._df[term], self._occurrences[term]) for term in terms])
        if self.background:
            known = np.array([self._in_background(term) for term in terms])
            documents = max(self.background.document_count, self._documents)
            df, occurrences = np.where(known > 0, known, seen).T
            return documents, df, occurrences / max(self.background.token_count, self._tokens)
        documents = self._documents + _UNSEEN_DOCUMENTS
        return documents, seen[:, 0], seen[:, 1] / (self._tokens * documents / self._documents)


class SeenIndex(Index):
    """Its documents are numbered in the order of `texts`, and named by those numbers."""

    def __init__(self, texts: Mapping[str, str], statistics: Statistics) -> None:
        super().__init__(*in_memory(statistics.analyzer, texts.values()))
        self._texts, self.has_text = list(texts.values()), True
        if len(self.terms):
            estimates = statistics.estimate(self.terms.take(np.arange(len(self.terms))))
            self.corpus_size, self._df, self._probabilities = estimates

    def texts(self, documents: np.ndarray) -> Iterator[str]:
        return (self._texts[document] for document in documents.tolist())

    def document_frequencies(self, terms: np.ndarray) -> np.ndarray:
        return np.maximum(self._df.take(terms), 1)

    def collection_probabilities(self, terms: np.ndarray) -> np.ndarray:
        return np.maximum(self._probabilities.take(terms), 1e-12)
