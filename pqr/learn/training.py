"""The training of the paper's section 6, which is DAgger (Ross, Gordon and Bagnell 2011)."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pqr.errors import require
from pqr.evaluation.measures import Measure
from pqr.learn import ranksvm
from pqr.learn.graph_cache import GraphCache
from pqr.learn.judged import JudgedTopic
from pqr.learn.mu_tuning import HITS
from pqr.learn.perturb import perturb
from pqr.models.model import Model
from pqr.parallel import Workers
from pqr.retrieval.ranking import DocumentScores
from pqr.search.batch import Batch
from pqr.search.graph import Recorder, query_search
from pqr.search.merge import choose, fuse, ranks_of
from pqr.search.need import Need
from pqr.search.settings import Settings
from pqr.search.signals import signal_matrix

PARTS = 6
MERGED_GRID = (5, 10, 15, 20)
# C times the number of pairs, so that a value means the same however many have been gathered.
C_GRID = (30.0, 300.0)
# The Borda count weighs queries by the softmax of their scores, whose scale a ranking model leaves
# open. At the RankSVM's own scale, all m would weigh about the same.
SCORE_SCALE = 4.0


@dataclass(frozen=True)
class Recipe:
    variant: str
    signals: tuple[str, ...]
    settings: Settings
    measure: Measure
    merged_grid: tuple[int, ...] = MERGED_GRID
    passes: int = 3
    seed: int = 0
    extra_evidence: tuple[str, ...] = ()  # for a variant that weighs evidence about documents
    first_policy: Model | None = None  # the oracle, if None

    def __post_init__(self) -> None:
        require(self.passes >= 1, "passes must be at least 1")
        require(self.seed >= 0, "the seed must not be negative")


class Round(NamedTuple):
    model: Model
    c: float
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
    training = [topic for topic in training if topic.query]
    validation = [topic for topic in validation if topic.query]
    require(training and validation, "too few topics with words in the index to train on")
    parts = [training[first::PARTS] for first in range(min(PARTS, len(training)))]
    v0 = Validation(validation[0::2], recipe, workers)
    v1 = Validation(validation[1::2] or validation, recipe, workers)
    instances = Instances(recipe)
    rounds: list[Round] = []
    ends_of_passes = []

    for number in range(recipe.passes):
        for part in parts:
            policy = rounds[-1].model if rounds else recipe.first_policy
            instances.add(list(workers.map_small(partial(_gather, recipe, policy, number), part)))
            if instances.groups:
                model, c, on_v0 = v0.tune(instances.fit())
                rounds.append(Round(model, c, on_v0, v1.performance(model)))
            advance()
        if rounds:
            ends_of_passes.append(len(rounds) - 1)

    require(rounds, "nothing to learn: the judgments score every query alike; check the qrels")
    # v1 is small, and would often pick an early model that was lucky. So it chooses among the
    # ends of the passes after the first.
    best = max(ends_of_passes[1:] or ends_of_passes, key=lambda at: (rounds[at].v1, at))
    history = _history(rounds, best) | {"instances": sum(len(g.x) for g in instances.groups)}
    return replace(rounds[best].model, trained_on=record(training, validation, recipe) | history)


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
            {"c": c, "merged": model.settings.merged, "v0": round(on_v0, 6), "v1": round(on_v1, 6)}
            for model, c, on_v0, on_v1 in rounds
        ],
    }


def topic_rng(topic: JudgedTopic, *seeds: int) -> np.random.Generator:
    """Randomness that does not depend on which worker gets the topic, or on the other topics."""
    return np.random.default_rng([*seeds, zlib.crc32(topic.id.encode())])


def _gather(recipe: Recipe, model: Model | None, number: int, topic: JudgedTopic) -> ranksvm.Group:
    """The signals and the true performance of every query that one search visits."""
    oracle, query = topic.oracle(recipe.measure), topic.query
    if number > 0:
        mu = recipe.settings.smoothing(topic.index)
        query = perturb(topic, recipe.measure, mu, topic_rng(topic, recipe.seed, number))

    def observe(batch: Batch) -> np.ndarray:
        return np.column_stack([signal_matrix(batch, recipe.signals), oracle(batch)])

    recorder = Recorder(model.predict if model else oracle, observe)
    query_search(Need(topic.index, query, recipe.settings), recorder)
    seen = recorder.observations()
    return ranksvm.Group.of(seen[:, :-1].astype(np.float32), seen[:, -1])


class Instances:
    """All that has been gathered, and the models last fitted to it, one for each C."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self.groups: list[ranksvm.Group] = []
        self._weights = [np.zeros(len(recipe.signals)) for _ in C_GRID]

    def add(self, groups: Sequence[ranksvm.Group]) -> None:
        """A long query has many neighbours, and its pairs would drown all the others'."""
        self.groups += [g._replace(share=len(g.x) ** -2) for g in groups if g.lower.any()]

    def fit(self) -> list[Model]:
        count = sum(len(group.x) for group in self.groups)
        means = sum(group.x.sum(axis=0, dtype=np.float64) for group in self.groups) / count
        spread = np.sqrt(sum(((group.x - means) ** 2).sum(axis=0) for group in self.groups) / count)
        scales = np.where(spread > 1e-6, spread, 1.0)
        groups, pairs = [g.scaled(scales) for g in self.groups], ranksvm.count_pairs(self.groups)
        self._weights = [
            ranksvm.fit(groups, c / pairs, last)
            for c, last in zip(C_GRID, self._weights, strict=True)
        ]
        recipe, scaling = self._recipe, (_rounded(means), _rounded(scales))
        return [
            Model(
                recipe.signals,
                _rounded(SCORE_SCALE * weights),
                *scaling,
                recipe.settings,
                recipe.variant,
            )
            for weights in self._weights
        ]


def _rounded(values: np.ndarray | float) -> tuple[float, ...]:
    return tuple(float(f"{value:.7g}") for value in np.atleast_1d(values))


class Validation:
    """Some topics on which models are compared."""

    def __init__(self, topics: Sequence[JudgedTopic], recipe: Recipe, workers: Workers) -> None:
        self._topics, self._recipe, self._workers = topics, recipe, workers
        self._caches = [GraphCache() for _ in topics]
        self._totals = np.zeros((len(C_GRID), len(recipe.merged_grid)))

    def tune(self, models: list[Model]) -> tuple[Model, float, float]:
        """The best C and m, and their performance. There is a model for each C.

        One round's figures are noisy, so each choice is judged by its sum over the rounds so far.
        """
        grid = self._recipe.merged_grid
        table = self._table(models, grid)
        self._totals += table
        row, column = divmod(int(self._totals.argmax()), len(grid))
        return (
            models[row].with_settings(merged=grid[column]),
            C_GRID[row],
            float(table[row, column]),
        )

    def performance(self, model: Model) -> float:
        return self._table([model], [model.settings.merged]).item()

    def _table(self, models: Sequence[Model], merged_grid: Sequence[int]) -> np.ndarray:
        """Models by values of m: the mean performance of the merged ranking."""
        task = partial(_performances, models, merged_grid, self._recipe)
        graphs = list(zip(self._topics, self._caches, strict=True))
        tables, self._caches[:] = zip(*self._workers.map_small(task, graphs), strict=True)
        return np.mean(tables, axis=0)


def _performances(
    models: Sequence[Model],
    merged_grid: Sequence[int],
    recipe: Recipe,
    graph: tuple[JudgedTopic, GraphCache],
) -> tuple[list[list[float]], GraphCache]:
    topic, cache = graph
    need, hits = Need(topic.index, topic.query, recipe.settings), recipe.measure.depth or HITS
    table = []
    for visited in cache.search(need, models):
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
