"""Fetching an encoder into Hugging Face's cache.

Other programs fill that cache too, a file at a time. So each file that a model may have is either
there, or known not to exist, before the model is used.
"""

import mmap
import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from pqr.errors import PqrError, extra, log, require

GRAPHS = [f"{folder}model{kind}.onnx" for folder in ("onnx/", "") for kind in ("_quantized", "")]
# How a graph names a file of weights: the key "location", and a value after its length.
_EXTERNAL_WEIGHTS = re.compile(rb"(?s)\x0a\x08location\x12([\x01-\x7f])")


def already_cached(name: str, revision: str) -> Path | None:
    """The folder of a model that is just a tokenizer and the first of the GRAPHS, if the cache is
    where it usually is. This spares importing the hub's client, which is slow."""
    home = os.environ.get("HF_HOME") or Path.home() / ".cache" / "huggingface"
    cache = Path(os.environ.get("HF_HUB_CACHE") or Path(home) / "hub")
    folder = cache / f"models--{name.replace('/', '--')}" / "snapshots" / revision
    return (
        folder if all((folder / file).is_file() for file in ("tokenizer.json", GRAPHS[0])) else None
    )


def downloaded(name: str, revision: str | None, configs: Sequence[str]) -> Path:
    """The model's folder."""
    repository = _Repository(name, revision)
    tokenizer = repository.fetch("tokenizer.json")
    if tokenizer is None:
        raise PqrError(f"{name}: an encoder needs tokenizer.json, and this model has none")
    repository.revision = tokenizer.parent.name  # so that all its files are of one commit
    for file in configs:
        repository.fetch(file)
    for graph in GRAPHS:
        if path := repository.fetch(graph):
            for file in external_weights(path):
                found = repository.fetch(str(PurePosixPath(graph).parent / file))
                require(found, f"{name}: its weights, {file}, are missing; choose another model")
            break
    return tokenizer.parent


def external_weights(graph: Path) -> set[str]:
    if not graph.stat().st_size:
        return set()
    with open(graph, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        spans = [(found.end(), found[1][0]) for found in _EXTERNAL_WEIGHTS.finditer(data)]
        return {data[start : start + size].decode(errors="replace") for start, size in spans}


class _Repository:
    def __init__(self, name: str, revision: str | None) -> None:
        self.name, self.revision, self._has_warned = name, revision, False
        self._hub, self._utils = _module("huggingface_hub"), _module("huggingface_hub.utils")
        try:
            self._utils.validate_repo_id(name)
        except ValueError:
            raise PqrError(f"{name}: no such folder, and no name of a model; check it") from None

    def fetch(self, file: str) -> Path | None:
        """None if the model has no such file."""
        cached = self._hub.try_to_load_from_cache(self.name, file, revision=self.revision)
        if cached is not None:  # a path, or the cache's note that there is no such file
            return Path(cached) if isinstance(cached, str) else None
        if not self._has_warned:
            log.warning(
                f"downloading the encoder {self.name} from huggingface.co; after this it works "
                "offline"
            )
            self._utils.logging.set_verbosity_error()
            self._has_warned = True
        try:
            return Path(self._hub.hf_hub_download(self.name, file, revision=self.revision))
        except Exception as error:  # the client's errors are those of whichever HTTP library it has
            is_answered = not isinstance(error, self._utils.LocalEntryNotFoundError)
            if is_answered and isinstance(error, self._utils.EntryNotFoundError):
                return None
            # A mirror may answer 404 without the header by which the client knows a missing file.
            response = getattr(error.__cause__, "response", None)
            if not is_answered and getattr(response, "status_code", None) == 404:
                return None
            cause = "the network or the hub is down"
            if isinstance(error, self._utils.RepositoryNotFoundError):
                cause = "the hub has no such public model"
            raise PqrError(
                f"{self.name}: {file} cannot be downloaded, since {cause} "
                f"({type(error).__name__}); check the name and the network and try again, or give "
                "a folder as --encoder"
            ) from None


def _module(name: str) -> Any:
    return extra(name, "neural", "the neural variant")
