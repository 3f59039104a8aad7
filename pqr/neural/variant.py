"""The neural variant's settings, and the model that ships."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from pqr.extended import variant as extended
from pqr.index.reader import IndexReader
from pqr.models.model import MODELS, PREPARATIONS, Model
from pqr.neural.encoder import encoder_for
from pqr.search.settings import Settings

NEURAL_MODEL = Path(__file__).parent.with_name("models") / "neural.json"
# Its consensus is further from the typed words, so it takes a larger search to come near.
SETTINGS = replace(extended.SETTINGS, additions=10, depth=4, selection="diverse_all")


@MODELS.register("neural")
@cache
def neural_model() -> Model:
    return Model.load(NEURAL_MODEL)


@PREPARATIONS.register("neural")
def prepare(index: IndexReader | None, settings: Settings) -> None:
    if index:
        index.require_text()
    encoder_for(settings.encoder)
