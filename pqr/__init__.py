"""Pseudo-query reformulation, on a search engine in pure Python.

Start with `build_index` and `PQR`. `dir(pqr)` lists the public names, and `help()` explains each.
"""

import os
import re
from typing import Any

from pqr.lazy import imported
from pqr.version import __version__ as __version__

# The public names are listed once, in the stub that type checkers read. Each is imported when it
# is first used, so that the command line starts quickly.
with open(os.path.join(os.path.dirname(__file__), "__init__.pyi"), encoding="utf-8") as _stub:
    _IMPORTS = re.findall(r"from (\S+) import ([A-Za-z]\w*) as", _stub.read())
_MODULES = {name: module for module, name in _IMPORTS}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'pqr' has no attribute {name!r}")
    return globals().setdefault(name, imported(f"{_MODULES[name]}:{name}"))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
