"""Things that are named by where they are, and imported only when they are first used."""

from importlib import import_module
from typing import Any

from pqr.errors import PqrError


def imported(place: str) -> Any:
    """What a place such as "pqr.search.merge:borda" names.

    A student may delete pqr/extended, pqr/neural or pqr/compat, and the rest still runs.
    """
    module, name = place.split(":")
    try:
        return getattr(import_module(module), name)
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith("pqr."):
            raise
        raise PqrError(f"this needs {error.name}, which is missing; install pqr again") from None
