"""Loading what the variants add to the registries. The neural one may have been deleted."""

from importlib import import_module
from pathlib import Path


def load(training: bool = False, neural: bool = True) -> None:
    for package in ("extended", "neural")[: 1 + neural]:
        if Path(__file__).with_name(package).is_dir():
            import_module(f"pqr.{package}" + ".training" * training)
