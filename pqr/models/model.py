"""The performance predictor: a linear model over named signals, stored as readable JSON."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pqr.compat.signals import FORMAT_1_SIGNALS
from pqr.errors import PqrError, require
from pqr.files import PathLike, read_json, write_json
from pqr.index.reader import IndexReader
from pqr.registry import Registry, check_named_parts
from pqr.search import candidates, merge  # noqa: F401  (they register the paper's parts)
from pqr.search.batch import Batch
from pqr.search.settings import Settings
from pqr.search.signals import SIGNALS, signal_matrix

FORMAT_VERSION = 4
MODELS: Registry[Callable[[], "Model"]] = Registry("shipped model")
# For each table that a part keeps in a model, a function that raises PqrError if it is unusable.
LEARNED: Registry[Callable[[dict[str, float]], None]] = Registry("learned table")
# By variant: what must be fetched or checked before any search, and before workers start.
PREPARATIONS: Registry[Callable[[IndexReader | None, Settings], None]] = Registry("preparation")


@dataclass(frozen=True, repr=False)
class Model:
    """A performance predictor, with the settings of the search that it guides.

    A query's score is the sum over the signals of weight * (value - mean) / scale. Get a model from
    `train`, `Model.load` or `Model.default`.

    Attributes
    ----------
    signals : tuple of str
    weights, means, scales : tuple of float
        One of each for every signal.
    settings : Settings
        Those that `PQR` lists.
    variant : str
    trained_on : dict
        A record of its training.

    References
    ----------
    F. Diaz, "Pseudo-Query Reformulation", arXiv:1507.03928, 2015. Section 5.2.2.

    Examples
    --------
    >>> import pqr
    >>> pqr.Model.default("paper").save("my-model.json")
    >>> len(pqr.Model.load("my-model.json").signals)
    41
    """

    signals: tuple[str, ...]
    weights: tuple[float, ...]
    means: tuple[float, ...]
    scales: tuple[float, ...]
    settings: Settings
    variant: str = "paper"
    trained_on: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        numbers = np.array([self.weights, self.means, self.scales], np.float64)
        require(
            self.signals and np.isfinite(numbers).all() and min(self.scales) > 0,
            "each signal needs a finite weight and mean, and a scale above 0",
        )
        for name in self.signals:
            SIGNALS[name]
        check_named_parts(self.settings)
        for name, table in self.settings.learned.items():
            LEARNED[name](table)

    def __repr__(self) -> str:
        return f"<{self.variant} Model of {len(self.signals)} signals: {self.settings.summary()}>"

    def contributions(self, values: np.ndarray) -> np.ndarray:
        """Rows by signals: each signal's part of the score."""
        return (values - self.means) * np.divide(self.weights, self.scales)

    def predict(self, batch: Batch) -> np.ndarray:
        """The learned policy."""
        return self.contributions(signal_matrix(batch, self.signals)).sum(axis=1)

    def with_settings(self, **changes: Any) -> "Model":
        return replace(self, settings=self.settings.changed(**changes))

    def with_encoder(self, encoder: Any) -> "Model":
        """None keeps its own."""
        return self if encoder is None else self.with_settings(encoder=encoder)

    def save(self, path: PathLike) -> None:
        """Write the model as JSON, atomically."""
        signals = zip(self.signals, self.weights, self.means, self.scales, strict=True)
        content = {
            "format_version": FORMAT_VERSION,
            "variant": self.variant,
            "settings": self.settings.as_json(),
            "signals": [dict(zip(_SIGNAL_KEYS, signal, strict=True)) for signal in signals],
            "trained_on": self.trained_on,
        }
        write_json(path, content)

    @classmethod
    def load(cls, path: PathLike) -> "Model":
        """Read a model that `save` or `pqr train` wrote."""
        require(Path(path).is_file(), f"{path}: no such model file; make one with `pqr train`")
        content = read_json(path)
        try:
            version = content["format_version"]
            require(
                version <= FORMAT_VERSION,
                f"model format {version} is newer than this pqr's ({FORMAT_VERSION}); upgrade pqr",
            )
            names = tuple(str(signal["name"]) for signal in content["signals"])
            if version == 1:
                names = tuple(FORMAT_1_SIGNALS.get(name, name) for name in names)
            weights, means, scales = (
                tuple(float(signal[key]) for signal in content["signals"])
                for key in _SIGNAL_KEYS[1:]
            )
            settings = Settings(**content["settings"])
            return cls(
                names, weights, means, scales, settings, content["variant"], content["trained_on"]
            )
        except PqrError as error:
            raise PqrError(f"{path}: {error}") from None
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise PqrError(
                f"{path}: not a pqr model ({error!r}); make one with `pqr train`"
            ) from None

    @staticmethod
    def default(variant: str = "extended") -> "Model":
        """The model of that variant that ships with pqr, for collections with no judgments."""
        return MODELS[variant]()


_SIGNAL_KEYS = ("name", "weight", "mean", "scale")
PAPER_MODEL = Path(__file__).with_name("paper.json")
MODELS.register("paper")(cache(lambda: Model.load(PAPER_MODEL)))


def prepare(variant: str, index: IndexReader | None, settings: Settings) -> None:
    if variant in PREPARATIONS:
        PREPARATIONS[variant](index, settings)
    else:
        require(
            settings.encoder is None, "an encoder is for the neural variant; add --variant neural"
        )


def checked_model(model: Model | PathLike | None, variant: str | None = None) -> Model:
    """The model, or the one in that file, or else the one of that variant that ships."""
    if model is None:
        return Model.default(variant or "extended")
    require(variant is None, "give either a variant, for a model that ships, or your own model")
    if isinstance(model, str | os.PathLike):
        return Model.load(model)
    require(isinstance(model, Model), f"expected a Model or its file, not a {type(model).__name__}")
    return model
