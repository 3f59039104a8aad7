"""Texts to vectors of signed bytes, by an ONNX model or by any object with `encode(texts)`."""

import os
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from pqr.errors import require
from pqr.index.store import digest
from pqr.neural.onnx_model import DEFAULT, OnnxModel
from pqr.search.settings import UNSAVED_ENCODER

_PROBES = ("ocean tides", "The moon pulls the sea. " * 40 + "Bread rises slowly. " * 100)
_REMEMBERED = 20_000  # texts


class Encoder:
    """Its `key` is its name and a digest of what it makes of two texts. So it changes with the
    weights, the pooling or the length, even of an object that cannot be looked into."""

    def __init__(self, model: Any, name: str) -> None:
        self.model, self._known = model, dict[str, np.ndarray]()
        prompts = model.prompts if isinstance(model, OnnxModel) else {}
        self._query_prompt = prompts.get("query", "")
        self._prompt = prompts.get("document") or prompts.get("passage", "")
        probes = self.encode(_PROBES)
        self.dimensions = probes.shape[1]
        self.key = re.sub(r"[^A-Za-z0-9]+", "-", name)[-60:] + "-" + digest(probes.tolist())

    def encode(self, texts: Sequence[str], prompt: str | None = None) -> np.ndarray:
        """Texts by dimensions. Only a vector's direction counts, so each fills a byte's range."""
        start = self._prompt if prompt is None else prompt
        found = self.model.encode([start + text for text in texts])
        vectors = np.asarray(found.tolist() if hasattr(found, "cpu") else found, np.float32)
        require(
            vectors.ndim == 2 and len(vectors) == len(texts) and np.isfinite(vectors).all(),
            "the encoder must give one vector of finite numbers for each text",
        )
        return np.round(127 * vectors / (abs(vectors).max(axis=1, keepdims=True) + 1e-30)).astype(
            np.int8
        )

    def of_query(self, text: str) -> np.ndarray:
        return self.encode([text], self._query_prompt)[0]

    def remembering(self, texts: Sequence[str]) -> np.ndarray:
        """For vectors that cannot be stored."""
        if len(self._known) > _REMEMBERED:
            self._known = {}
        known = self._known
        if new := [text for text in dict.fromkeys(texts) if text not in known]:
            known.update(zip(new, self.encode(new), strict=True))
        return np.array([known[text] for text in texts])


def encoder_for(choice: Any) -> Encoder:
    """From a name, a folder or an object; None is the default."""
    if choice is None or isinstance(choice, str | os.PathLike):
        require(
            choice != UNSAVED_ENCODER, "this model was trained with an object; pass it as encoder="
        )
        return _named(os.fspath(choice or DEFAULT))
    require(
        callable(getattr(choice, "encode", None)),
        "the encoder must be a name, a folder, or an object with encode(texts)",
    )
    return _wrapped(_Itself(choice))


@lru_cache(2)
def _named(name: str) -> Encoder:
    return Encoder(OnnxModel(name), os.path.basename(os.path.abspath(name)))


class _Itself:
    """A key for an object that may have no hash."""

    def __init__(self, model: Any) -> None:
        self.model = model

    def __hash__(self) -> int:
        return id(self.model)

    def __eq__(self, other: Any) -> bool:
        return self.model is other.model


@lru_cache(2)
def _wrapped(held: _Itself) -> Encoder:
    return Encoder(held.model, type(held.model).__name__)
