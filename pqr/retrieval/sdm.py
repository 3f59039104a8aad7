"""Metzler and Croft's sequential dependence model."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from itertools import pairwise

from pqr.errors import require, require_numbers
from pqr.query.parsed import ParsedQuery
from pqr.query.structured import Feature, Structured, Window

_UNORDERED_WIDTH = 8


@dataclass(frozen=True)
class Dependence:
    """The weights of the words, of adjacent pairs as phrases, and of those pairs near together."""

    term_weight: float = 0.85
    ordered_weight: float = 0.1
    unordered_weight: float = 0.05

    def __post_init__(self) -> None:
        require_numbers(**{f"{name}_weight": value for name, value in vars(self).items()})
        weights = astuple(self)
        is_valid = all(0 <= weight < float("inf") for weight in weights) and any(weights)
        require(is_valid, "SDM's weights must be 0 or more, and not all 0")

    def query(self, parsed: ParsedQuery) -> Structured:
        """#weight( t #combine(words) o #combine(#1 of each pair) u #combine(#uw8 of each) )"""
        pairs = list(pairwise(term for _, term in parsed.by_position.values()))
        if not pairs:
            return dict(parsed.weights.items())
        groups: list[Sequence[Feature]] = [
            parsed.terms,
            [Window("ordered", pair, 1) for pair in pairs],
            [Window("unordered", pair, _UNORDERED_WIDTH) for pair in pairs],
        ]
        weights = astuple(self)
        shares: Structured = defaultdict(float)
        for weight, features in zip(weights, groups, strict=True):
            for feature in features:
                shares[feature] += weight / sum(weights) / len(features)
        return dict(shares)
