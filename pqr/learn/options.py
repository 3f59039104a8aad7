"""From a user's options and judged topics to a trained model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from pqr.errors import log, require
from pqr.evaluation.names import parse_measure
from pqr.index.reader import IndexReader
from pqr.lazy import imported
from pqr.learn.estimator import EstimatorLearner, check_estimator
from pqr.learn.judged import JudgedTopic, searchable
from pqr.learn.mu_tuning import tune_mu
from pqr.learn.training import MERGED_GRID, PARTS, Recipe
from pqr.learn.verdict import validation_figures
from pqr.models.model import Model
from pqr.models.settings import ModelSettings, savable
from pqr.models.variants import PAPER, prepare, variant_named
from pqr.parallel import Workers, progress_bar
from pqr.parts import EVIDENCE, SIGNALS


@dataclass(frozen=True)
class TrainingOptions:
    variant: str = PAPER.name
    optimize: str = "nDCG@30"
    passes: int = 3
    seed: int = 0
    extra_signals: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)  # mu and merged are tuned unless here
    extra_evidence: tuple[str, ...] = ()
    signals: tuple[str, ...] | None = None  # in place of the variant's
    learner: Any = None  # an object with fit and predict, in place of the RankSVM

    def __post_init__(self) -> None:
        variant_named(self.variant)
        for name in (*self.extra_signals, *(self.signals or ())):
            SIGNALS[name]
        require(self.signals != () or self.extra_signals, "signals must name one signal or more")
        if self.learner is not None:
            check_estimator(self.learner)
        require(
            self.variant != PAPER.name or not self.extra_evidence,
            "evidence needs the extended variant",
        )
        for name in self.extra_evidence:
            EVIDENCE[name]
        self.recipe(self.variant, None)  # fails now, not after the baselines have been tuned

    @property
    def model_settings(self) -> ModelSettings:
        """The chosen variant's settings with the user's, before anything is tuned."""
        return self.recipe(self.variant, None).settings

    def prepare(self, index: IndexReader | None) -> None:
        """Fetch or check what the variant needs, before any worker starts."""
        prepare(self.variant, index, self.model_settings)

    def recipe(self, variant: str, mu: float | None) -> Recipe:
        """What the user adds or overrides applies to the variant they chose. Beside it, the
        paper's keeps its own signals and parts."""
        shipped = Model.default(variant)
        signals = shipped.signals
        settings = replace(variant_named(variant).settings, guide=shipped.settings.guide)
        overrides = self.settings
        if variant == self.variant:
            named = map(SIGNALS.meant_by_user, [*(self.signals or ()), *self.extra_signals])
            signals = tuple(dict.fromkeys([*(signals if self.signals is None else ()), *named]))
        else:
            overrides = {
                key: value
                for key, value in overrides.items()
                if not isinstance(value, str) and key != "encoder"
            }
        settings = settings.changed(**overrides)
        if settings.scoring == "ql" and "mu" not in overrides:
            settings = replace(settings, mu=mu)
        grid = (settings.merged,) if "merged" in overrides else MERGED_GRID
        measure = parse_measure(self.optimize)
        evidence = self.extra_evidence if variant == self.variant else ()
        recipe = Recipe(variant, signals, settings, measure, grid, self.passes, self.seed, evidence)
        if variant == self.variant and self.learner is not None:
            return replace(recipe, learner=partial(EstimatorLearner, self.learner))
        return recipe

    def as_json(self) -> dict[str, Any]:
        learner = None if self.learner is None else type(self.learner).__name__
        return vars(self) | {"settings": savable(self.settings), "learner": learner}


def shuffled(topics: Sequence[JudgedTopic], *seeds: int) -> list[JudgedTopic]:
    ordered = sorted(topics, key=lambda topic: topic.id)
    return [ordered[at] for at in np.random.default_rng(seeds).permutation(len(ordered))]


def hold_out(
    topics: Sequence[JudgedTopic], seed: int, settings: ModelSettings = PAPER.settings
) -> tuple[list[JudgedTopic], list[JudgedTopic]]:
    """Training and validation topics, three to one as in the paper."""
    usable = shuffled(searchable(topics, settings), seed)
    require(len(usable) >= 2, "training needs two judged topics or more, and a good model dozens")
    cut = max(1, len(usable) // 4)
    return usable[cut:], usable[:cut]


def train_model(
    training: Sequence[JudgedTopic],
    validation: Sequence[JudgedTopic],
    options: TrainingOptions,
    workers: Workers,
    shown: bool = False,
) -> Model:
    """Hold out validation topics if there are none, tune mu unless it is given, and train."""
    options.prepare(training[0].index if training else None)
    if not validation:
        training, validation = hold_out(training, options.seed, options.model_settings)
    training, validation = shuffled(training, options.seed), shuffled(validation, options.seed)
    recipe = options.recipe(options.variant, None)
    if recipe.settings.scoring == "ql" and "mu" not in options.settings:
        recipe = options.recipe(options.variant, tune_mu(training, recipe.measure, workers))
    with progress_bar("training", options.passes * PARTS, shown, unit="round") as bar:
        model = train_by(recipe, training, validation, workers, bar.update)
    asked = (options.optimize, options.passes)
    if not model.trained_on["passes"] and asked != (
        TrainingOptions.optimize,
        TrainingOptions.passes,
    ):
        log.warning(
            f"optimize and passes are for training a predictor, and the {model.variant} variant "
            "keeps its own unless its signals or its learner change; only its consensus was fitted"
        )
    figures = validation_figures(model, validation, recipe.measure, workers)
    return replace(model, trained_on=model.trained_on | {"validation": figures})


def train_by(
    recipe: Recipe,
    training: Sequence[JudgedTopic],
    validation: Sequence[JudgedTopic],
    workers: Workers,
    advance: Callable[..., object],
) -> Model:
    """The training of the recipe's variant. It calls `advance` as its rounds end."""
    train = imported(variant_named(recipe.variant).training)
    return train(training, validation, recipe, workers, advance)
