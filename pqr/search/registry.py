"""Named parts that a model refers to and a user can add to: signals, generators, fusion rules."""

from collections.abc import Callable
from typing import Generic, TypeVar

from pqr.errors import PqrError, require

Part = TypeVar("Part")


class Registry(Generic[Part]):
    def __init__(self, kind: str, decorator: str) -> None:
        self._kind, self._decorator = kind, decorator
        self._parts: dict[str, Part] = {}

    def register(self, name: str) -> Callable[[Part], Part]:
        """A decorator that makes a function available to models under `name`."""

        def add(part: Part) -> Part:
            # Redefining one's own, as a notebook does, is fine; ours would change saved models.
            is_ours = getattr(self._parts.get(name), "__module__", "").startswith("pqr.")
            require(not is_ours, f"{name!r} is a built-in {self._kind}; choose another name")
            self._parts[name] = part
            return part

        return add

    def __getitem__(self, name: str) -> Part:
        if name not in self._parts:
            raise PqrError(
                f"the {self._kind} {name!r} is not defined; import the file that registers it "
                f"with @pqr.{self._decorator} (on the command line: --plugin FILE)"
            )
        return self._parts[name]
