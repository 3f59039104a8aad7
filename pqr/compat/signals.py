"""Two signals as models of format 1 were trained with them. Neither is the paper's."""

import numpy as np

from pqr.search.batch import Batch
from pqr.search.signals import (
    Signal,
    correlation_with_neighbours,
    reference_rows,
    result_similarities,
)
from pqr.search.sorting import values_of, with_columns

_NEIGHBOURS = 5


def _autocorrelation(batch: Batch) -> np.ndarray:
    """Over each result's five nearest neighbours only."""
    similar = result_similarities(batch).round(5)  # so that rounding decides no tie
    return correlation_with_neighbours(batch, _keep_largest(similar, _NEIGHBOURS))


def _keep_largest(values: np.ndarray, count: int) -> np.ndarray:
    """Zeros in place of all but each row's `count` largest values; a tie goes to the first."""
    columns = np.ascontiguousarray(values.reshape(-1, values.shape[-1]).T, np.float32)
    beaten_by = np.zeros(columns.shape, np.int16)
    for place, rival in enumerate(columns):
        beaten_by[:place] += rival > columns[:place]
        beaten_by[place + 1 :] += rival >= columns[place + 1 :]
    return values * (beaten_by < count).T.reshape(values.shape)


def _inner_order(batch: Batch, reference: str) -> np.ndarray:
    """tau-AP of the order among the candidate's top k, wherever the reference ranks them."""
    keys = batch.keys[reference_rows(batch, reference)[:, None], batch.positions]
    ranks = np.where(
        values_of(keys) < np.inf, with_columns(keys, batch.positions), np.iinfo(np.int64).max
    )
    k, found = ranks.shape[1], batch.found
    agrees = (ranks[:, None, :] < ranks[:, :, None]) & np.tri(k, k, -1, bool)
    shares = np.einsum("qij->qi", agrees.astype(np.float32)) / np.maximum(np.arange(k), 1) * found
    pairs = found.sum(axis=1) - 1
    return np.where(pairs > 0, 2 * shares.sum(axis=1) / np.maximum(pairs, 1) - 1, 1.0)


FORMAT_1_SIGNALS: dict[str, Signal] = {
    "format1.autocorrelation": _autocorrelation,
    "format1.parent.tau_ap": lambda batch: _inner_order(batch, "parent"),
    "format1.q0.tau_ap": lambda batch: _inner_order(batch, "q0"),
}
