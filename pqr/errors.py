"""How pqr tells its user that something is wrong: one exception and one logger."""

import logging
from collections.abc import Iterable

log = logging.getLogger("pqr")


class PqrError(Exception):
    """Bad input or a damaged file. The message names the place, the cause and the mend."""


def some(names: Iterable[object], shown: int = 5) -> str:
    """The first few of many names, for a message that must fit on a line."""
    listed = [str(name) for name in names]
    return ", ".join(listed[:shown]) + (", ..." if len(listed) > shown else "")


def require(condition: object, message: str) -> None:
    if not condition:
        raise PqrError(message)
