"""The variants' recipes, and training from a set of judged topics."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pqr.errors import require
from pqr.evaluation.names import parse_measure
from pqr.index.reader import IndexReader
from pqr.learn.judged import JudgedTopic
from pqr.learn.mu_tuning import tune_mu
from pqr.learn.training import MERGED_GRID, PARTS, Recipe, train
from pqr.learn.verdict import validation_figures
from pqr.models.model import Model, prepare
from pqr.parallel import Workers, progress_bar
from pqr.registry import Registry
from pqr.search.settings import Settings
from pqr.search.signals import PAPER_SIGNALS, SIGNALS


class Variant(NamedTuple):
    signals: tuple[str, ...]
    settings: Settings
    train: Callable[..., Model] = train


VARIANTS: Registry[Callable[[], Variant]] = Registry("variant")
# docs/ARCHITECTURE.md says how these were chosen.
PAPER_SETTINGS = Settings(top_documents=20, candidates="relevance_model_50", as_typed=True)
VARIANTS.register("paper")(lambda: Variant(PAPER_SIGNALS, PAPER_SETTINGS))


@dataclass(frozen=True)
class TrainingOptions:
    variant: str = "paper"
    optimize: str = "nDCG@30"
    passes: int = 3
    seed: int = 0
    extra_signals: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)  # mu and merged are tuned unless here
    extra_evidence: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require(self.variant in VARIANTS, f"the variant must be one of {', '.join(VARIANTS)}")
        for name in self.extra_signals:
            SIGNALS[name]
        require(
            self.variant != "paper" or not self.extra_evidence,
            "evidence needs the extended variant",
        )
        self.recipe(self.variant, None)  # fails now, not after the baselines have been tuned

    def prepare(self, index: IndexReader | None) -> None:
        """Fetch or check what the variant needs, before any worker starts."""
        prepare(self.variant, index, self.recipe(self.variant, None).settings)

    def recipe(self, variant: str, mu: float | None) -> Recipe:
        """What the user adds or overrides applies to the variant they chose. Beside it, the
        paper's keeps its own signals and parts."""
        signals, settings, _ = VARIANTS[variant]()
        overrides = self.settings
        if variant == self.variant:
            signals = tuple(dict.fromkeys(signals + self.extra_signals))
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
        return Recipe(variant, signals, settings, measure, grid, self.passes, self.seed, evidence)


def shuffled(topics: Sequence[JudgedTopic], *seeds: int) -> list[JudgedTopic]:
    ordered = sorted(topics, key=lambda topic: topic.id)
    return [ordered[at] for at in np.random.default_rng(seeds).permutation(len(ordered))]


def hold_out(
    topics: Sequence[JudgedTopic], seed: int
) -> tuple[list[JudgedTopic], list[JudgedTopic]]:
    """Training and validation topics, three to one as in the paper."""
    usable = shuffled([topic for topic in topics if topic.query], seed)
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
        training, validation = hold_out(training, options.seed)
    training, validation = shuffled(training, options.seed), shuffled(validation, options.seed)
    recipe = options.recipe(options.variant, None)
    if recipe.settings.scoring == "ql" and "mu" not in options.settings:
        recipe = options.recipe(options.variant, tune_mu(training, recipe.measure, workers))
    with progress_bar("training", options.passes * PARTS, shown, unit="round") as bar:
        model = VARIANTS[options.variant]().train(training, validation, recipe, workers, bar.update)
    figures = validation_figures(model, validation, recipe.measure, workers)
    return replace(model, trained_on=model.trained_on | {"validation": figures})
