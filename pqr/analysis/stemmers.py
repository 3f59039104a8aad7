"""Krovetz's stemmer, Lucene's form of Porter's, and Snowball's."""

import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path

from pqr.analysis.porter import porter
from pqr.errors import extra, require

_per_thread = threading.local()


def stem(stemmer: str, word: str) -> str:
    return stem_function(stemmer)(word)


def stem_function(stemmer: str) -> Callable[[str], str]:
    """It is for this thread alone: a stemmer has a buffer of its own, and cannot be pickled."""
    functions = vars(_per_thread)
    if stemmer not in functions:
        functions[stemmer] = _new_stem_function(stemmer)
    return functions[stemmer]


def _new_stem_function(stemmer: str) -> Callable[[str], str]:
    if stemmer == "krovetz":
        return _new_krovetz()
    if stemmer in ("lucene", "none"):
        return porter if stemmer == "lucene" else str
    module = extra("Stemmer", "stemmers", f"the stemmer {stemmer!r}")
    known = ", ".join(["krovetz", "lucene", "none", *module.algorithms()])
    require(stemmer in module.algorithms(), f"no stemmer {stemmer!r}; choose from {known}")
    snowball = module.Stemmer(stemmer, 0).stemWord
    return lambda word: snowball(word) or word


def _new_krovetz() -> Callable[[str], str]:
    from krovetzstemmer import Stemmer

    krovetz = Stemmer().stem
    # It handles no other words, and crashes on some of them.
    return lambda w: krovetz(w) if 3 <= len(w) <= 24 and w.isascii() and w.isalpha() else w


def is_english(word: str) -> bool:
    """Whether Krovetz's dictionary has the word's stem. It cannot be read, but the stemmer takes
    -ment off only where what is left is in it."""
    probe = stem("krovetz", word) + "ment"
    return stem("krovetz", probe) != probe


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
