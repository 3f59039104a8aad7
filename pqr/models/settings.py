"""All that a model sets: how a query is read, how its guide is made, and how the graph is
searched."""

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

from pqr.errors import PqrError, require
from pqr.index.reader import IndexReader
from pqr.parts import BY_SETTING, EVIDENCE
from pqr.query.parsed import ParsedQuery
from pqr.query.parser import parse, without_weights
from pqr.registry import users_modules
from pqr.retrieval.request import Request, label_for
from pqr.search.settings import Settings

UNSAVED_ENCODER = "(an object)"
STAGES = ("first_stage", "consensus")
Learned = dict[str, dict[str, float]]  # for each of the STAGES, the weights of its evidence


@dataclass(frozen=True)
class GuideSettings:
    """How the consensus is made. With no weights of its own, it is the default model's."""

    learned: Learned = field(default_factory=dict)
    encoder: Any = None  # a name, a folder or an object; None is the default encoder
    # If an encoder is to see only the best of the shortlist: how many "documents", and the
    # "learned" weights of the consensus, with no encoder, that picks them.
    first_pass: dict[str, Any] = field(default_factory=dict)
    format1_consensus: bool = False  # which learned nothing; only old models have it

    def check(self) -> None:
        """Fail now, and not in the middle of a search, if the weights are unusable."""
        require(isinstance(self.learned, Mapping), "learned must be a dict of weights by stage")
        for stage in sorted(set(STAGES) ^ self.learned.keys()) if self.learned else ():
            fault = "no weights" if stage in STAGES else "unknown weights"
            raise PqrError(f"the model has {fault} for {stage}; train it again")
        for weights in self.learned.values():
            is_usable = weights and all(map(math.isfinite, weights.values()))
            require(is_usable, "evidence needs finite weights")
            for name in weights:
                EVIDENCE[name]
        if self.first_pass:
            count, learned = (self.first_pass.get(key) for key in ("documents", "learned"))
            require(type(count) is int and count > 0 and learned, "first_pass is incomplete")
            GuideSettings(self.first_pass["learned"]).check()


@dataclass(frozen=True)
class ModelSettings(Settings):
    """The search's settings, and those of what comes before the search."""

    exact: bool = False  # letters and symbols are words, and quotes make phrases
    mender: str = "none"  # the spelling corrector
    guide: GuideSettings = GuideSettings()

    def __post_init__(self) -> None:
        super().__post_init__()
        require(type(self.exact) is bool, "exact must be True or False")

    @property
    def learned(self) -> Learned:
        return self.guide.learned

    @property
    def encoder(self) -> Any:
        return self.guide.encoder

    def parse(self, index: IndexReader, text: str, label: str = "query") -> ParsedQuery:
        query = parse(index, text, label, exact=self.exact, mender=self.mender)
        return query if self.as_typed else without_weights(query, "this model")

    def request(self, index: IndexReader, text: str, topic: str | None = None) -> Request:
        """The query as a model with these settings reads it. The user is told nothing."""
        return Request(index, self.parse(index, text, label_for(topic)), topic=topic)

    def keywords(self) -> dict[str, Any]:
        """Each setting by its keyword, the guide's among the others."""
        own = {name: value for name, value in vars(self).items() if name != "guide"}
        return own | vars(self.guide)

    def with_keywords(self, keywords: Mapping[str, Any]) -> "ModelSettings":
        names = self.keywords()
        for name in sorted(keywords.keys() - names):
            listed = ", ".join(
                name for name in names if name not in ("first_pass", "format1_consensus")
            )
            raise PqrError(f"no setting {name!r}; there are {listed}")
        guides = {name: value for name, value in keywords.items() if name in vars(self.guide)}
        own = {name: value for name, value in keywords.items() if name not in guides}
        return replace(self, **own, guide=replace(self.guide, **guides))

    def changed(self, **changes: Any) -> "ModelSettings":
        """With the keywords that a user gives."""
        for name in changes.keys() & BY_SETTING:
            changes[name] = BY_SETTING[name].meant_by_user(changes[name])
        if changes.get("mu") is not None:  # which only query likelihood has
            changes.setdefault("scoring", "ql")
        return self.with_keywords(changes)

    def as_json(self) -> dict[str, Any]:
        return savable(self.keywords())

    def __reduce__(self) -> tuple:
        """A worker that was not forked must first load the user's parts that settings name."""
        return _in_worker, (users_modules(), tuple(vars(self).values()))


def savable(settings: Mapping[str, Any]) -> dict[str, Any]:
    if (encoder := settings.get("encoder")) is None:
        return dict(settings)
    is_named = isinstance(encoder, str | os.PathLike)
    return {**settings, "encoder": os.fspath(encoder) if is_named else UNSAVED_ENCODER}


def _in_worker(modules: list[str], values: tuple) -> ModelSettings:
    for module in modules:
        with suppress(ImportError):  # if one of its parts is needed, the registry says so
            import_module(module)
    return ModelSettings(*values)
