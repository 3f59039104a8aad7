"""A small index of the documents a service has shown, with statistics from a wider source."""

import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import compress, repeat

import numpy as np

from pqr.analysis.analyzer import Analyzer
from pqr.analysis.stopwords import smart_stop_list
from pqr.index.arrays import Arrays
from pqr.index.building.segment import Reindexer
from pqr.index.reader import IndexReader
from pqr.methods.index import Index
from pqr.retrieval.bm25 import idf

# Documents that we assume exist unseen. Without them, the words of the first query would be in
# every known document, and so look worthless.
_UNSEEN_DOCUMENTS = 1000
_MOST_DOCUMENTS, _MOST_TERMS = 10_000, 100_000  # beyond either, all counts are halved
_CACHED_WORDS = 1 << 16
_SNIPPET_WORDS, _REPEATED_WORDS = 300, 4  # the most in a snippet; the fewest in a row of a repeat


class Statistics:
    """Term frequencies over the documents seen so far, and a background index if there is one.

    Older documents count for less and less, so that its size is bounded.
    """

    def __init__(self, background: Index | None) -> None:
        self.background = background
        self.analyzer = (
            background.analyzer if background else Analyzer("krovetz", smart_stop_list())
        )
        self._in_background = lru_cache(_CACHED_WORDS)(self._look_up)
        self._docnos: set[str] = set()
        self._df: Counter[str] = Counter()
        self._occurrences: Counter[str] = Counter()
        self._documents = self._tokens = 0
        self._lock = threading.Lock()  # a server may search from several threads

    def __reduce__(self) -> tuple:
        counts = ("_docnos", "_df", "_occurrences", "_documents", "_tokens")
        return Statistics, (self.background,), {name: vars(self)[name] for name in counts}

    def observe(self, index: IndexReader, docnos: Sequence[str]) -> None:
        """Count those of the index's documents that have text, and were not counted before."""
        is_new = np.array([docno not in self._docnos for docno in docnos]) & (index.lengths > 0)
        terms = np.arange(len(index.terms))
        documents, counts, sizes = index.inverted.rows(terms)
        entries = is_new.take(documents)
        theirs = np.repeat(terms, sizes)[entries]
        df, occurrences = np.bincount(theirs), np.bincount(theirs, counts[entries]).astype(np.int64)
        present = np.flatnonzero(df)
        names = index.terms.take(present)
        with self._lock:
            while self._documents >= _MOST_DOCUMENTS or len(self._df) > _MOST_TERMS:
                self._halve()
            self._docnos.update(compress(docnos, is_new))
            self._df.update(dict(zip(names, df[present].tolist(), strict=True)))
            self._occurrences.update(dict(zip(names, occurrences[present].tolist(), strict=True)))
            self._documents += int(is_new.sum())
            self._tokens += int(index.lengths[is_new].sum())

    def _halve(self) -> None:
        """A term of one document is forgotten, and so is which documents have been counted."""
        self._df = Counter({term: df // 2 for term, df in self._df.items() if df > 1})
        self._occurrences = Counter({term: self._occurrences[term] // 2 for term in self._df})
        self._documents, self._tokens = self._documents // 2, self._tokens // 2
        self._docnos = set()

    def _look_up(self, term: str) -> tuple[int, int]:
        index = self.background
        if index is None or (number := index.terms.find(term)) is None:
            return 0, 0
        return int(index.inverted.sizes(np.array([number]))[0]), int(index.term_counts[number])

    def estimate(self, terms: list[str]) -> tuple[int, np.ndarray, np.ndarray]:
        """The number of documents, and each term's document frequency and probability."""
        by_term = (map(counts.get, terms, repeat(0)) for counts in (self._df, self._occurrences))
        seen = np.column_stack([np.fromiter(each, np.int64, len(terms)) for each in by_term])
        if self.background:
            known = np.array([self._in_background(term) for term in terms])
            documents = max(self.background.document_count, self._documents)
            df, occurrences = np.where(known > 0, known, seen).T
            return documents, df, occurrences / max(self.background.token_count, self._tokens)
        documents = self._documents + _UNSEEN_DOCUMENTS
        return (
            documents,
            seen[:, 0],
            seen[:, 1] * self._documents / max(self._tokens * documents, 1),
        )


class _Document:
    """All that a service has shown of one. A snippet can differ from query to query."""

    def __init__(self, docno: str) -> None:
        self.docno, self.pieces = docno, list[str]()

    @cached_property
    def lowered(self) -> str:
        return "\n".join(self.pieces).lower()

    def add(self, text: str) -> bool:
        """Whether any of it is new."""
        if self.pieces and (text in self.pieces or text.lower() in self.lowered):
            return False
        if self.pieces and not (text := self._without_repeats(text)):
            return False
        self.pieces.append(text)
        vars(self).pop("lowered", None)
        return True

    def _without_repeats(self, text: str) -> str:
        """Snippets overlap, and often start with one title. Its words must not count again."""
        words, shown = text.split(), " ".join(self.lowered.split())
        is_new = [True] * len(words)
        for at in range(len(words) - _REPEATED_WORDS + 1 if len(words) <= _SNIPPET_WORDS else 0):
            if " ".join(words[at : at + _REPEATED_WORDS]).lower() in shown:
                is_new[at : at + _REPEATED_WORDS] = [False] * _REPEATED_WORDS
        return " ".join(compress(words, is_new))


class SeenIndex(Index):
    """Its documents are numbered in the order seen, and named by those numbers."""

    def __init__(
        self, arrays: Arrays, facts: dict, documents: Sequence["_Document"], statistics: Statistics
    ) -> None:
        super().__init__(arrays, facts)
        self._documents, self.has_text = documents, True
        statistics.observe(self, [each.docno for each in documents])
        estimates = statistics.estimate(self.terms.take(np.arange(len(self.terms))))
        self.corpus_size, self._df, self._probabilities = estimates

    def texts(self, documents: np.ndarray) -> Iterator[str]:
        return ("\n".join(self._documents[each].pieces) for each in documents.tolist())

    def lowered_texts(self, documents: np.ndarray) -> Iterator[str]:
        return (self._documents[each].lowered for each in documents.tolist())

    def document_frequencies(self, terms: np.ndarray) -> np.ndarray:
        return np.maximum(self._df.take(terms), 1)

    def collection_probabilities(self, terms: np.ndarray) -> np.ndarray:
        return np.maximum(self._probabilities.take(terms), 1e-12)


class Seen:
    """The documents of one search."""

    def __init__(self, statistics: Statistics) -> None:
        self.statistics, self.analyzer = statistics, statistics.analyzer
        self.returned: dict[str, str] = {}  # by the service in this search, with their first texts
        self._documents: dict[str, _Document] = {}
        self._reindexer = Reindexer(self.analyzer)
        self._index: SeenIndex | None = None

    @property
    def docnos(self) -> list[str]:
        return list(self._documents)

    def add(self, docno: str, text: str, is_returned: bool = True) -> None:
        if is_returned:
            self.returned[docno] = self.returned.get(docno) or text
        if self._documents.setdefault(docno, _Document(docno)).add(text):
            self._index = None

    def has_words(self, docno: str, words: Sequence[str]) -> None:
        """It is known to contain these, even if no snippet of it shows them."""
        shown = self._documents[docno].lowered
        roots = {word: word.lower()[: max(len(word) - 3, 4)] for word in words}  # of any form
        if unshown := [word for word in words if roots[word] not in shown]:
            self.add(docno, " ".join(unshown))

    def index(self) -> SeenIndex:
        """Of all of them. There must be one."""
        if self._index is None:
            documents = list(self._documents.values())
            arrays, facts = self._reindexer.in_memory([each.pieces for each in documents])
            self._index = SeenIndex(arrays, facts, documents, self.statistics)
        return self._index

    def rarity(self, words: str) -> float:
        """The IDF of the rarest, by the statistics so far."""
        documents, df, _ = self.statistics.estimate(self.analyzer.terms(words) or [words])
        return float(idf(documents, df).max())
