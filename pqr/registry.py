"""The parts of one kind, such as signals, by the names that models store."""

import re
import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import partial
from inspect import getdoc
from typing import Any, TypeVar

from pqr.errors import PqrError, require
from pqr.lazy import imported

Part = Callable[..., Any]
Function = TypeVar("Function", bound=Part)
_users_modules: set[str] = set()  # that have registered a part


class OwnName(str):
    """The name of a user's part, where a built-in part has the same name."""


class Registry:
    """pqr's parts of one kind, and beside them the user's own."""

    def __init__(
        self, kind: str, decorator: str, tables: Sequence[str], shared_names: Collection[str] = ()
    ) -> None:
        """`decorator` is how users add a part. `tables` are the places of the dicts of built-in
        parts, and each is imported only if a name is in none of those before it. A user's part
        may have one of the `shared_names`, though a built-in part has it too."""
        self._kind, self._decorator, self._tables = kind, decorator, tables
        self.shared_names = shared_names
        self.own: dict[str, Part] = {}
        self._built_in: dict[str, Part] = {}  # those found so far

    def register(self, name: str) -> Callable[[Function], Function]:
        """A decorator that makes a user's function available to models under `name`."""
        require(isinstance(name, str), f'name the {self._kind}: @pqr.{self._decorator}("name")')

        def add(part: Function) -> Function:
            # Redefining one's own part, as a notebook does, is fine.
            is_free = name in self.shared_names or not self._find_built_in(name)
            require(is_free, f"{name!r} is a built-in {self._kind}; choose another name")
            require(callable(part), f"the {self._kind} {name!r} must be a function")
            self.own[name] = part
            _users_modules.add(getattr(part, "__module__", None) or "")
            return part

        return add

    def meant_by_user(self, name: str) -> str:
        """A name that the user gives means the user's part, if there is one. The same name in a
        stored model goes on meaning the part that it meant when the model was made."""
        is_ambiguous = isinstance(name, str) and name in self.shared_names and name in self.own
        return OwnName(name) if is_ambiguous else name

    def __getitem__(self, name: str) -> Part:
        require(isinstance(name, str), f"give the name of one {self._kind}, not {name!r:.60}")
        if self.is_own(name):
            if name in self.own:
                return self.own[name]
        elif found := self._find_built_in(name):
            return found
        raise PqrError(
            f"the {self._kind} {name!r} is not defined; import the file that registers it with "
            f"@pqr.{self._decorator} (on the command line: --plugin FILE)"
        )

    def description(self, name: str) -> str:
        """The first sentence of the part's docstring, if it has one."""
        part = self[name]
        text = getdoc(part.func if isinstance(part, partial) else part) or ""
        paragraph = " ".join(text.partition("\n\n")[0].split())
        return re.split(r"(?<=[.?!]) (?=[A-Z])", paragraph)[0]

    def is_own(self, name: str) -> bool:
        """Whether the name means a part of the user's."""
        return isinstance(name, OwnName) or (name in self.own and name not in self.shared_names)

    def _find_built_in(self, name: str) -> Part | None:
        for place in self._tables:
            if name in self._built_in:
                break
            with suppress(PqrError):  # its package has been deleted
                self._built_in |= imported(place)
        return self._built_in.get(name)


def described(sentence: str, part: Function) -> Function:
    """A docstring for a part that a function has made."""
    part.__doc__ = sentence
    return part


def follows_guide(part: Function) -> Function:
    """A decorator for a part that reads `need.guide`. A model that has such a part takes hints."""
    vars(part)["follows_guide"] = True
    return part


def users_modules() -> list[str]:
    """What a fresh process must import to have the parts that this one has. Those of a script
    count as __main__'s."""
    return sorted({name if name in sys.modules else "__main__" for name in _users_modules})
