"""The paper's performance prediction signals (section 5.2.1), each for a whole batch at once."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import compress

import numpy as np

from pqr.errors import PqrError
from pqr.memo import memoized
from pqr.registry import described
from pqr.search.batch import Batch
from pqr.search.pool import Pool
from pqr.search.result_models import Coefficients
from pqr.search.sorting import row_blocks

Signal = Callable[[Batch], np.ndarray]

# The paper gives no depth. This is that of the measure that it optimises; and the work grows with
# the square of it, so the whole pool would cost a thousand times as much.
TAU_AP_DEPTH = 30
_TERMS_AT_ONCE = 100_000
_REFERENCES = {"parent": "its parent", "q0": "the typed query"}
_STATISTICS = {
    "mean_idf": "The mean rarity (IDF) of {}.",
    "max_idf": "The greatest rarity (IDF) among {}.",
    "min_idf": "The least rarity (IDF) among {}.",
    "simplified_clarity": "How surprising it is to find, in this collection, {}.",
    "query_scope": "How few documents contain any of {}.",
}
_EDITS = {"deleted": "deletes from", "kept": "keeps from", "added": "adds to"}
_TERM_SETS = {"": "the query's words"} | {
    f"{reference}.{edit}.": f"the words that the query {verb} {whom}"
    for reference, whom in _REFERENCES.items()
    for edit, verb in _EDITS.items()
}


def signal_matrix(batch: Batch, names: Sequence[str]) -> np.ndarray:
    """Rows by signals."""
    matrix = np.empty((len(names), len(batch.queries)))
    for values, name in zip(matrix, names, strict=True):
        values[:] = batch.signal(name)
    for name in compress(names, ~np.isfinite(matrix.sum(axis=1))):
        raise PqrError(f"the signal {name!r} gave a value that is not finite")
    return matrix.T


def reference_rows(batch: Batch, reference: str) -> np.ndarray:
    return batch.parents if reference == "parent" else np.zeros_like(batch.parents)


# Query signals: of the query's own terms and, for drift, of those deleted, kept and added.


def term_set_statistics(pool: Pool, columns: np.ndarray) -> np.ndarray:
    """_STATISTICS by sets of terms; all are 0 for the empty set.

    simplified clarity = sum of p(t|q) * log2(p(t|q) / p(t|C)), with p(t|q) = 1 / |q|
    query scope = -ln(the share of the index's documents that contain any of the terms)
    """
    by_place = np.ascontiguousarray(columns.T)  # NumPy reduces a long axis faster than a short one
    is_term, idfs = by_place > 0, pool.idfs.take(by_place)
    sizes = np.maximum(is_term.sum(axis=0), 1)
    surprise = -np.log2(pool.probabilities).take(by_place).sum(axis=0) / sizes
    matching = np.maximum(pool.sample.documents_with_any(columns), 1)
    statistics = [
        idfs.sum(axis=0) / sizes,
        idfs.max(axis=0),
        np.where(is_term, idfs, np.inf).min(axis=0),
        surprise - np.log2(sizes),
        np.log(pool.index.document_count / matching),
    ]
    return np.where(is_term.any(axis=0), statistics, 0.0)


@memoized
def _query_signals(batch: Batch) -> np.ndarray:
    """_STATISTICS by _TERM_SETS by rows. Long queries go a few at a time, to bound the memory."""
    has, blocks = batch.pool.membership(batch.columns), []
    references = [reference_rows(batch, name) for name in _REFERENCES]
    for block in row_blocks(len(has), max(_TERMS_AT_ONCE // batch.columns.shape[1], 1)):
        own, rows = batch.columns[block], np.arange(len(has))[block, None]
        sets = [own]
        for reference in (each[block] for each in references):
            theirs, is_kept = batch.columns[reference], has[reference[:, None], own]
            sets += [theirs * ~has[rows, theirs], own * is_kept, own * ~is_kept]
        statistics = term_set_statistics(batch.pool, np.concatenate(sets))
        blocks.append(statistics.reshape(len(_STATISTICS), len(_TERM_SETS), -1))
    return np.concatenate(blocks, axis=2)


# Result set signals


@memoized
def _coefficients(batch: Batch) -> Coefficients:
    models, places, weights = batch.result_sets
    return models.compare(weights, batch.parents, places)


def clarity(batch: Batch) -> np.ndarray:
    """How alike the words of the query's top results are to the collection's; low when focused.

    It is the Bhattacharyya coefficient of the result model and the corpus.
    """
    return _coefficients(batch).corpus


def autocorrelation(batch: Batch) -> np.ndarray:
    """Whether the query gives similar results similar scores. All pairs of them count."""
    return correlation_with_neighbours(batch, result_similarities(batch))


def result_similarities(batch: Batch) -> np.ndarray:
    """Rows by k by k: the Bhattacharyya coefficient of each result with each other one."""
    others = batch.found[:, None, :] & ~np.eye(batch.found.shape[1], dtype=bool)
    return _coefficients(batch).between_results * others


def correlation_with_neighbours(batch: Batch, similarities: np.ndarray) -> np.ndarray:
    """y.Wy / (|y| |Wy|), with y the centred scores and W the row-normalised similarities."""
    found = batch.found
    scores = np.where(found, batch.scores, 0.0)
    mean = scores.sum(axis=1, keepdims=True) / np.maximum(found.sum(axis=1, keepdims=True), 1)
    y = (scores - mean) * found
    wy = np.einsum("qij,qj->qi", similarities, y) * found
    wy /= np.maximum(np.einsum("qij->qi", similarities), 1e-30)
    norms = np.linalg.norm(y, axis=1) * np.linalg.norm(wy, axis=1)
    return np.where(norms > 1e-12, (y * wy).sum(axis=1) / np.maximum(norms, 1e-12), 0.0)


# Drift signals


def result_similarity(batch: Batch, reference: str) -> np.ndarray:
    """The Bhattacharyya coefficient of the two queries' result models."""
    return getattr(_coefficients(batch), reference)


def tau_ap(reference_ranks: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Yilmaz's tau-AP for each row: 2 / (n - 1) * sum over ranks i >= 2 of C(i) / (i - 1), less 1.

    C(i) counts the results above the candidate's i-th that the reference also ranks above it.
    `reference_ranks` is where the reference has each result, from 1, and `lengths` is n, the
    length of the longer ranking.

    The measure is defined for two orders of the same documents. Here a result that the reference
    lacks (rank 0) agrees with nothing, so the value is 1 only if the rankings are identical, and
    -1 if they are reversed or have no document in common.
    """
    counts = _ranked_above_in_both(reference_ranks)  # C(i), by i and row
    above = np.maximum(np.arange(len(counts)), 1)[:, None]  # i - 1
    shares = reduce(np.add, counts / above)
    if_no_pair = np.where(reference_ranks[:, 0] == lengths, 1.0, -1.0)
    return np.where(lengths > 1, 2 * shares / np.maximum(lengths - 1, 1) - 1, if_no_pair)


def _ranked_above_in_both(reference_ranks: np.ndarray) -> np.ndarray:
    """For each result, how many of those above it the reference also ranks above it.

    All pairs of results are compared at once, in single bytes, which is several times faster.
    """
    ranks = reference_ranks.T.astype(np.uint8, order="C")
    # A result that the reference lacks must be neither above nor below any other.
    as_upper = np.where(ranks == 0, np.uint8(255), ranks)
    agrees = as_upper[:, None] < ranks  # upper result by lower result by row
    places = np.arange(len(ranks))
    agrees &= (places[:, None] < places)[:, :, None]
    return agrees.view(np.uint8).sum(axis=0, dtype=np.uint8)


def ranking_similarity(batch: Batch, reference: str) -> np.ndarray:
    """tau-AP between the two queries' rankings, each cut at TAU_AP_DEPTH."""
    positions, found, _ = batch.ranking(TAU_AP_DEPTH)
    references, which = np.unique(reference_rows(batch, reference), return_inverse=True)
    ranks = np.zeros((len(references), len(batch.pool.documents)), np.uint8)
    places = found[references] * np.arange(1, found.shape[1] + 1)
    np.put_along_axis(ranks, positions[references], places, axis=1)
    lengths = found.sum(axis=1)
    longer = np.maximum(lengths, lengths[references][which])
    return tau_ap(ranks[which[:, None], positions] * found, longer)


def _paper_signals() -> dict[str, Signal]:
    def query_signal(statistic: int, term_set: int) -> Signal:
        return lambda batch: _query_signals(batch)[statistic, term_set]

    def against(function: Callable[[Batch, str], np.ndarray], reference: str) -> Signal:
        return lambda batch: function(batch, reference)

    signals = {
        prefix + name: described(sentence.format(words), query_signal(statistic, term_set))
        for term_set, (prefix, words) in enumerate(_TERM_SETS.items())
        for statistic, (name, sentence) in enumerate(_STATISTICS.items())
    }
    signals |= {"clarity": clarity, "autocorrelation": autocorrelation}
    for reference, whom in _REFERENCES.items():
        signals[f"{reference}.bhattacharyya"] = described(
            f"How alike the words of the query's top results are to those of {whom}.",
            against(result_similarity, reference),
        )
        signals[f"{reference}.tau_ap"] = described(
            f"How nearly the query ranks its top results as {whom} does.",
            against(ranking_similarity, reference),
        )
    return signals


PAPER_SIGNALS = _paper_signals()
