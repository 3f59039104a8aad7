"""The training of the paper's section 6, which is DAgger (Ross, Gordon and Bagnell 2011)."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from pqr.errors import require, require_numbers
from pqr.evaluation.measures import Measure
from pqr.learn.graph_cache import GraphCache
from pqr.learn.judged import JudgedTopic, searchable
from pqr.learn.learner import Examples, Fit, Learner
from pqr.learn.mu_tuning import HITS
from pqr.learn.perturb import perturb
from pqr.learn.ranksvm import RankSVM
from pqr.models.model import Model
from pqr.models.settings import ModelSettings
from pqr.parallel import Workers
from pqr.retrieval.ranking import DocumentScores
from pqr.search.batch import Batch
from pqr.search.merge import choose, fuse, ranks_of
from pqr.search.method import search_graph
from pqr.search.need import Need
from pqr.search.predictor import Predictor
from pqr.search.signals import signal_matrix

PARTS = 6
MERGED_GRID = (5, 10, 15, 20)


@dataclass(frozen=True)
class Recipe:
    variant: str
    signals: tuple[str, ...]
    settings: ModelSettings
    measure: Measure
    merged_grid: tuple[int, ...] = MERGED_GRID
    passes: int = 3
    seed: int = 0
    extra_evidence: tuple[str, ...] = ()  # for a variant that weighs evidence about documents
    learner: Callable[[tuple[str, ...]], Learner] = RankSVM
    first_policy: Predictor | None = None  # the oracle, if None

    def __post_init__(self) -> None:
        require_numbers(Integral, passes=self.passes, seed=self.seed)
        require(self.passes >= 1, "passes must be at least 1")
        require(self.seed >= 0, "the seed must not be negative")


class Round(NamedTuple):
    fit: Fit
    merged: int
    v0: float
    v1: float


def train(
    training: Sequence[JudgedTopic],
    validation: Sequence[JudgedTopic],
    recipe: Recipe,
    workers: Workers,
    advance: Callable[[], object] = int,
) -> Model:
    """Gather instances with the policy so far, refit, and repeat; keep the best pass's model on v1.

    Gathering with the model itself gives it instances like those it will meet when it is used.
    """
    training, validation = (searchable(each, recipe.settings) for each in (training, validation))
    require(training and validation, "too few topics with words in the index to train on")
    parts = [training[first::PARTS] for first in range(min(PARTS, len(training)))]
    v0 = Validation(validation[0::2], recipe, workers)
    v1 = Validation(validation[1::2] or validation, recipe, workers)
    learner, gathered = recipe.learner(recipe.signals), list[Examples]()
    rounds: list[Round] = []
    ends_of_passes = []

    for number in range(recipe.passes):
        for part in parts:
            policy = rounds[-1].fit.predictor if rounds else recipe.first_policy
            found = workers.map_small(partial(_gather, recipe, policy, number), part)
            gathered += [each for each in found if np.ptp(each.performances) > 0]
            if gathered:
                fit, merged, on_v0 = v0.tune(learner.fit(gathered))
                rounds.append(Round(fit, merged, on_v0, v1.performance(fit.predictor, merged)))
            advance()
        if rounds:
            ends_of_passes.append(len(rounds) - 1)

    require(rounds, "nothing to learn: the judgments score every query alike; check the qrels")
    # v1 is small, and would often pick an early model that was lucky. So it chooses among the
    # ends of the passes after the first.
    best = max(ends_of_passes[1:] or ends_of_passes, key=lambda at: (rounds[at].v1, at))
    history = _history(rounds, best) | {"instances": sum(len(each.values) for each in gathered)}
    settings = replace(recipe.settings, merged=rounds[best].merged)
    trained_on = record(training, validation, recipe) | history
    return Model.of(rounds[best].fit.predictor, settings, recipe.variant, trained_on)


def record(
    training: Sequence[JudgedTopic], validation: Sequence[JudgedTopic], recipe: Recipe
) -> dict[str, Any]:
    """What a model says of how it was trained."""
    return {
        "collections": [
            index.sizes() for index in dict.fromkeys(topic.index for topic in training)
        ],
        "measure": recipe.measure.name,
        "seed": recipe.seed,
        "passes": recipe.passes,
        "training_topics": len(training),
        "validation_topics": len(validation),
    }


def _history(rounds: Sequence[Round], best: int) -> dict[str, Any]:
    return {
        "chosen_round": best + 1,
        "rounds": [
            {**fit.parameters, "merged": merged, "v0": round(on_v0, 6), "v1": round(on_v1, 6)}
            for fit, merged, on_v0, on_v1 in rounds
        ],
    }


def topic_rng(topic: JudgedTopic, *seeds: int) -> np.random.Generator:
    """Randomness that does not depend on which worker gets the topic, or on the other topics."""
    return np.random.default_rng([*seeds, zlib.crc32(topic.id.encode())])


def _gather(recipe: Recipe, policy: Predictor | None, number: int, topic: JudgedTopic) -> Examples:
    """The signals and the true performance of every query that one search visits."""
    oracle, settings = topic.oracle(recipe.measure), recipe.settings
    if number == 0:
        request = topic.request(settings)
    else:
        request = perturb(topic, recipe.measure, settings, topic_rng(topic, recipe.seed, number))

    def observer(batch: Batch) -> np.ndarray:
        return np.column_stack([signal_matrix(batch, recipe.signals), oracle(batch)])

    seen = search_graph(Need(topic.index, request, settings), policy or oracle, observer).observed
    return Examples(seen[:, :-1].astype(np.float32), seen[:, -1].copy())


class Validation:
    """Some topics on which models are compared."""

    def __init__(self, topics: Sequence[JudgedTopic], recipe: Recipe, workers: Workers) -> None:
        self._topics, self._recipe, self._workers = topics, recipe, workers
        self._caches = [GraphCache() for _ in topics]
        self._totals = np.zeros(len(recipe.merged_grid))

    def tune(self, fits: list[Fit]) -> tuple[Fit, int, float]:
        """The best of these fits and the best m, and their performance.

        One round's figures are noisy, so each choice is judged by its sum over the rounds so far.
        """
        grid = self._recipe.merged_grid
        table = self._table([fit.predictor for fit in fits], grid)
        self._totals = self._totals + table
        row, column = divmod(int(self._totals.argmax()), len(grid))
        return fits[row], grid[column], float(table[row, column])

    def performance(self, predictor: Predictor, merged: int) -> float:
        return self._table([predictor], [merged]).item()

    def _table(self, predictors: Sequence[Predictor], merged_grid: Sequence[int]) -> np.ndarray:
        """Predictors by values of m: the mean performance of the merged ranking."""
        task = partial(_performances, predictors, merged_grid, self._recipe)
        graphs = list(zip(self._topics, self._caches, strict=True))
        tables, self._caches[:] = zip(*self._workers.map_small(task, graphs), strict=True)
        return np.mean(tables, axis=0)


def _performances(
    predictors: Sequence[Predictor],
    merged_grid: Sequence[int],
    recipe: Recipe,
    graph: tuple[JudgedTopic, GraphCache],
) -> tuple[list[list[float]], GraphCache]:
    topic, cache = graph
    need, hits = topic.need(recipe.settings), recipe.measure.depth or HITS
    table = []
    for visited in cache.search(need, predictors):
        best = choose(need, visited, max(merged_grid))
        queries, predicted = [visit.query for visit in best], [visit.score for visit in best]
        documents, ranks = ranks_of(need.pool_for(queries), queries, need.settings.pool_depth)
        row = []
        for m in merged_grid:
            is_retrieved = ranks[:m].min(axis=0) < np.inf
            fused = fuse(need.settings.fusion, ranks[:m, is_retrieved], predicted[:m])
            ranking = need.request.rank(DocumentScores(documents[is_retrieved], fused), hits)
            row.append(topic.performance(recipe.measure, ranking))
        table.append(row)
    return table, cache
