"""Upgrading a stored model's JSON to today's format, so that the model keeps its results."""

from collections.abc import Mapping
from typing import Any

from pqr.models.storage import OWN
from pqr.parts import BY_SETTING, SIGNALS

# What a setting means where an old model leaves it out, if that is not today's default.
_OLD_DEFAULTS = {"top_documents": 10, "candidates": "relevance_model", "as_typed": False}
_CHANGED_IN_2 = ("autocorrelation", "parent.tau_ap", "q0.tau_ap")
# Before format 4, pqr had no parts of these names. So in an older model they are the user's.
_NEW_IN_4 = "mean_scq max_scq mean_var max_var kl_clarity wig nqc smv".split()
_GUIDED_STEPS = {
    "pool": ["expanded"],
    "candidates": ["consensus", "consensus.readable", "consensus.residual"],
    "selection": ["diverse", "diverse_all"],
}


def upgrade(content: Mapping[str, Any]) -> dict[str, Any]:
    """Format 6 differs from 5 only in its spelling corrector."""
    version = content["format_version"]
    upgraded = _to_format_5(content) if version < 5 else dict(content)
    if upgraded["settings"].get("mender") == "careful":
        upgraded["settings"] = upgraded["settings"] | {"mender": "format5.careful"}
    return upgraded


def _to_format_5(content: Mapping[str, Any]) -> dict[str, Any]:
    version, settings = content["format_version"], _OLD_DEFAULTS | content["settings"]
    signals = [
        signal | {"name": _signal_name(str(signal["name"]), version)}
        for signal in content["signals"]
    ]
    if version < 4 and settings.get("fusion") == "rrf_8":
        settings["fusion"] = f"{OWN}rrf_8"
    if settings.get("mender") == "careful":
        settings["mender"] = "format4.careful"
    is_guided = any(settings.get(step) in names for step, names in _GUIDED_STEPS.items())
    is_guided |= any(signal["name"].startswith("consensus.") for signal in signals)
    # A user's part may have asked for the guide too.
    is_guided |= any(SIGNALS.is_own(signal["name"]) for signal in signals)
    is_guided |= any(BY_SETTING[step].is_own(settings.get(step, "")) for step in _GUIDED_STEPS)
    # Up to format 4, a model without weights followed the consensus of format 1.
    settings["format1_consensus"] = is_guided and not settings.get("learned")
    return {**content, "settings": settings, "signals": signals}


def _signal_name(name: str, version: int) -> str:
    if version < 2 and name in _CHANGED_IN_2:
        return f"format1.{name}"
    return OWN + name if version < 4 and name in _NEW_IN_4 else name
