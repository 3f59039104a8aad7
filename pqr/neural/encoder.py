"""Texts to vectors of signed bytes, by an ONNX model or by any object with `encode(texts)`."""

import os
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from pqr.errors import require
from pqr.index.reader import IndexReader
from pqr.index.store import digest
from pqr.models.settings import UNSAVED_ENCODER, ModelSettings
from pqr.neural.onnx_model import DEFAULT, OnnxModel

_PROBES = ("ocean tides", "The moon pulls the sea. " * 40 + "Bread rises slowly. " * 100)
_REMEMBERED = 20_000  # texts


class Encoder:
    """Its `key` is its name and a digest of what it makes of two texts. So it changes with the
    weights, the pooling or the length, even of an object that cannot be looked into."""

    def __init__(self, model: Any, name: str) -> None:
        self.model, self._known = model, dict[str, np.ndarray]()
        probes = self.encode(_PROBES)
        self._probe = self.encode(_PROBES[:1])
        self.dimensions = probes.shape[1]
        self.key = re.sub(r"[^A-Za-z0-9]+", "-", name)[-60:] + "-" + digest(probes.tolist())

    def encode(self, texts: Sequence[str], method: str = "encode_document") -> np.ndarray:
        """Texts by dimensions. Only a vector's direction counts, so each fills a byte's range.

        A SentenceTransformer applies its prompts only in `encode_document` and `encode_query`.
        """
        found = getattr(self.model, method, self.model.encode)(list(texts))
        vectors = np.asarray(found.tolist() if hasattr(found, "cpu") else found, np.float32)
        require(
            vectors.ndim == 2 and len(vectors) == len(texts) and np.isfinite(vectors).all(),
            "the encoder must give one vector of finite numbers for each text",
        )
        require(vectors.shape[1] > 1, "the encoder gives one number for a text, and no embedding")
        return np.round(127 * vectors / (abs(vectors).max(axis=1, keepdims=True) + 1e-30)).astype(
            np.int8
        )

    def of_query(self, text: str) -> np.ndarray:
        return self.encode([text], "encode_query")[0]

    def has_changed(self) -> bool:
        return not np.array_equal(self.encode(_PROBES[:1]), self._probe)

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
    # Its weights can be changed in place, as by fine-tuning, so it is asked each time.
    encoder = _wrapped(_Itself(choice))
    if encoder.has_changed():
        _wrapped.cache_clear()
        return _wrapped(_Itself(choice))
    return encoder


def prepare(index: IndexReader | None, settings: ModelSettings) -> None:
    """Check the index and fetch the encoder, before any worker starts."""
    if index:
        index.require_text()
    encoder_for(settings.encoder)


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
