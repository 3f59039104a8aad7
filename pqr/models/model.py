"""The Model, which puts a predictor and its settings together for users."""

import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from pqr.errors import PqrError, log, require
from pqr.files import PathLike, checked_path, read_json, write_json
from pqr.index.reader import IndexReader
from pqr.models import storage
from pqr.models.settings import ModelSettings
from pqr.models.variants import DEFAULT, PAPER, variant_named
from pqr.parts import BY_SETTING, SIGNALS
from pqr.registry import Registry
from pqr.retrieval.ranking import NO_SCORES, Ranking
from pqr.retrieval.request import Request
from pqr.search.batch import Batch
from pqr.search.method import Observer, Outcome, search_graph
from pqr.search.need import Need
from pqr.search.predictor import EstimatorPredictor, LinearPredictor, Predictor


@dataclass(frozen=True, repr=False)
class Model:
    """A performance predictor, with the settings of the search that it guides.

    A query's score is the sum over the signals of weight * (value - mean) / scale. Get a model from
    `train`, `Model.load` or `Model.default`.

    Attributes
    ----------
    signals : tuple of str
    weights, means, scales : tuple of float
        One of each for every signal; none if it was trained with a `learner`.
    estimator : object or None
        That learner, fitted.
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
    settings: ModelSettings
    variant: str = PAPER.name
    trained_on: dict[str, Any] = field(default_factory=dict)
    estimator: Any = None

    def __post_init__(self) -> None:
        """Fail now, and not in the middle of a search, if a number or a name is wrong."""
        for name in self.predictor.signals:
            SIGNALS[name]
        for setting, registry in BY_SETTING.items():
            registry[getattr(self.settings, setting)]
        guide = self.settings.guide
        guide.check()
        # A user's part can reach the guide without saying so, as through another signal.
        may_read_guide = self.follows_a_guide or any(
            registry.is_own(name) for registry, name in self._parts_of_the_search()
        )
        if may_read_guide and not (guide.learned or guide.format1_consensus):
            # It takes a copy of the shipped weights, which a later release may change.
            with suppress(PqrError):  # pqr/extended has been deleted, so there is no guide
                shipped = Model.default().settings.learned
                object.__setattr__(self, "settings", self.settings.changed(learned=shipped))

    def __repr__(self) -> str:
        return f"<{self.variant} Model of {len(self.signals)} signals: {self.settings.summary()}>"

    @classmethod
    def of(
        cls,
        predictor: Predictor,
        settings: ModelSettings,
        variant: str,
        trained_on: dict[str, Any],
    ) -> "Model":
        fields = {"weights": (), "means": (), "scales": ()} | vars(predictor)
        return cls(**fields, settings=settings, variant=variant, trained_on=trained_on)

    @property
    def predictor(self) -> Predictor:
        if self.estimator is not None:
            return EstimatorPredictor(self.signals, self.estimator)
        return LinearPredictor(self.signals, self.weights, self.means, self.scales)

    @property
    def follows_a_guide(self) -> bool:
        """Whether any signal or step of its search says that it follows the guide."""
        parts = (registry[name] for registry, name in self._parts_of_the_search())
        return any(getattr(part, "follows_guide", False) for part in parts)

    def _parts_of_the_search(self) -> list[tuple[Registry, str]]:
        """Those that are given the need, or a batch."""
        steps = ("pool", "candidates", "selection")
        parts = [(BY_SETTING[step], getattr(self.settings, step)) for step in steps]
        return parts + [(SIGNALS, name) for name in self.signals]

    def was_trained_on(self, index: IndexReader) -> bool:
        """The counts of documents and of words tell a collection, whatever its analysis."""
        sizes = index.document_count, index.token_count
        collections = self.trained_on.get("collections", ())
        return any((each.get("documents"), each.get("tokens")) == sizes for each in collections)

    def predict(self, batch: Batch) -> np.ndarray:
        """The predicted performance of each of the batch's queries."""
        return self.predictor(batch)

    def search_graph(self, request: Request, observer: Observer | None = None) -> Outcome:
        """For a request that has a term."""
        return search_graph(Need(request.index, request, self.settings), self.predictor, observer)

    def ranking(self, request: Request, hits: int) -> Ranking:
        """Where no term matches, a quoted phrase of stop words still may."""
        if not request.query:
            return request.rank(NO_SCORES, hits)
        return self.search_graph(request).ranking(hits)

    def with_settings(self, **changes: Any) -> "Model":
        return replace(self, settings=self.settings.changed(**changes))

    def with_encoder(self, encoder: Any) -> "Model":
        """None keeps its own."""
        return self if encoder is None else self.with_settings(encoder=encoder)

    def save(self, path: PathLike) -> None:
        """Write the model as JSON, atomically. Of a learner, the file holds only the name."""
        if self.estimator is not None:
            log.warning(f"{path}: {storage.lacks_learner(type(self.estimator).__name__)}")
        content = storage.as_json(self.predictor, self.settings, self.variant, self.trained_on)
        write_json(path, content)

    @classmethod
    def load(cls, path: PathLike) -> "Model":
        """Read a model that `save` or `pqr train` wrote."""
        require(
            checked_path(path).is_file(), f"{path}: no such model file; make one with `pqr train`"
        )
        content = read_json(path)
        try:
            return cls.of(*storage.from_json(content))
        except PqrError as error:
            raise PqrError(f"{path}: {error}") from None
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise PqrError(
                f"{path}: not a pqr model ({error!r}); make one with `pqr train`"
            ) from None

    @staticmethod
    def default(variant: str = DEFAULT.name) -> "Model":
        """The model of that variant that ships with pqr, for collections with no judgments."""
        return _shipped(variant_named(variant).model_file)


_shipped = cache(Model.load)


def checked_model(model: Model | PathLike | None, variant: str | None = None) -> Model:
    """The model, or the one in that file, or else the one of that variant that ships."""
    if model is None:
        return Model.default(variant or DEFAULT.name)
    require(variant is None, "give either a variant, for a model that ships, or your own model")
    if isinstance(model, str | os.PathLike):
        return Model.load(model)
    require(isinstance(model, Model), f"expected a Model or its file, not a {type(model).__name__}")
    return model
