"""From a service's replies to one ranking."""

from collections.abc import Mapping, Sequence

import numpy as np

from pqr.extended.following.merge import GUIDED_SELECTIONS, diverse, points, similarity
from pqr.methods.display import Reformulation
from pqr.models.settings import ModelSettings
from pqr.search.merge import fuse, select
from pqr.search.need import Need

_MERGES_WEIGHT = 5  # of the merge's best document, in standard deviations of the guide's scores
_LEAST_AGREEMENT = 0.55  # with the guide, for the service's order to mean something; chance is 0.5


def ranks_in(replies: Mapping[str, Sequence[str]], docnos: Sequence[str]) -> np.ndarray:
    """Queries by documents; infinite where a reply lacks one."""
    columns = {docno: column for column, docno in enumerate(docnos)}
    ranks = np.full((len(replies), len(docnos)), np.inf)
    for row, reply in zip(ranks, replies.values(), strict=True):
        row[[columns[docno] for docno in reply]] = np.arange(1, len(reply) + 1)
    return ranks


def merged(
    settings: ModelSettings,
    need: Need | None,
    queries: Sequence[str],
    ranks: np.ndarray,
    predicted: np.ndarray,
) -> tuple[np.ndarray, list[Reformulation]]:
    """PQR's own merge, of the service's rankings: each document's score, which is NaN if no chosen
    query retrieved it; and the chosen queries, best first."""
    rows, scores = _chosen(settings, need, queries, ranks, predicted)
    fused = fuse(settings.fusion, ranks[rows], scores[rows].tolist())
    best_first = sorted(set(rows), key=lambda row: (-scores[row], row))
    reformulations = [Reformulation(queries[row], float(scores[row])) for row in best_first]
    return np.where(ranks[rows].min(axis=0) < np.inf, fused, np.nan), reformulations


def _chosen(
    settings: ModelSettings,
    need: Need | None,
    queries: Sequence[str],
    ranks: np.ndarray,
    scores: np.ndarray,
) -> tuple[list[int], np.ndarray]:
    """The rows to merge, by the model's selection, and every row's score."""
    order = np.argsort(-scores, kind="stable")
    if need is None:  # no text has a word of the query, so nothing was reformulated
        return order[: settings.merged].tolist(), scores
    if settings.selection not in GUIDED_SELECTIONS:
        sent = [settings.parse(need.index, words).distinct_terms for words in queries]
        as_terms = [tuple(sorted(sent[row])) or need.q0 for row in order]
        return order[select(need, as_terms, scores[order], settings.merged)].tolist(), scores
    # These selections compare rankings with the guide, and the service's own are now known.
    theirs = need.guide.ranks(np.arange(ranks.shape[1]))
    rankings, wanted = points(ranks.T, settings.fusion), points(theirs, settings.fusion)
    scores = similarity(rankings, wanted)
    order = np.argsort(-scores, kind="stable")
    return order[diverse(rankings[:, order], wanted, settings.merged)].tolist(), scores


def final_scores(
    settings: ModelSettings,
    need: Need | None,
    ranks: np.ndarray,
    fused: np.ndarray,
    wants_every_word: bool,
) -> np.ndarray:
    """The guide's and the merge's together, as far as each can be trusted.

    A ranking for two or three of the words says little about the whole need, so with a service
    that wants every word the guide decides alone.
    """
    if need is None or np.mean(need.index.lengths > 0) < 0.5:  # the guide needs texts
        return fused
    if not wants_every_word and settings.selection not in GUIDED_SELECTIONS:
        return fused  # the paper's method, or a selection of the user's own
    guide = _by_the_guide(need, len(fused))
    if wants_every_word or _agreement(ranks, guide) < _LEAST_AGREEMENT:
        return guide
    fused = np.nan_to_num(fused)
    return guide / (need.guide.scores.std() or 1) + _MERGES_WEIGHT * fused / (fused.max() or 1)


def _agreement(ranks: np.ndarray, scores: np.ndarray) -> float:
    """The share of pairs within a reply that the service puts in the order of the scores."""
    agreeing = pairs = 0
    for row in ranks:
        in_order = scores[np.argsort(row)[: min(np.isfinite(row).sum(), 100)]]
        agreeing += np.triu(in_order[:, None] >= in_order, 1).sum()
        pairs += len(in_order) * (len(in_order) - 1) // 2
    return agreeing / pairs if pairs else 1.0


def _by_the_guide(need: Need, count: int) -> np.ndarray:
    """The guide's score for each of so many documents. Those that it lacks come last."""
    guide = need.guide
    others = np.concatenate(
        [guide.pool[len(guide.ranking) :], np.setdiff1d(np.arange(count), guide.pool)]
    )
    scores = np.empty(count)
    scores[guide.ranking] = guide.scores
    scores[others] = guide.scores[-1] - np.arange(1, len(others) + 1) / 16
    return scores
