"""Turtle and Flood's MaxScore for BM25, a document at a time.

Once k documents are known, the k-th best score is a threshold. The terms whose upper bounds add up
to less than that are non-essential: a document that contains only those cannot reach the top. So
only the postings of the essential terms are walked, and the others are merely sought.

These loops are slow as Python. With the fast extra, numba compiles them for a long run.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pqr.index.reader import IndexReader
from pqr.query.parsed import TermWeights
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.ranking import DocumentScores

_END = np.int64(2**62)  # the document of a list that has run out
_SLACK = 1 + 1e-5  # below the threshold, for float32's rounding
_CANDIDATES_A_HIT = 256  # only very many ties make more
compiled: Callable | None = None


def compile_loops() -> None:
    """It takes about half a second, and some seconds the first time. It needs numba."""
    global compiled
    with suppress(ImportError, RuntimeError):  # the latter, if there is nowhere to cache it
        import numba

        compiled = compiled or numba.njit(cache=True, nogil=True)(max_score)


def top_candidates(
    index: IndexReader, query: TermWeights, scorer: BM25Scorer, hits: int
) -> DocumentScores | None:
    """Documents among which are the best `hits` and all that tie with them. None if there are too
    many ties."""
    postings, terms = index.inverted, np.array(list(query))
    documents = np.empty(_CANDIDATES_A_HIT * hits, np.int64)
    scores = np.empty(len(documents), np.float32)
    count = (compiled or max_score)(
        postings.entries,
        postings.packing.count_bits,
        *postings.large_counts(),
        postings.starts.take(terms).astype(np.int64),
        postings.starts.take(terms + 1).astype(np.int64),
        scorer.idfs(index, terms),
        np.array(list(query.values()), np.float32),
        scorer.all_norms(index),
        int(hits),
        documents,
        scores,
    )
    return DocumentScores(documents[:count], scores[:count]) if count < len(documents) else None


def max_score(
    entries: np.ndarray,  # all postings, each a document's number above its count
    count_bits: int,
    large_at: np.ndarray,  # the postings whose counts do not fit in those bits
    large: np.ndarray,  # and those counts
    cursors: np.ndarray,  # by query term: where its postings start
    ends: np.ndarray,
    idfs: np.ndarray,
    weights: np.ndarray,
    norms: np.ndarray,  # by document
    k: int,
    found_documents: np.ndarray,
    found_scores: np.ndarray,
) -> int:
    """Fill in each document that was among the best k when it was met, and give their number."""
    n, full = len(cursors), (1 << count_bits) - 1

    def document_of(posting: int) -> np.int64:
        return np.int64(entries[posting]) >> count_bits

    def document_at(t: int) -> np.int64:
        return document_of(cursors[t]) if cursors[t] < ends[t] else _END

    def term_score(t: int, document: int) -> np.float32:
        count = np.int64(entries[cursors[t]]) & full
        if count == full:
            count = np.int64(large[np.searchsorted(large_at, cursors[t])])
        tf = np.float32(count)
        return tf * idfs[t] / (tf + norms[document]) * weights[t]

    def seek(t: int, document: int) -> None:
        """Gallop to the term's first posting at or after the document."""
        low, step = cursors[t], 1
        while low + step < ends[t] and document_of(low + step) < document:
            low += step
            step *= 2
        high = min(low + step, ends[t])
        while high - low > 1:
            middle = (low + high) // 2
            if document_of(middle) < document:
                low = middle
            else:
                high = middle
        cursors[t] = high

    # A term scores less than its IDF. remaining[i] is the most that the i weakest terms can add.
    upper_bounds = idfs.astype(np.float64) * weights
    weakest_first = np.argsort(upper_bounds)
    remaining = np.zeros(n + 1)
    remaining[1:] = np.cumsum(upper_bounds[weakest_first])
    current = np.array([document_at(t) for t in range(n)])

    best = np.zeros(k, np.float32)  # ascending, so the first is the threshold
    threshold, non_essential, found = 0.0, 0, 0
    term_scores = np.zeros(n, np.float32)
    document = current.min()
    while document < _END and found < len(found_documents):
        # Score it by the essential terms, and move those on.
        score, following = 0.0, _END
        for i in range(non_essential, n):
            t = weakest_first[i]
            term_scores[t] = 0
            if current[t] == document:
                term_scores[t] = term_score(t, document)
                score += term_scores[t]
                cursors[t] += 1
                current[t] = document_at(t)
            following = min(following, current[t])

        # Seek it in the others, strongest first, for as long as it could still reach the top.
        unread = non_essential
        while unread > 0 and score + remaining[unread] >= threshold:
            unread -= 1
            t = weakest_first[unread]
            term_scores[t] = 0
            if current[t] < document:
                seek(t, document)
                current[t] = document_at(t)
            if current[t] == document:
                term_scores[t] = term_score(t, document)
                score += term_scores[t]

        if unread == 0 and score >= threshold:
            exact = np.float32(0)  # in the query's order, to round as the other routes do
            for t in range(n):
                exact += term_scores[t]
            found_documents[found], found_scores[found] = document, exact
            found += 1
            if exact > best[0]:
                place = 0
                while place + 1 < k and best[place + 1] < exact:
                    best[place] = best[place + 1]
                    place += 1
                best[place] = exact
                threshold = float(best[0]) / _SLACK
                while non_essential < n and remaining[non_essential + 1] < threshold:
                    non_essential += 1
        document = following
    return found
