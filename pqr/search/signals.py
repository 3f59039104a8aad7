"""The paper's performance prediction signals (section 5.2.1), each for a whole batch at once."""

from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from pqr.errors import PqrError, require
from pqr.search.batch import Batch, once_per_batch
from pqr.search.pool import Pool
from pqr.search.registry import Registry
from pqr.search.result_models import Coefficients
from pqr.search.sorting import costs_of

Signal = Callable[[Batch], np.ndarray]
SIGNALS: Registry[Signal] = Registry("signal", "signal")

NEIGHBOURS = 5
_REFERENCES = ("parent", "q0")
_STATISTICS = ("mean_idf", "max_idf", "min_idf", "simplified_clarity", "query_scope")
_TERM_SETS = (
    "",
    *(f"{reference}.{part}." for reference in _REFERENCES for part in ("deleted", "kept", "added")),
)


def signal_matrix(batch: Batch, names: Sequence[str]) -> np.ndarray:
    """Rows by signals."""
    matrix = np.empty((len(names), len(batch.queries)))
    for values, name in zip(matrix, names, strict=True):
        if name not in batch.memo:
            batch.memo[name] = SIGNALS[name](batch)
            one_a_query = np.shape(batch.memo[name]) == values.shape
            require(one_a_query, f"the signal {name!r} must give one number for each query")
        values[:] = batch.memo[name]
    for name in compress(names, ~np.isfinite(matrix.sum(axis=1))):
        raise PqrError(f"the signal {name!r} gave a value that is not finite")
    return matrix.T


def _reference_rows(batch: Batch, reference: str) -> np.ndarray:
    return batch.parents if reference == "parent" else np.zeros_like(batch.parents)


# Query signals: of the query's own terms and, for drift, of those deleted, kept and added.


def term_set_statistics(pool: Pool, columns: np.ndarray) -> np.ndarray:
    """_STATISTICS by sets of terms; all are 0 for the empty set.

    simplified clarity = sum of p(t|q) * log2(p(t|q) / p(t|C)), with p(t|q) = 1 / |q|
    query scope = -ln(the share of the index's documents that hold any of the terms)
    """
    by_place = np.ascontiguousarray(columns.T)  # NumPy reduces a long axis faster than a short one
    is_term, idfs = by_place > 0, pool.idfs.take(by_place)
    sizes = np.maximum(is_term.sum(axis=0), 1)
    surprise = -np.log2(pool.probabilities).take(by_place).sum(axis=0) / sizes
    holders = np.maximum(pool.sample.documents_with_any(columns), 1)
    statistics = [
        idfs.sum(axis=0) / sizes,
        idfs.max(axis=0),
        np.where(is_term, idfs, np.inf).min(axis=0),
        surprise - np.log2(sizes),
        np.log(pool.index.document_count / holders),
    ]
    return np.where(is_term.any(axis=0), statistics, 0.0)


@once_per_batch
def _query_signals(batch: Batch) -> np.ndarray:
    """_STATISTICS by _TERM_SETS by rows."""
    own, has = batch.columns, batch.pool.membership(batch.columns)
    rows = np.arange(len(own))[:, None]
    sets = [own]
    for reference in (_reference_rows(batch, name) for name in _REFERENCES):
        theirs, is_kept = own[reference], has[reference[:, None], own]
        sets += [theirs * ~has[rows, theirs], own * is_kept, own * ~is_kept]
    statistics = term_set_statistics(batch.pool, np.concatenate(sets))
    return statistics.reshape(len(_STATISTICS), len(_TERM_SETS), -1)


# Result set signals


@once_per_batch
def _coefficients(batch: Batch) -> Coefficients:
    return batch.models.compare(batch.result_weights, batch.parents, batch.model_rows)


def clarity(batch: Batch) -> np.ndarray:
    """The Bhattacharyya coefficient of the result model and the corpus: low when focused."""
    return _coefficients(batch).corpus


def autocorrelation(batch: Batch) -> np.ndarray:
    """y.Wy / (|y| |Wy|): whether similar results have similar scores.

    y is the centred scores (their scale cancels), and W the row-normalised similarities of each
    result to its NEIGHBOURS nearest among the others.
    """
    found = batch.found
    scores = np.where(found, batch.scores, 0.0)
    mean = scores.sum(axis=1, keepdims=True) / np.maximum(found.sum(axis=1, keepdims=True), 1)
    y = (scores - mean) * found

    similar = _coefficients(batch).between_results.round(5)  # so that rounding decides no tie
    similar *= found[:, None, :] & ~np.eye(found.shape[1], dtype=bool)
    weights = _keep_largest(similar, NEIGHBOURS)
    wy = np.einsum("qij,qj->qi", weights, y) * found
    wy /= np.maximum(np.einsum("qij->qi", weights), 1e-30)

    norms = np.linalg.norm(y, axis=1) * np.linalg.norm(wy, axis=1)
    return np.where(norms > 1e-12, (y * wy).sum(axis=1) / np.maximum(norms, 1e-12), 0.0)


def _keep_largest(values: np.ndarray, count: int) -> np.ndarray:
    """Zeros in place of all but each row's `count` largest values; a tie goes to the first."""
    columns = np.ascontiguousarray(values.reshape(-1, values.shape[-1]).T, np.float32)
    beaten_by = np.zeros(columns.shape, np.int16)
    for place, rival in enumerate(columns):
        beaten_by[:place] += rival > columns[:place]
        beaten_by[place + 1 :] += rival >= columns[place + 1 :]
    return values * (beaten_by < count).T.reshape(values.shape)


# Drift signals


def result_similarity(batch: Batch, reference: str) -> np.ndarray:
    """The Bhattacharyya coefficient of the two queries' result models."""
    return getattr(_coefficients(batch), reference)


def tau_ap(reference_ranks: np.ndarray, found: np.ndarray) -> np.ndarray:
    """2 / (k - 1) * sum over i >= 2 of C(i) / (i - 1), minus 1, for each row.

    `reference_ranks` orders a candidate's k results as the reference does, and C(i) counts the
    results above rank i that the reference also puts above it. With no pair to order, it is 1.
    """
    k = reference_ranks.shape[1]
    agrees = (reference_ranks[:, None, :] < reference_ranks[:, :, None]) & np.tri(k, k, -1, bool)
    shares = np.einsum("qij->qi", agrees.astype(np.float32)) / np.maximum(np.arange(k), 1) * found
    pairs = found.sum(axis=1) - 1
    return np.where(pairs > 0, 2 * shares.sum(axis=1) / np.maximum(pairs, 1) - 1, 1.0)


def ranking_similarity(batch: Batch, reference: str) -> np.ndarray:
    """tau-AP. Documents that the reference does not retrieve are tied, in last place."""
    keys = batch.keys[_reference_rows(batch, reference)[:, None], batch.positions]
    return tau_ap(np.where(costs_of(keys) < np.inf, keys, np.iinfo(np.int64).max), batch.found)


def _register_paper_signals() -> tuple[str, ...]:
    def query_signal(statistic: int, term_set: int) -> Signal:
        return lambda batch: _query_signals(batch)[statistic, term_set]

    def against(function: Callable[[Batch, str], np.ndarray], reference: str) -> Signal:
        return lambda batch: function(batch, reference)

    signals = {
        prefix + name: query_signal(statistic, term_set)
        for term_set, prefix in enumerate(_TERM_SETS)
        for statistic, name in enumerate(_STATISTICS)
    }
    signals |= {"clarity": clarity, "autocorrelation": autocorrelation}
    for reference in _REFERENCES:
        signals[f"{reference}.bhattacharyya"] = against(result_similarity, reference)
        signals[f"{reference}.tau_ap"] = against(ranking_similarity, reference)
    for name, signal in signals.items():
        SIGNALS.register(name)(signal)
    return tuple(signals)


PAPER_SIGNALS = _register_paper_signals()
