"""Analysis 1, which indexes of formats 1 and 2 keep. It splits only at spaces and punctuation."""

import re
import unicodedata
from typing import Any

from pqr.analysis.analyzer import PlainAnalyzer
from pqr.analysis.words import WordSpan

# After `_Characters`, all that is not a letter, digit, period or apostrophe is a space.
_ACRONYM = re.compile(r"(?<![^ .'])[A-Za-z](?:\.[A-Za-z])+(?![^ .'])")
_INNER_APOSTROPHE = re.compile(r"(?<=[^ .'])'(?=[^ .'])")
_PART = rf"(?:{_ACRONYM.pattern}|[^ .']+)"
_WORD = re.compile(rf"{_PART}(?:'{_PART})*")


class _Characters(dict[int, str]):
    """A `str.translate` table, filled as characters are met."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        is_kept = character in ".'" or unicodedata.category(character)[0] in "LMN"
        self[code] = character if is_kept else " "
        return self[code]


_CHARACTERS = _Characters({0x2019: "'", 0xAD: ""})  # a typeset apostrophe, a soft hyphen


class FirstAnalyzer(PlainAnalyzer):
    version = 1

    def as_dict(self) -> dict[str, Any]:
        return {"stemmer": self.stemmer, "stopwords": sorted(self.stopwords)}

    def words(self, text: str) -> list[str]:
        text = _ACRONYM.sub(lambda match: match[0].replace(".", ""), text.translate(_CHARACTERS))
        words = _INNER_APOSTROPHE.sub("", text).replace(".", " ").replace("'", " ").split()
        return [unicodedata.normalize("NFC", word.lower()) for word in words]

    def word_spans(self, text: str) -> list[WordSpan]:
        same_length = text.replace("\xad", "x").translate(_CHARACTERS)
        return [
            (found.start(), found.end(), word)
            for found in _WORD.finditer(same_length)
            for word in self.words(text[found.start() : found.end()])
        ]
