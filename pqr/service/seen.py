"""A small index of the documents a service has shown, with statistics from a wider source."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from pqr.formats.records import Document
from pqr.index.analysis import Analyzer, smart_stop_list, split_words
from pqr.index.reader import Index
from pqr.index.segment import SegmentBuilder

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
        self._term = lru_cache(1 << 18)(self.analyzer.term)
        self._in_background = lru_cache(1 << 18)(self._look_up)
        self._docnos: set[str] = set()
        self._holders: Counter[str] = Counter()
        self._occurrences: Counter[str] = Counter()
        self._tokens = 0

    def observe(self, docno: str, text: str) -> None:
        if text and docno not in self._docnos:
            words = split_words(text)
            terms = [term for term in map(self._term, words) if term]
            self._docnos.add(docno)
            self._holders.update(set(terms))
            self._occurrences.update(terms)
            self._tokens += len(words)

    def _look_up(self, term: str) -> tuple[int, int]:
        index = self.background
        if index is None or (number := index.terms.find(term)) is None:
            return 0, 0
        return int(index.inverted.sizes(np.array([number]))[0]), int(index.term_counts[number])

    def estimate(self, terms: list[str]) -> tuple[int, np.ndarray, np.ndarray]:
        """The number of documents, and each term's document frequency and probability."""
        seen = np.array([(self._holders[term], self._occurrences[term]) for term in terms])
        if self.background:
            known = np.array([self._in_background(term) for term in terms])
            documents = max(self.background.document_count, len(self._docnos))
            holders, occurrences = np.where(known > 0, known, seen).T
            return documents, holders, occurrences / max(self.background.token_count, self._tokens)
        documents = len(self._docnos) + _UNSEEN_DOCUMENTS
        return documents, seen[:, 0], seen[:, 1] / (self._tokens * documents / len(self._docnos))


class SeenIndex(Index):
    """Its documents are numbered in the order of `texts`, and named by those numbers."""

    def __init__(self, texts: Mapping[str, str], statistics: Statistics) -> None:
        builder = SegmentBuilder(statistics.analyzer, texts=False)
        for number, text in enumerate(texts.values()):
            builder.add(Document(str(number), text))
        arrays = builder.arrays()
        facts = {"analysis": statistics.analyzer.as_dict(), "tokens": int(arrays["lengths"].sum())}
        super().__init__(arrays, facts)
        if self.term_count:
            estimates = statistics.estimate(self.terms.take(np.arange(self.term_count)))
            self.corpus_size, self._holders, self._probabilities = estimates

    def document_frequencies(self, terms: np.ndarray) -> np.ndarray:
        return np.maximum(self._holders.take(terms), 1)

    def collection_probabilities(self, terms: np.ndarray) -> np.ndarray:
        return np.maximum(self._probabilities.take(terms), 1e-12)
