"""The analyses that older indexes keep."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from pqr.analysis.accents import fold_accents
from pqr.analysis.analyzer import Analyzer, PlainAnalyzer
from pqr.analysis.characters import Characters, compatibility_form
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
    """The analyser of index formats 1 and 2. It splits only at spaces and punctuation."""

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


class SecondAnalyzer(Analyzer):
    """The analyser of index format 3. It has no names, a joiner parts a word, and it folds only
    accents."""

    version = 2
    characters = Characters(compatibility_form)

    def names(self, text: str, spans: Sequence[WordSpan]) -> list[WordSpan]:
        return []

    def folded_term(self, word: str) -> str | None:
        folded = fold_accents(word)
        return self.term(folded) if folded else None


RETIRED_ANALYZERS = {kind.version: kind for kind in (FirstAnalyzer, SecondAnalyzer)}
