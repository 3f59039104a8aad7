"""Folding accents, so that cafe can find café. The index keeps the two apart; see
index/accent_table.py."""

import re
import unicodedata

_COMBINING_ACCENT = re.compile("[\u0300-\u036f]")
# Unicode does not take these apart into a letter and an accent.
_FOLDED_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "ı": "i", "ß": "ss", "æ": "ae", "œ": "oe"}
)


def fold_accents(word: str) -> str:
    """
    >>> fold_accents("łódź")
    'lodz'
    """
    bare = _COMBINING_ACCENT.sub("", unicodedata.normalize("NFD", word))
    return unicodedata.normalize("NFC", bare).translate(_FOLDED_LETTERS)
