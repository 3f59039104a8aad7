"""Training the neural variant. Importing this adds it to the variants."""

from dataclasses import replace
from functools import partial

from pqr.extended import training as extended
from pqr.learn.options import VARIANTS, Variant
from pqr.neural.variant import SETTINGS, neural_model


@VARIANTS.register("neural")
def neural() -> Variant:
    settings = replace(SETTINGS, learned=neural_model().settings.learned)
    return Variant(
        neural_model().signals, settings, partial(extended.train, shipped=neural_model())
    )
