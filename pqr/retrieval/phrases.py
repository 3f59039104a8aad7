"""Finding the documents that contain a query's quoted phrases."""

from dataclasses import replace

import numpy as np

from pqr.formats import limits
from pqr.index.reader import IndexReader
from pqr.query.parsed import ParsedQuery
from pqr.retrieval.bm25 import BM25Scorer, bm25_idfs, saturation
from pqr.retrieval.ranking import NO_SCORES, DocumentScores
from pqr.retrieval.term_scores import sum_by_merging, sum_for_all
from pqr.retrieval.windows import phrase_frequencies

_WORDS_AT_ONCE = 500_000


def match_phrases(
    index: IndexReader, query: ParsedQuery
) -> tuple[DocumentScores | None, list[str]]:
    """How many of the phrases each matching document contains, and notices for the user."""
    matches, notices, words_left = [], [], limits.PHRASE_CHECKED_WORDS
    for phrase in dict.fromkeys(query.text[start:end] for start, end in query.phrases):
        documents, has_stop_words = _by_positions(index, phrase)
        if has_stop_words and index.has_text:
            checked = _best_within(index, query, documents, words_left)
            words_left -= int(index.lengths.take(checked).sum())
            if len(checked) < len(documents):
                notices.append(
                    f"looked for the stop words of {phrase[:60]} in only {len(checked):,} of "
                    f"{len(documents):,} documents; put a rarer word in it"
                )
            documents = _by_text(index, phrase, checked)
        if len(documents):
            matches.append(DocumentScores(documents, np.ones(len(documents), np.float32)))
        else:
            notices.append(f"found no document with the phrase {phrase[:60]}")
    return (sum_by_merging(matches) if matches else None), notices


def placed_terms(index: IndexReader, phrase: str) -> list[tuple[int, int | None]]:
    """Each term of a phrase after its position. A stop word has none; an unknown word's is None."""
    placed = []
    for word, position, _, _ in index.analyzer.tokens(phrase):
        if index.analyzer.literal(word):
            placed.append((position, index.find_literal(word)))
        elif index.analyzer.term(word):
            placed.append((position, index.find_word(word)))
    return placed


def _by_positions(index: IndexReader, phrase: str) -> tuple[np.ndarray, bool]:
    """The documents that have its terms at the right distances, and whether it has stop words,
    which positions cannot check."""
    tokens, placed = list(index.analyzer.tokens(phrase)), placed_terms(index, phrase)
    if not placed:
        return np.arange(index.document_count if tokens and index.has_text else 0), True
    documents, _ = phrase_frequencies(index, placed, tokens[-1].position + 1)
    return documents, len(placed) < len(tokens)


def phrase_scores(index: IndexReader, phrase: str, formula: BM25Scorer) -> DocumentScores:
    """BM25 of a phrase, as in Lucene: its IDF is the sum of its terms', and a stop word in it
    stands for any word."""
    placed = placed_terms(index, phrase)
    terms = [term for _, term in placed]
    if not (placed and index.has_positions) or None in terms:
        return NO_SCORES
    first, last = placed[0][0], placed[-1][0]
    from_the_first = [(position - first, term) for position, term in placed]
    documents, counts = phrase_frequencies(index, from_the_first, last - first + 1)
    saturated = saturation(counts, formula.norms(index, documents))
    scores = bm25_idfs(index, np.array(terms)).sum() * saturated
    return DocumentScores(documents, scores.astype(np.float32))


def _best_within(
    index: IndexReader, query: ParsedQuery, documents: np.ndarray, words: int
) -> np.ndarray:
    """The best of these documents by BM25, until their lengths add up to that many words."""
    lengths = index.lengths.take(documents).astype(np.int64)
    if lengths.sum() <= words:
        return documents
    scores = sum_for_all(index, query.weights, BM25Scorer()).take(documents)
    order = np.argsort(-scores, kind="stable")
    words_before = lengths[order].cumsum() - lengths[order]
    return np.sort(documents[order[words_before < words]])


def _by_text(index: IndexReader, phrase: str, documents: np.ndarray) -> np.ndarray:
    """Stop words have no positions, so these documents are indexed again, with theirs."""
    from pqr.index.building.segment import in_memory  # which needs SciPy, and so is slow to import

    analyzer = replace(index.analyzer, stopwords=frozenset())
    batches = index.lengths.take(documents).astype(np.int64).cumsum() // _WORDS_AT_ONCE
    matches = [np.zeros(0, np.int64)]
    for number in np.unique(batches):
        batch = documents[batches == number]
        with_stop_words = IndexReader(*in_memory(analyzer, index.texts(batch)))
        matches.append(batch[_by_positions(with_stop_words, phrase)[0]])
    return np.concatenate(matches)
