"""Loading what other packages add to the registries. The neural variant may have been deleted."""

from importlib import import_module
from pathlib import Path


def load(training: bool = False, neural: bool = True) -> None:
    import_module("pqr.prediction")
    for module in (
        "compat.candidates",
        "extended.following.merge",
        "extended.following.signals",
        "extended.variant",
    ):
        import_module(f"pqr.{module}")
    packages = ["extended", "neural"] if neural else ["extended"]
    for package in packages:
        if Path(__file__).with_name(package).is_dir():
            import_module(f"pqr.{package}.training" if training else f"pqr.{package}")
