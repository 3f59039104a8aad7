"""Named parts that a model refers to, and that pqr.extended and users add to."""

import sys
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from pqr.errors import PqrError, require

Part = TypeVar("Part")
_modules: set[str] = set()  # that have registered a part
_by_setting: dict[str, "Registry"] = {}


class Registry(Generic[Part]):
    def __init__(self, kind: str, decorator: str | None = None, setting: str = "") -> None:
        """`decorator` is how users add to it, and `setting` is the one that names its parts."""
        self._kind, self._decorator = kind, decorator
        self._parts: dict[str, Part] = {}
        self._replaceable: set[str] = set()
        if setting:
            _by_setting[setting] = self

    def register(self, name: str, replaceable: bool = False) -> Callable[[Part], Part]:
        """A decorator that makes a function available to models under `name`."""
        require(isinstance(name, str), f'name the {self._kind}: @pqr.{self._decorator}("name")')

        def add(part: Part) -> Part:
            # Redefining one's own, as a notebook does, is fine; ours would change saved models.
            is_fixed = self.is_built_in(name) and name not in self._replaceable
            require(not is_fixed, f"{name!r} is a built-in {self._kind}; choose another name")
            if replaceable:
                self._replaceable.add(name)
            self._parts[name] = part
            _modules.add(_module_of(part))
            return part

        return add

    def is_built_in(self, name: str) -> bool:
        return _module_of(self._parts.get(name)).startswith("pqr.")

    def __getitem__(self, name: str) -> Part:
        if name not in self._parts:
            remedy = (
                f"import the file that registers it with @pqr.{self._decorator} "
                "(on the command line: --plugin FILE)"
                if self._decorator
                else f"there are: {', '.join(self) or 'none'}"
            )
            raise PqrError(f"the {self._kind} {name!r} is not defined; {remedy}")
        return self._parts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)


def check_named_parts(settings: object) -> None:
    """Fail now, and not in the middle of a search, if a setting names an unknown part."""
    for setting, registry in _by_setting.items():
        registry[getattr(settings, setting)]


def _module_of(part: object) -> str:
    return getattr(part, "__module__", None) or ""


def registering_modules() -> list[str]:
    """What a fresh process must import to have the parts that this one has. Those of a script
    count as __main__'s."""
    return sorted({name if name in sys.modules else "__main__" for name in _modules})
