"""Analysis 1, which indexes of formats 1 and 2 keep. It splits only at spaces and punctuation."""

import re
import unicodedata

# After `_Characters`, all that is not a letter, digit, period or apostrophe is a space.
_ACRONYM = re.compile(r"(?<![^ .'])[A-Za-z](?:\.[A-Za-z])+(?![^ .'])")
_INNER_APOSTROPHE = re.compile(r"(?<=[^ .'])'(?=[^ .'])")
_PIECE = rf"(?:{_ACRONYM.pattern}|[^ .']+)"
_WORD = re.compile(rf"{_PIECE}(?:'{_PIECE})*")


class _Characters(dict[int, str]):
    """A `str.translate` table, filled as characters are met."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        is_kept = character in ".'" or unicodedata.category(character)[0] in "LMN"
        self[code] = character if is_kept else " "
        return self[code]


_CHARACTERS = _Characters({0x2019: "'", 0xAD: ""})  # a typeset apostrophe, a soft hyphen


def split_words(text: str) -> list[str]:
    text = _ACRONYM.sub(lambda match: match[0].replace(".", ""), text.translate(_CHARACTERS))
    words = _INNER_APOSTROPHE.sub("", text).replace(".", " ").replace("'", " ").split()
    return [unicodedata.normalize("NFC", word.lower()) for word in words]


def placed_words(text: str) -> list[tuple[int, int, str]]:
    """Each word's start, its end, and the word."""
    spans = (
        found.span() for found in _WORD.finditer(text.replace("\xad", "x").translate(_CHARACTERS))
    )
    return [(start, end, word) for start, end in spans for word in split_words(text[start:end])]
