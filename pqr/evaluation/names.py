"""Measures by name: trec_eval's ndcg_cut.30 or ndcg_cut_30, ir_measures' nDCG@30, or ndcg@30."""

import math
import re
from typing import Any

from pqr.errors import PqrError, require
from pqr.evaluation.measures import FAMILIES, Measure

OFFICIAL = tuple(FAMILIES)[: list(FAMILIES).index("P") + 1]

# The family without a cutoff, and with one.
_ALIASES: dict[str, tuple[str | None, str | None]] = {
    **dict.fromkeys(("ap", "map"), ("map", "map_cut")),
    **dict.fromkeys(("rr", "mrr"), ("recip_rank", "recip_rank_cut")),
    **dict.fromkeys(("p", "precision"), (None, "P")),
    **dict.fromkeys(("r", "recall"), (None, "recall")),
    "ndcg": ("ndcg", "ndcg_cut"),
    "success": (None, "success"),
    "iprec": (None, "iprec_at_recall"),
    "rprec": ("Rprec", None),
    "bpref": ("bpref", None),
    "setp": ("set_P", None),
    "setr": ("set_recall", None),
    "setf": ("set_F", None),
    **{name.replace("_", ""): (name, None) for name in FAMILIES if name.startswith("num_")},
}
_ALIAS = re.compile(r"(\w+)(?:\(rel=(\d{1,9})\))?(?:@([\d.]+))?")


def parse_measures(text: str) -> list[Measure]:
    """A name can stand for several measures, as P and P.5,10 do."""
    for family in sorted(FAMILIES, key=len, reverse=True):
        if text == family:
            return [_measure(family, value) for value in FAMILIES[family].defaults]
        if FAMILIES[family].parameter and re.match(rf"{family}[._][\d.]", text):
            return _with_parameters(family, text[len(family) + 1 :], text)
    alias = _ALIAS.fullmatch(text)
    found = alias and _ALIASES.get(alias[1].lower(), (None, None))[bool(alias[3])]
    if not alias or not found:
        raise PqrError(f"no measure {text!r}; pqr has {', '.join(FAMILIES)}")
    measures = _with_parameters(found, alias[3], text) if alias[3] else parse_measures(found)
    return (
        [each._replace(name=text, level=int(alias[2])) for each in measures]
        if alias[2]
        else measures
    )


def parse_measure(text: str) -> Measure:
    measures = parse_measures(text)
    require(
        len(measures) == 1, f"{text!r} is several measures; name one, such as {measures[0].name}"
    )
    return measures[0]


def _measure(family: str, value: Any) -> Measure:
    suffix = "" if value is None else f"_{value:.2f}" if isinstance(value, float) else f"_{value}"
    return Measure(family + suffix, family, value)


def _with_parameters(family: str, parameters: str, text: str) -> list[Measure]:
    kind, parts = FAMILIES[family].parameter, parameters.split(",")
    try:
        if kind == "gains":
            pairs = (part.split("=") for part in parts)
            gains = tuple((int(grade), _number(gain)) for grade, gain in pairs)
            return [Measure(f"{family}_{parameters}", family, gains)]
        if kind == "weight":
            return [Measure(f"{family}_{parameters}", family, _number(parameters))]
        values = sorted({int(part) if kind == "cutoff" else _number(part) for part in parts})
        if kind == "cutoff" and not 1 <= values[0] <= values[-1] < 2**62:
            raise ValueError
        return [_measure(family, value) for value in values]
    except ValueError:
        raise PqrError(f"the measure {text!r} has a bad {kind}; see `pqr eval --help`") from None


def _number(text: str) -> float:
    if not (math.isfinite(value := float(text)) and value >= 0):
        raise ValueError
    return value
