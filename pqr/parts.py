"""Loading what the variants add to the registries. The neural one may have been deleted."""

from importlib import import_module
from importlib.util import find_spec


def load(training: bool = False) -> None:
    for package in ("pqr.extended", "pqr.neural"):
        if find_spec(package):
            import_module(package + ".training" * training)
