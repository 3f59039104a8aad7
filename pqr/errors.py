"""How pqr tells its user that something is wrong: one exception and one logger."""

import logging
from collections.abc import Iterable
from importlib import import_module
from numbers import Integral, Real
from typing import Any

log = logging.getLogger("pqr")


class PqrError(Exception):
    """Bad input or a damaged file. The message names the place, the cause and the remedy.

    Examples
    --------
    >>> import pqr
    >>> try:
    ...     pqr.open_index("nowhere")
    ... except pqr.PqrError as error:
    ...     print(error)
    nowhere: no pqr index here; build one with `pqr index`
    """


def some(names: Iterable[object], shown: int = 5) -> str:
    """The first few of many names, for a message that must fit on a line."""
    listed = [str(name) for name in names]
    return ", ".join(listed[:shown]) + (", ..." if len(listed) > shown else "")


def require(condition: object, message: str) -> None:
    if not condition:
        raise PqrError(message)


def require_numbers(kind: type = Real, /, **arguments: object) -> None:
    """Fail unless each argument is a number; a whole one, if `kind` is Integral."""
    for name, value in arguments.items():
        if not isinstance(value, kind):
            what = "a whole number" if kind is Integral else "a number"
            raise PqrError(f"{name} must be {what}, not {value!r:.40}")


def extra(module: str, name: str, purpose: str) -> Any:
    """A module that one of pqr's extras brings."""
    try:
        return import_module(module)
    except ImportError:
        raise PqrError(f"{purpose} needs the {name} extra: install pqr[{name}]") from None
