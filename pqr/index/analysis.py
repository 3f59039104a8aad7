"""Text to terms: split, lower-case, drop stop words, stem. This is the definition;
`tokens.py` computes the same thing faster."""

import re
import threading
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pqr.errors import PqrError, extra, require
from pqr.formats.limits import WORD_CHARACTERS

# Lucene's default, which Anserini uses with Porter's stemmer.
LUCENE_STOP_WORDS = frozenset(
    "a an and are as at be but by for if in into is it no not of on or such that the their then "
    "there these they this to was will with".split()
)

# After `_Characters`, all that is not a letter, digit, period or apostrophe is a space.
_ACRONYM = re.compile(r"(?<![^ .'])[A-Za-z](?:\.[A-Za-z])+(?![^ .'])")
_INNER_APOSTROPHE = re.compile(r"(?<=[^ .'])'(?=[^ .'])")
_WORD = re.compile(rf"(?:{_ACRONYM.pattern}|[^ .']+)(?:'[^ .']+)*")
_per_thread = threading.local()


class _Characters(dict[int, str]):
    """A `str.translate` table, filled as characters are met."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        is_kept = character in ".'" or unicodedata.category(character)[0] in "LMN"
        self[code] = character if is_kept else " "
        return self[code]


_CHARACTERS = _Characters({0x2019: "'", 0xAD: ""})  # a typeset apostrophe, a soft hyphen


def split_words(text: str) -> list[str]:
    """Lower-case runs of letters and digits, with U.S. as us and don't as dont."""
    if not isinstance(text, str):
        raise PqrError(f"expected text, not a {type(text).__name__}")
    text = _ACRONYM.sub(lambda match: match[0].replace(".", ""), text.translate(_CHARACTERS))
    words = _INNER_APOSTROPHE.sub("", text).replace(".", " ").replace("'", " ").split()
    return [unicodedata.normalize("NFC", word.lower()) for word in words]


def word_spans(text: str) -> list[tuple[int, int]]:
    """Where the words of `split_words` start and end in the text."""
    plain = text.replace("\xad", "x").translate(_CHARACTERS)
    return [found.span() for found in _WORD.finditer(plain)]


def stop_list(entries: Iterable[str]) -> frozenset[str]:
    """Stop words in the form that `split_words` gives them.

    As in Indri, an entry that splitting would change never matches: SMART's we'd and I'll must
    not stop wed and ill, so dont is a term too.
    """
    return frozenset(unicodedata.normalize("NFC", entry.lower()) for entry in entries)


def smart_stop_list() -> frozenset[str]:
    return stop_list(Path(__file__).with_name("smart_stopwords.txt").read_text("ascii").split())


def _krovetz(word: str) -> str:
    # The stemmer handles nothing else, and crashes on some of it.
    if not (3 <= len(word) <= 24 and word.isascii() and word.isalpha()):
        return word
    if not hasattr(_per_thread, "stem"):  # it has a buffer of its own, and cannot be pickled
        from krovetzstemmer import Stemmer

        _per_thread.stem = Stemmer().stem
    return _per_thread.stem(word)


def is_english(word: str) -> bool:
    """Whether Krovetz's dictionary has the word's stem. It cannot be read, but the stemmer takes
    -ment off only where what is left is in it."""
    probe = _krovetz(word) + "ment"
    return _krovetz(probe) != probe


def _snowball(language: str, word: str) -> str:
    stemmers = vars(_per_thread).setdefault("snowball", {})
    if language not in stemmers:
        module = extra("Stemmer", "stemmers", f"the stemmer {language!r}")
        known = ", ".join(["krovetz", "none", *module.algorithms()])
        require(language in module.algorithms(), f"no stemmer {language!r}; choose from {known}")
        stemmers[language] = module.Stemmer(language, 0).stemWord
    return stemmers[language](word) or word


@dataclass(frozen=True)
class Analyzer:
    stemmer: str
    stopwords: frozenset[str]

    def term(self, word: str) -> str | None:
        """The term under which a word is indexed, or None for a stop word or an overlong one."""
        if word in self.stopwords or len(word) > WORD_CHARACTERS:
            return None
        if self.stemmer == "krovetz":
            return _krovetz(word)
        return word if self.stemmer == "none" else _snowball(self.stemmer, word)

    def terms(self, text: str) -> list[str]:
        return [term for term in map(self.term, split_words(text)) if term]

    def as_dict(self) -> dict:
        return {"stemmer": self.stemmer, "stopwords": sorted(self.stopwords)}
