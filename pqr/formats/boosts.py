"""Weights in a query's text, in Lucene's syntax: tides^2 "full moon"^0.5"""

import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from pqr.errors import require
from pqr.formats.limits import check_query

_CLAUSE = re.compile(r'(?:"([^"]*)"|([^\s"^]+))\^(\d{1,9}(?:\.\d+)?|\.\d+)(?!\S)|"[^"]*"|\S+')
_WORD = re.compile(r"[^\W_][^(){}\[\]=*/]*")
_FORMULA = re.compile(r"(?<!\S)[-+*/=<>≤≥≈]+(?!\S)|=")
# Words that are raised to a power, and not weighted.
_POWERS = frozenset(
    """sin cos tan sec csc cot sinh cosh tanh log exp chi sigma pi phi psi theta omega lambda mu
    alpha beta gamma delta epsilon rho tau eta nabla km cm mm nm ft in mi yd meter meters metre
    metres inch inches feet mile miles second seconds mod mc""".split()
)


class Boosted(NamedTuple):
    """A word, or words in quotes."""

    text: str  # without its weight; it keeps its quotes only if it has no weight
    weight: float | None = None
    is_quoted: bool = False


def boosted_clauses(text: str) -> list[Boosted]:
    """Empty unless the text has a weight. The carets of x^2 + y^2, sin^2 and 2^32 are text.

    >>> [tuple(clause[:2]) for clause in boosted_clauses("tides^2 of 2^32")]
    [('tides', 2.0), ('of', None), ('2^32', None)]
    """
    if "^" not in text:
        return []
    found, is_formula = list(_CLAUSE.finditer(text)), bool(_FORMULA.search(text))
    if not any(_is_surely_weighted(each, is_formula) for each in found):
        return []
    return [
        Boosted(each[2] or each[1], float(each[3]), each[2] is None)
        if _is_surely_weighted(each, False) or _is_a_word(each, 2)
        else Boosted(each[0])
        for each in found
    ]


def without_boosts(text: str) -> str:
    """For an engine that takes only keywords. A word of weight 0 goes too."""
    clauses = boosted_clauses(text)
    return " ".join(each.text for each in clauses if each.weight != 0) if clauses else text


def _is_surely_weighted(clause: re.Match[str], is_formula: bool) -> bool:
    if not clause[3]:
        return False
    is_as_printed = len(clause[3].partition(".")[2]) >= 2  # as pqr prints a weight
    if clause[2] is None or is_as_printed and not is_formula and clause[2].isalnum():
        return True
    if is_formula or clause[2].lower() in _POWERS:
        return False
    return _is_a_word(clause, 3 if clause[2].isascii() else 2)


def _is_a_word(clause: re.Match[str], letters: int) -> bool:
    base = clause[2] or ""
    return bool(_WORD.fullmatch(base)) and sum(map(str.isalpha, base)) >= letters


def is_weighted_words(query: Mapping[Any, Any]) -> bool:
    return bool(query) and all(isinstance(weight, Real) for weight in query.values())


def as_query(query: Any, place: str) -> str:
    """A query as text, from text or from a dict of words and their weights."""
    if isinstance(query, Mapping):
        query = " ".join(_as_clause(word, weight, place) for word, weight in query.items())
    check_query(query, place)
    return query


def _as_clause(word: Any, weight: Any, place: str) -> str:
    is_weight = isinstance(weight, Real) and math.isfinite(weight) and 0 <= float(weight) < 10**9
    require(
        isinstance(word, str) and is_weight,
        f"{place}: {word!r:.40} has {weight!r:.40}; give each word a weight from 0 to a billion",
    )
    words = word if word.isalnum() else '"' + word.replace('"', " ") + '"'
    return f"{words}^{float(weight):.12f}"
