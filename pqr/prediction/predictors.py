"""The field's standard predictors, each a signal for a whole batch of queries.

s(d) is the sum of the log probabilities of the query's terms in document d, which is Indri's score
times |q|, and s(C) is the same in the collection. SCQ, VAR, NQC and the size of SMV equal those of
Zendel's qpptk. Its WIG reads 10 results and divides by the root of the number of distinct terms,
and its clarity is in nats, over 100 terms and 1,000 results.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pqr.index.reader import IndexReader
from pqr.memo import memoized, recent
from pqr.registry import described
from pqr.search.batch import Batch
from pqr.search.need import Need
from pqr.search.signals import Signal
from pqr.search.sorting import row_blocks

WIG_DEPTH, DEPTH = 5, 100  # the results that WIG reads, and that the others do
_REMEMBERED_TERMS = 1000
_TINY = 1e-12  # in a collection of one term, every log probability is 0

TermPredictor = Callable[[IndexReader, int], float]
ScorePredictor = Callable[[np.ndarray, float, int], float]  # of s(d), s(C) and |q|


# Before retrieval: a value for each term, whose mean or maximum is taken; or one for the query.


def scq(index: IndexReader, term: int) -> float:
    """Collection query similarity: (1 + ln cf) * ln(1 + N / df).

    Zhao, Scholer and Tsegay, ECIR 2008.
    """
    cf, df = int(index.term_counts[term]), index.inverted.size(term)
    return (1 + np.log(cf)) * np.log(1 + index.document_count / df)


def var(index: IndexReader, term: int) -> float:
    """Variability: the standard deviation of (1 + ln tf) * ln(1 + N / df) over the documents that
    contain the term.

    Zhao, Scholer and Tsegay, ECIR 2008.
    """
    _, tf = index.inverted.row(term)
    return np.log(tf, dtype=np.float64).std() * np.log(1 + index.document_count / len(tf))


def simplified_clarity(index: IndexReader, words: list[int]) -> float:
    """The sum of p(t|q) * log2(p(t|q) / p(t|C)), where p(t|q) is the term's share of the query.

    He and Ounis, SPIRE 2004.
    """
    counts = Counter(words)
    p_q = np.array([*counts.values()]) / len(words)
    return p_q @ np.log2(p_q / index.collection_probabilities(np.array([*counts])))


def query_scope(index: IndexReader, words: list[int]) -> float:
    """-ln(the share of the documents that contain any of the terms).

    He and Ounis, SPIRE 2004.
    """
    has_any = np.zeros(index.document_count, bool)
    for term in set(words):
        has_any[index.inverted.row(term)[0]] = True
    return np.log(index.document_count / np.count_nonzero(has_any))


# After retrieval: from the scores of the top results.


def wig(s_d: np.ndarray, s_c: float, length: int) -> float:
    """Weighted information gain: (the mean of s(d) over the top 5 - s(C)) / sqrt(|q|).

    Zhou and Croft, SIGIR 2007.
    """
    return (s_d[:WIG_DEPTH].mean() - s_c) / np.sqrt(length)


def nqc(s_d: np.ndarray, s_c: float, _length: int) -> float:
    """Normalised query commitment: the standard deviation of s(d) over the top 100 / |s(C)|.

    Shtok, Kurland and Carmel, ICTIR 2009.
    """
    return s_d.std() / abs(s_c)


def smv(s_d: np.ndarray, s_c: float, _length: int) -> float:
    """Score magnitude and variance: the mean of |s(d) * ln(s(d) / mean s)| over the top 100
    / |s(C)|.

    Tao and Wu, CIKM 2014.
    """
    return np.abs(s_d * np.log(s_d / s_d.mean())).mean() / abs(s_c)


def kl_clarity(batch: Batch) -> np.ndarray:
    """How unlike the collection's words those of the top 100 results are.

    It is the sum of p(t|R) * log2(p(t|R) / p(t|C)). R mixes the language models of those
    results, each in proportion to exp s(d). Both models leave out stop words.

    Cronen-Townsend, Zhou and Croft, SIGIR 2002.
    """
    batch, index, values = _by_query_likelihood(batch), batch.index, []
    lengths = np.array([len(_words(batch.need, query)) for query in batch.queries])
    for block in row_blocks(len(batch.queries), 32):
        models, _, weights = batch.top_results(DEPTH, range(len(lengths))[block])
        # Those weights are of s(d) / |q|, as Indri has them.
        weights /= np.maximum(weights.max(axis=1, keepdims=True), _TINY)
        p_r = models.mixtures(weights ** lengths[block, None])
        p_r /= np.maximum(p_r.sum(axis=1, keepdims=True), _TINY)
        p_c = index.collection_probabilities(models.vocabulary) / index.indexed_share
        ratios = np.log2(p_r / p_c, out=np.zeros_like(p_r), where=p_r > 0)
        values.append((p_r * ratios).sum(axis=1))
    return np.concatenate(values)


# What makes signals of them.


def _words(need: Need, query: tuple[int, ...]) -> list[int]:
    """Its terms, each as often as it counts. A phrase is there by its words."""
    words = [term for term in query if term < need.index.first_phrase]
    counts = Counter(need.request.query.terms if need.repeats else ())
    return [term for term in words for _ in range(counts.get(term, 1))]


def _over_terms(predictor: TermPredictor, summary: Callable[[list[float]], float]) -> Signal:
    def signal(batch: Batch) -> np.ndarray:
        queries = [dict.fromkeys(_words(batch.need, query)) for query in batch.queries]
        values = {
            term: recent(batch.index, _REMEMBERED_TERMS, predictor, term)
            for term in set().union(*queries)
        }
        return np.array([summary([values[term] for term in query] or [0]) for query in queries])

    return signal


def _over_words(predictor: Callable[[IndexReader, list[int]], float]) -> Signal:
    return lambda batch: np.array(
        [predictor(batch.index, _words(batch.need, query)) for query in batch.queries]
    )


def _over_scores(predictor: ScorePredictor) -> Signal:
    """A candidate that retrieves nothing from the pool gets 0."""
    return lambda batch: np.array(
        [predictor(*each) if len(each[0]) else 0.0 for each in _log_likelihoods(batch)]
    )


@memoized
def _log_likelihoods(batch: Batch) -> list[tuple[np.ndarray, float, int]]:
    """For each query: s(d) of its top results, s(C), and |q|."""
    _, found, scores = _by_query_likelihood(batch).ranking(DEPTH)
    rows = []
    for query, is_result, means in zip(batch.queries, found, scores, strict=True):
        words = np.array(_words(batch.need, query), np.int64)
        s_d = len(words) * means[is_result]
        s_c = np.log(batch.index.collection_probabilities(words)).sum()
        rows.append((np.minimum(s_d, -_TINY), min(s_c, -_TINY), len(words)))
    return rows


def _by_query_likelihood(batch: Batch) -> Batch:
    """These predictors need its scores, even in a search that ranks by BM25."""
    return batch if batch.need.settings.scoring == "ql" else _rescored(batch)


@memoized
def _rescored(batch: Batch) -> Batch:
    queries = [tuple(dict.fromkeys(_words(batch.need, query))) for query in batch.queries]
    return Batch(
        _likelihood_need(batch.need), queries, batch.parents.tolist(), batch.first_candidate
    )


@memoized
def _likelihood_need(need: Need) -> Need:
    return Need(need.index, need.request, replace(need.settings, scoring="ql", pool="rerank"))


_STANDARD = {
    "mean_scq": ("How frequent and yet specific the query's words are.", _over_terms(scq, np.mean)),
    "max_scq": ("How frequent and yet specific the query's best word is.", _over_terms(scq, max)),
    "mean_var": ("How much the counts of the query's words vary.", _over_terms(var, np.mean)),
    "max_var": ("How much the counts of its most uneven word vary.", _over_terms(var, max)),
    "wig": ("How far the top five results score above the collection.", _over_scores(wig)),
    "nqc": ("How widely the scores of the top 100 results are spread.", _over_scores(nqc)),
    "smv": ("How large and how spread the top 100 results' scores are.", _over_scores(smv)),
}
STANDARD_SIGNALS: dict[str, Signal] = {name: described(*each) for name, each in _STANDARD.items()}
STANDARD_SIGNALS["kl_clarity"] = kl_clarity

# The search's signals of these names ignore repeated words, and estimate the scope from a sample.
# Stored models were trained on those values, so only `pqr predict` has the exact ones.
EXACT_FORMS: dict[str, Signal] = {
    "simplified_clarity": _over_words(simplified_clarity),
    "query_scope": _over_words(query_scope),
}
