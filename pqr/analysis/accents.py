"""Folding accents, so that cafe can find café. The index keeps the two apart; see
index/accent_table.py."""

import re
import unicodedata

_COMBINING_ACCENT = re.compile("[\u0300-\u036f]")
# Unicode does not take these apart into a letter and an accent.
_FOLDED_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "ı": "i", "ß": "ss", "æ": "ae", "œ": "oe"}
)
# Hebrew's points; Arabic's vowel marks, hamza and tatweel; and Hawaiian's okina.
_OPTIONAL_MARK = re.compile("[\u0591-\u05c7\u0610-\u061a\u064b-\u065f\u0670\u0640\u02bb]")
# As Lucene's Arabic and Persian normalisers have them: forms of alef, yeh, heh and kaf.
_ARABIC_LETTERS = str.maketrans(
    "\u0671\u0649\u06cc\u06d2\u0629\u06c1\u06d5\u06a9",
    "\u0627\u064a\u064a\u064a\u0647\u0647\u0647\u0643",
)


def fold_accents(word: str) -> str:
    """
    >>> fold_accents("łódź")
    'lodz'
    """
    return _without(_COMBINING_ACCENT, word).translate(_FOLDED_LETTERS)


def fold_optional_marks(word: str) -> str:
    """Those that most writers of Arabic and Hebrew leave out."""
    return _without(_OPTIONAL_MARK, word).translate(_ARABIC_LETTERS)


def _without(mark: re.Pattern[str], word: str) -> str:
    return unicodedata.normalize("NFC", mark.sub("", unicodedata.normalize("NFD", word)))
