"""The number in a cell."""

import math
import re

_GRADE = re.compile(r"(?:L(?=\d))?([+-]?[0-9]{1,9}(?:[.,][0-9]*)?(?:[eE][+-]?[0-9]{1,2})?)")
_WORDS = dict.fromkeys("yes y true relevant".split(), 1) | dict.fromkeys(
    "no n false irrelevant nonrelevant notrelevant".split(), 0
)


def number_in(cell: str) -> float | None:
    try:
        return None if math.isnan(number := float(cell.replace("_", "?"))) else number
    except ValueError:
        return None


def grade_in(cell: str) -> int | None:
    """From 2, 2.0, 2,0, 2.000e+00 or NTCIR's L2; or from a word such as yes or "not relevant"."""
    if not (found := _GRADE.fullmatch(cell)):
        return _WORDS.get(re.sub(r"[\s_-]", "", cell.lower()))
    number = float(found[1].replace(",", "."))
    return int(number) if number.is_integer() and abs(number) < 10**9 else None
