"""The extended variant as a recipe for training, and the model that ships."""

from functools import cache
from pathlib import Path

from pqr.extended.signals import EXTENDED_SIGNALS
from pqr.learn.variants import VARIANTS, Variant
from pqr.search.model import MODELS, Model
from pqr.search.settings import Settings

DEFAULT_MODEL = Path(__file__).with_name("default_model.json")


@VARIANTS.register("extended")
def extended() -> Variant:
    settings = Settings(pool="expanded", candidates="consensus", selection="diverse", fusion="rrf")
    # The oracle's best queries are those that defy the consensus, so its instances would teach
    # this variant to distrust it. Its first policy is agreement alone.
    return Variant(EXTENDED_SIGNALS, settings, first_signal=EXTENDED_SIGNALS[0])


@MODELS.register("default")
@cache
def default_model() -> Model:
    return Model.load(DEFAULT_MODEL)
