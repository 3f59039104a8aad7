"""Splitting text into words."""

import re

from pqr.analysis.characters import CHARACTERS, Characters

# These patterns match the classes of characters.py, not the text itself: * is a letter beyond
# ASCII, _ is a CJK character, and - is an invisible one.
_ELIDED_ARTICLE = (
    r"(?:[cdjlmnst]|(?:jus|lors|puis|quoi)?qu|un|quest|(?:a|co|d[ae]|ne|que|su)ll)'(?=[aeiouh*])"
)
_ACRONYM = r"[a-z](?:\.[a-z]){1,255}(?![a-z0-9*-])"
_PART = rf"(?:{_ACRONYM}|[a-z0-9*][a-z0-9*-]*)"
_SYMBOLS = r"(?:\+\+(?![a-z+*])|#(?![a-z0-9*#]))?"
_CJK_SPAN = r"_[_-]*"
_WORD = re.compile(rf"(?:{_ELIDED_ARTICLE})?({_CJK_SPAN}|{_PART}(?:'{_PART}){{0,255}}{_SYMBOLS})")


WordSpan = tuple[int, int, str]  # the start and the end in the text, and the word


def word_spans(text: str, characters: Characters = CHARACTERS) -> list[WordSpan]:
    spans = (found.span(1) for found in _WORD.finditer(text.translate(characters.classes)))
    return [(start, end, characters.normalised(text[start:end])) for start, end in spans]


def split_words(text: str) -> list[str]:
    """Letters and digits in a row, in lower case. A CJK span is one word here.

    >>> split_words("U.S. pilots don't fly l'avion in C++")
    ['us', 'pilots', 'dont', 'fly', 'avion', 'in', 'c++']
    """
    return [word for _, _, word in word_spans(text)]
