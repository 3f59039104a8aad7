"""Each character's class, by which text is split into words, and its normal form."""

import re
import unicodedata
from collections.abc import Callable

# The classes. An ASCII letter or digit, and each of . ' + #, is a class of its own. Any other
# character that separates words has the class of a space.
LETTER, CJK, IGNORED = "*", "_", "-"

# Scripts that put no spaces between words; and Korean, which joins particles to them.
_CJK_BLOCKS = (
    (0x0E00, 0x0EFF),  # Thai and Lao
    (0x1000, 0x109F),  # Myanmar
    (0x1100, 0x11FF),  # Hangul's letters
    (0x1780, 0x17FF),  # Khmer
    (0x1950, 0x19DF),  # Tai Le and New Tai Lue
    (0x1A20, 0x1AAF),  # Tai Tham
    (0x3005, 0x9FFF),  # kana, Bopomofo and Han
    (0xA9E0, 0xA9FF),  # more Myanmar
    (0xAA60, 0xAADF),  # more Myanmar, and Tai Viet
    (0xAC00, 0xD7FF),  # Hangul's syllables
    (0xF900, 0xFAFF),  # more Han
    (0x20000, 0x3FFFF),
)
_RADICALS = range(0x2E80, 0x2FE0)  # symbols, which PDF files put in the place of Han characters
_PUNCTUATION = dict(zip(".'+#’．＇＋＃♯", ".'+#'.'+##", strict=True))
_OTHER_APOSTROPHES = "ʼ‘´׳״"  # Ukrainian's, two that get typed by mistake, and Hebrew's
_INVISIBLE = re.compile("[\xad\ufe00-\ufe0f\U000e0100-\U000e01ef]")  # soft hyphen; glyph variants
_ZERO_WIDTH_SPACE = "\u200b"
_PILE_OF_MARKS = re.compile(r"[^\w\s]{31,}")


class Table(dict[int, str]):
    """For `str.translate`, filled as characters are met."""

    def __init__(self, rule: Callable[[str], str]) -> None:
        self._rule = rule

    def __missing__(self, code: int) -> str:
        return self.setdefault(code, self._rule(chr(code)))


def _is_of_words(text: str) -> bool:
    return all(unicodedata.category(character)[0] in "LMN" for character in text)


def compatibility_form(character: str) -> str:
    """A ligature or a full-width letter as plain ones. A symbol stays: Java™ is not one word."""
    if _INVISIBLE.match(character):
        return ""
    plain = unicodedata.normalize("NFKC", character)
    is_letter = _is_of_words(character) or ord(character) in _RADICALS
    return plain if is_letter and _is_of_words(plain) else _PUNCTUATION.get(character, character)


def _form(character: str) -> str:
    """That, but with the word boundaries of Unicode's UAX 29."""
    category, form = unicodedata.category(character), compatibility_form(character)
    if category == "Cf" and character != _ZERO_WIDTH_SPACE:  # a joiner, or a mark of direction
        return ""
    if category == "No" and form.isascii() and "<sub>" not in unicodedata.decomposition(character):
        return " "  # a footnote's ¹ or a list's ① is no part of a word, as the ₂ of CO₂ is
    return "'" if character in _OTHER_APOSTROPHES else form


class Characters:
    """All that follows from each character's normal form."""

    def __init__(self, form: Callable[[str], str]) -> None:
        self._forms, self.classes = Table(form), Table(self._class)

    def _class(self, character: str) -> str:
        if not (form := self._forms[ord(character)]):
            return IGNORED
        if not _is_of_words(form):
            return form if form in _PUNCTUATION else " "
        if any(first <= ord(form[0]) <= last for first, last in _CJK_BLOCKS):
            return CJK
        return form.lower() if len(form) == 1 and form.isascii() else LETTER

    def normalised(self, word: str) -> str:
        """In lower case, composed, and without the periods and apostrophes inside it."""
        if word.isascii():
            return word.lower().replace(".", "").replace("'", "")
        word = word.translate(self._forms).lower().replace(".", "").replace("'", "")
        word = word.replace("i\u0307", "i")  # which was İ
        if unicodedata.is_normalized("NFC", word):
            return word
        # Sorting a pile of marks takes quadratic time. Unicode allows a limit of 30.
        return unicodedata.normalize("NFC", _PILE_OF_MARKS.sub(lambda pile: pile[0][:30], word))


CHARACTERS = Characters(_form)
