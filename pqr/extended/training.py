"""Training a variant that follows the consensus."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from pqr.extended.guides.fitting import fit_consensus
from pqr.learn import training
from pqr.learn.judged import JudgedTopic
from pqr.learn.ranksvm import RankSVM
from pqr.models.model import Model
from pqr.parallel import Workers


def train(
    topics: Sequence[JudgedTopic],
    validation: Sequence[JudgedTopic],
    recipe: training.Recipe,
    workers: Workers,
    advance: Callable[..., object] = int,
) -> Model:
    """Fit the consensus, starting from the shipped weights. The shipped predictor stays, unless the
    user has asked for another: then the paper's training follows."""
    shipped = Model.default(recipe.variant)
    names = {stage: list(weights) for stage, weights in shipped.settings.learned.items()}
    names["consensus"] = list(dict.fromkeys([*names["consensus"], *recipe.extra_evidence]))
    learned = fit_consensus(topics, names, recipe.settings, workers)
    model = replace(shipped, settings=recipe.settings.changed(learned=learned))
    if recipe.signals == shipped.signals and recipe.learner is RankSVM:
        advance(recipe.passes * training.PARTS)
        record = training.record(topics, validation, recipe) | {"passes": 0}
        return replace(model, trained_on=record)
    # Examples from the oracle favour queries that disagree with the consensus, and would teach the
    # predictor to distrust the consensus.
    recipe = replace(recipe, settings=model.settings, first_policy=model.predictor)
    return training.train(topics, validation, recipe, workers, advance)
