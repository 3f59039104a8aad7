"""A small index of the documents a service has shown, with statistics from a wider source."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from pqr.analysis.analyzer import LITERAL, Analyzer
from pqr.analysis.stopwords import smart_stop_list
from pqr.index.building.segment import in_memory
from pqr.retrieval.index import Index

# Documents that we assume exist unseen. Without them, the words of the first query would be in
# every known document, and so look worthless.
_UNSEEN_DOCUMENTS = 1000


class Statistics:
    """Term frequencies over every document seen so far, and a background index if there is one."""

    def __init__(self, background: Index | None) -> None:
        self.background = background
        self.analyzer = (
            background.analyzer if background else Analyzer("krovetz", smart_stop_list())
        )
        self._terms = lru_cache(1 << 18)(self._terms_of)
        self._in_background = lru_cache(1 << 18)(self._look_up)
        self._docnos: set[str] = set()
        self._df: Counter[str] = Counter()
        self._occurrences: Counter[str] = Counter()
        self._tokens = 0

    def __reduce__(self) -> tuple:
        counts = {name: value for name, value in vars(self).items() if not callable(value)}
        return Statistics, (self.background,), counts

    def observe(self, docno: str, text: str) -> None:
        if text and docno not in self._docnos:
            tokens = list(self.analyzer.tokens(text))
            terms = [term for token in tokens for term in self._terms(token.word)]
            names = self.analyzer.names(text, self.analyzer.word_spans(text))
            terms += [LITERAL + name for _, _, name in names]
            self._docnos.add(docno)
            self._df.update(set(terms))
            self._occurrences.update(terms)
            self._tokens += tokens[-1].position + 1 if tokens else 0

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
            documents = max(self.background.document_count, len(self._docnos))
            df, occurrences = np.where(known > 0, known, seen).T
            return documents, df, occurrences / max(self.background.token_count, self._tokens)
        documents = len(self._docnos) + _UNSEEN_DOCUMENTS
        return documents, seen[:, 0], seen[:, 1] / (self._tokens * documents / len(self._docnos))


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
