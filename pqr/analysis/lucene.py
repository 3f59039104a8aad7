"""Lucene's English analysis, which Anserini uses, and so most published CIFF files."""

import re
import unicodedata

from pqr.analysis.analyzer import PlainAnalyzer
from pqr.analysis.characters import Table
from pqr.analysis.cjk import is_cjk
from pqr.analysis.words import WordSpan

# The word boundaries of Unicode's UAX 29, on classes of characters: a is a letter, 0 a digit, m a
# mark, k katakana, t a script such as Thai, and h a character that is a word by itself. A period
# or an apostrophe joins two letters or two digits, a colon two letters, and a comma two digits.
_LETTER, _DIGIT = r"am*(?:[.:](?=a))?", r"0m*(?:[.,](?=0))?"
_WORD = re.compile(rf"_{{0,255}}(?:{_LETTER}|{_DIGIT})(?:{_LETTER}|{_DIGIT}|_)*|k[km]*|t[tm]*|hm*")
_JOINERS = dict.fromkeys(".'’‘＇．", ".") | dict.fromkeys(":·", ":") | dict.fromkeys(",;", ",")
_POSSESSIVES = ("'s", "’s", "＇s")


def _class(character: str) -> str:
    category, name = unicodedata.category(character), unicodedata.name(character, "")
    if category[0] == "M" or category == "Cf" and character != "\u200b":
        return "m"
    if category == "Nd":
        return "0"
    if category[0] != "L":
        return "_" if category == "Pc" else _JOINERS.get(character, " ")
    if "KATAKANA" in name:
        return "k"
    if not is_cjk(character) or "HANGUL" in name:
        return "a"
    return "h" if character >= "\u3000" else "t"


_CLASSES = Table(_class)


class LuceneAnalyzer(PlainAnalyzer):
    """
    >>> LuceneAnalyzer("lucene", frozenset()).terms("Japan's U.S. technology: 1,000.5 k-means")
    ['japan', 'u.', 'technolog', '1,000.5', 'k', 'mean']
    """

    version = "lucene"
    word_punctuation = b".':,;_"

    def word_spans(self, text: str) -> list[WordSpan]:
        spans = []
        for found in _WORD.finditer(text.translate(_CLASSES)):
            word = text[found.start() : found.end()].replace("İ", "i").lower()
            spans.append((*found.span(), word[:-2] if word.endswith(_POSSESSIVES) else word))
        return spans
