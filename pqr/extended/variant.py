"""The extended variant as a recipe for training, and the model that ships."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from pqr.extended.evidence import FEEDBACK, FIRST_STAGE
from pqr.extended.fitting import fit_consensus
from pqr.extended.shortlist import EVIDENCE
from pqr.learn import training
from pqr.learn.judged import JudgedTopic
from pqr.learn.variants import VARIANTS, Variant
from pqr.parallel import Workers
from pqr.search.model import MODELS, Model
from pqr.search.settings import Settings

DEFAULT_MODEL = Path(__file__).with_name("default_model.json")
SETTINGS = Settings(
    depth=3,
    merged=15,
    pool="expanded",
    candidates="consensus.readable",
    selection="diverse",
    fusion="rrf",
    mender="vocabulary",
    scoring="bm25",
    as_typed=True,
)
# A query's predicted performance is its likeness to the consensus, less a price for straying from
# the user's. These weights were set on the transfer test; what is learned is the consensus.
PREDICTOR = {
    "consensus.agreement_30": 1.0,
    "consensus.correlation": 1.0,
    "consensus.fidelity": 0.5,
    "consensus.added_share": -0.1,
    "consensus.deletions": -0.04,
    "consensus.is_typed": 0.02,
}


def with_predictor(settings: Settings) -> Model:
    zeros, ones = (0.0,) * len(PREDICTOR), (1.0,) * len(PREDICTOR)
    return Model(tuple(PREDICTOR), tuple(PREDICTOR.values()), zeros, ones, settings, "extended")


def train(
    topics: Sequence[JudgedTopic],
    validation: Sequence[JudgedTopic],
    recipe: training.Recipe,
    workers: Workers,
    advance: Callable[..., object] = int,
) -> Model:
    """Fit the consensus. Only if the user has added signals, go on to the paper's training."""
    for name in recipe.extra_evidence:
        EVIDENCE[name]
    second_stage = tuple(dict.fromkeys(FIRST_STAGE + FEEDBACK + recipe.extra_evidence))
    names = {"first_stage": FIRST_STAGE, "consensus": second_stage}
    learned = fit_consensus(topics, names, recipe.settings, workers)
    model = with_predictor(replace(recipe.settings, learned=learned))
    if recipe.signals == model.signals:
        advance(recipe.passes * training.PARTS)
        return replace(model, trained_on=training.record(topics, validation, recipe))
    # The oracle's best queries are those that defy the consensus, so its instances would teach the
    # predictor to distrust it.
    recipe = replace(recipe, settings=model.settings, first_policy=model)
    return training.train(topics, validation, recipe, workers, advance)


@VARIANTS.register("extended")
def extended() -> Variant:
    shipped = default_model().settings.learned
    return Variant(tuple(PREDICTOR), replace(SETTINGS, learned=shipped), train)


@MODELS.register("default")
@cache
def default_model() -> Model:
    return Model.load(DEFAULT_MODEL)
