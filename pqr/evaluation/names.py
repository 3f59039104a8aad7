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
    "judged": (None, "judged"),
    "err": (None, "err_cut"),
    "ndcg_burges": (None, "ndcg_exp_cut"),
    "rbp": ("rbp", None),
    "infap": ("infAP", None),
    "iprec": (None, "iprec_at_recall"),
    "rprec": ("Rprec", None),
    "bpref": ("bpref", None),
    "setp": ("set_P", None),
    "setr": ("set_recall", None),
    "setf": ("set_F", None),
    **{name.replace("_", ""): (name, None) for name in FAMILIES if name.startswith("num_")},
}
_ALIAS = re.compile(r"(\w+)(?:\(([^()]*)\))?(?:@([\d.]+))?")


def parse_measures(text: str) -> list[Measure]:
    """A name can stand for several measures, as P and P.5,10 do."""
    for family in sorted(FAMILIES, key=len, reverse=True):
        if text == family:
            return [_measure(family, value) for value in FAMILIES[family].defaults]
        if FAMILIES[family].parameter and (start := re.match(rf"{family}[._](p=)?(?=[\d.])", text)):
            return _with_parameters(family, text[start.end() :], text)
    return _by_alias(text)


def _by_alias(text: str) -> list[Measure]:
    """As ir_measures writes them: name(option=value, ...)@cutoff."""
    alias = _ALIAS.fullmatch(text)
    family = alias and _ALIASES.get(alias[1].lower(), (None, None))[bool(alias[3])]
    if not alias or not family:
        raise PqrError(f"no measure {text!r}; pqr has {', '.join(FAMILIES)}")
    listed = re.sub(r"""[\s'"]""", "", alias[2] or "").split(",")
    options = dict(each.partition("=")[::2] for each in listed if each)
    level, parameter = options.pop("rel", None), alias[3]
    if family == "num_ret" and level:
        family = "num_rel_ret"
    elif family == "rbp":
        parameter = options.pop("p", None)
    elif family == "ndcg_cut" and options.get("dcg") == "exp-log2":
        family, options["dcg"] = "ndcg_exp_cut", "log2"
    require(
        options in ({}, {"dcg": "log2"}) and (level is None or re.fullmatch(r"\d{1,9}", level)),
        f"the measure {text!r} has an option that pqr lacks; it knows rel=N, RBP's p and "
        "nDCG@k's dcg='exp-log2'",
    )
    measures = _with_parameters(family, parameter, text) if parameter else parse_measures(family)
    return [each._replace(name=text, level=int(level)) for each in measures] if level else measures


def parse_measure(text: object) -> Measure:
    """From a name, or from an object that prints as one, as those of ir_measures do."""
    measures = parse_measures(str(text))
    require(
        len(measures) == 1, f"{text!r} is several measures; name one, such as {measures[0].name}"
    )
    return measures[0]


def _measure(family: str, value: Any) -> Measure:
    is_round = isinstance(value, float) and (family != "rbp" or round(value, 2) == value)
    suffix = "" if value is None else f"_{value:.2f}" if is_round else f"_{value}"
    return Measure(family + suffix, family, value)


def _with_parameters(family: str, parameters: str, text: str) -> list[Measure]:
    kind, parts = FAMILIES[family].parameter, parameters.split(",")
    try:
        if kind == "gains":
            pairs = (part.split("=") for part in parts)
            gains = tuple((int(_number(grade)), _number(gain)) for grade, gain in pairs)
            return [Measure(f"{family}_{parameters}", family, gains)]
        if kind == "weight":
            return [Measure(f"{family}_{parameters}", family, _number(parameters))]
        values = sorted({int(part) if kind == "cutoff" else _number(part) for part in parts})
        if kind == "cutoff" and not 1 <= values[0] <= values[-1] < 2**62:
            raise ValueError
        if kind == "persistence" and values[-1] >= 1:
            raise ValueError
        return [_measure(family, value) for value in values]
    except ValueError:
        raise PqrError(f"the measure {text!r} has a bad {kind}; see `pqr eval --help`") from None


def _number(text: str) -> float:
    if not (math.isfinite(value := float(text)) and value >= 0):
        raise ValueError
    return value
