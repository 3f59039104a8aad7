"""A model's file: readable JSON, which names its parts and holds no code."""

from collections.abc import Mapping
from typing import Any

from pqr.errors import require
from pqr.lazy import imported
from pqr.models.settings import ModelSettings
from pqr.parts import BY_SETTING, SIGNALS
from pqr.registry import OwnName, Registry
from pqr.search.predictor import EstimatorPredictor, LinearPredictor, Predictor

FORMAT_VERSION = 6
OWN = "own:"  # stands before the name of a user's part, if a built-in part has that name too
_NUMBERS = ("weight", "mean", "scale")


def as_json(
    predictor: Predictor, settings: ModelSettings, variant: str, trained_on: dict[str, Any]
) -> dict[str, Any]:
    signals: list[dict[str, Any]] = [{"name": _stored_name(name)} for name in predictor.signals]
    learner = {}
    if isinstance(predictor, LinearPredictor):
        rows = zip(predictor.weights, predictor.means, predictor.scales, strict=True)
        for signal, row in zip(signals, rows, strict=True):
            signal.update(zip(_NUMBERS, row, strict=True))
    elif isinstance(predictor, EstimatorPredictor):
        learner = {"learner": type(predictor.estimator).__name__}
    parts = {setting: _stored_name(getattr(settings, setting)) for setting in BY_SETTING}
    return {
        "format_version": FORMAT_VERSION,
        "variant": variant,
        "settings": settings.as_json() | parts,
        "signals": signals,
        **learner,
        "trained_on": trained_on,
    }


def from_json(
    content: Mapping[str, Any],
) -> tuple[LinearPredictor, ModelSettings, str, dict[str, Any]]:
    """The reverse of `as_json`, for any format so far."""
    version = content["format_version"]
    require(
        version <= FORMAT_VERSION,
        f"model format {version} is newer than this pqr's ({FORMAT_VERSION}); upgrade pqr",
    )
    require("learner" not in content, lacks_learner(content.get("learner")))
    if version < FORMAT_VERSION:
        content = imported("pqr.compat.models:upgrade")(content)
    signals, keywords = content["signals"], dict(content["settings"])
    names = tuple(_loaded_name(str(signal["name"]), SIGNALS) for signal in signals)
    weights, means, scales = (tuple(float(signal[key]) for signal in signals) for key in _NUMBERS)
    for setting in keywords.keys() & BY_SETTING:
        keywords[setting] = _loaded_name(keywords[setting], BY_SETTING[setting])
    predictor = LinearPredictor(names, weights, means, scales)
    settings = ModelSettings().with_keywords(keywords)
    return predictor, settings, content["variant"], content["trained_on"]


def lacks_learner(name: Any) -> str:
    return (
        f"a model's file cannot hold its learner ({name!s:.60}), so it is only a record; "
        "search with the Model that pqr.train returns"
    )


def _stored_name(name: str) -> str:
    return OWN + name if isinstance(name, OwnName) else name


def _loaded_name(stored: str, registry: Registry) -> str:
    name = stored.removeprefix(OWN)
    return OwnName(name) if name != stored and name in registry.shared_names else stored
