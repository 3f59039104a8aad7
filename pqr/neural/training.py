"""Training the neural variant. Importing this adds it to the variants."""

from dataclasses import replace
from functools import partial

from pqr.extended import training as extended
from pqr.learn.variants import VARIANTS, Variant
from pqr.neural.variant import PREDICTOR, SETTINGS, neural_model


@VARIANTS.register("neural")
def neural() -> Variant:
    settings = replace(SETTINGS, learned=neural_model().settings.learned)
    return Variant(tuple(PREDICTOR), settings, partial(extended.train, shipped=neural_model()))
