"""Krovetz's stemmer, Lucene's form of Porter's, and Snowball's."""

import threading
from functools import cache
from pathlib import Path

from pqr.analysis.porter import porter
from pqr.errors import extra, require

_per_thread = threading.local()


def stem(stemmer: str, word: str) -> str:
    if stemmer == "krovetz":
        return _krovetz(word)
    if stemmer == "lucene":
        return porter(word)
    return word if stemmer == "none" else _snowball(stemmer, word)


def _krovetz(word: str) -> str:
    # The stemmer handles nothing else, and crashes on some of it.
    if not (3 <= len(word) <= 24 and word.isascii() and word.isalpha()):
        return word
    if not hasattr(_per_thread, "stem"):  # it has a buffer of its own, and cannot be pickled
        from krovetzstemmer import Stemmer

        _per_thread.stem = Stemmer().stem
    return _per_thread.stem(word)


def is_english(word: str) -> bool:
    """Whether Krovetz's dictionary has the word's stem. It cannot be read, but the stemmer takes
    -ment off only where what is left is in it."""
    probe = _krovetz(word) + "ment"
    return _krovetz(probe) != probe


def _snowball(language: str, word: str) -> str:
    stemmers = vars(_per_thread).setdefault("snowball", {})
    if language not in stemmers:
        module = extra("Stemmer", "stemmers", f"the stemmer {language!r}")
        known = ", ".join(["krovetz", "lucene", "none", *module.algorithms()])
        require(language in module.algorithms(), f"no stemmer {language!r}; choose from {known}")
        stemmers[language] = module.Stemmer(language, 0).stemWord
    return stemmers[language](word) or word


def installed_package(stemmer: str) -> str | None:
    """The name and version of what stems here, such as "krovetzstemmer 0.8"."""
    if stemmer in ("none", "lucene"):
        return None
    names = ("krovetzstemmer",) * 2 if stemmer == "krovetz" else ("pystemmer", "Stemmer")
    version = _version(*names)
    return version and f"{names[0]} {version}"


@cache
def _version(package: str, module: str) -> str | None:
    """From the name of the folder that pip leaves beside the module: importing importlib.metadata
    would add a twentieth to a typed query's time."""
    from importlib.util import find_spec

    if not (found := find_spec(module)) or not found.origin:
        return None
    for path in Path(found.origin).parent.glob("*[sS]temmer-*-info"):
        name, version, *_ = path.stem.split("-")
        if name.lower() == package:
            return version
    from importlib import metadata

    return next((each.version for each in metadata.distributions(name=package)), None)
