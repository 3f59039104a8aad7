"""The extended variant's settings and predictor, and the model that ships."""

from functools import cache
from pathlib import Path

from pqr.models.model import MODELS, Model
from pqr.search.settings import Settings

DEFAULT_MODEL = Path(__file__).parent.with_name("models") / "extended.json"
SETTINGS = Settings(
    additions=8,
    depth=3,
    merged=30,
    pool="expanded",
    candidates="consensus.residual",
    selection="diverse",
    fusion="rrf_8",
    mender="careful",
    scoring="bm25-early",
    as_typed=True,
    exact=True,
)
# A query's predicted performance is its similarity to the consensus, less a price for straying from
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


@MODELS.register("extended")
@cache
def default_model() -> Model:
    return Model.load(DEFAULT_MODEL)
