"""Training the extended variant. Importing this adds it to the variants."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from pqr.extended.guides.fitting import fit_consensus
from pqr.extended.guides.shortlist import EVIDENCE
from pqr.extended.variant import PREDICTOR, SETTINGS, default_model
from pqr.learn import training
from pqr.learn.judged import JudgedTopic
from pqr.learn.options import VARIANTS, Variant
from pqr.models.model import Model
from pqr.parallel import Workers


def train(
    topics: Sequence[JudgedTopic],
    validation: Sequence[JudgedTopic],
    recipe: training.Recipe,
    workers: Workers,
    advance: Callable[..., object] = int,
    shipped: Model | None = None,
) -> Model:
    """Fit the consensus of a model like the shipped one. Only if the user has added signals, go on
    to the paper's training."""
    for name in recipe.extra_evidence:
        EVIDENCE[name]
    shipped = shipped or default_model()
    names = {stage: list(weights) for stage, weights in shipped.settings.learned.items()}
    names["consensus"] = list(dict.fromkeys([*names["consensus"], *recipe.extra_evidence]))
    learned = fit_consensus(topics, names, recipe.settings, workers)
    model = replace(shipped, settings=replace(recipe.settings, learned=learned))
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
