"""Text to terms: split, lower-case, drop stop words, stem. This is the definition;
`tokens.py` computes the same thing faster."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pqr.analysis import retired
from pqr.analysis.characters import SHAPES, is_unspaced, plainly
from pqr.analysis.stemmers import stem
from pqr.errors import PqrError
from pqr.formats.limits import WORD_CHARACTERS

VERSION = 2
# It starts each literal: a letter such as d, or a word such as c++, indexed just as it is. No word
# can start so, and none sorts after it.
LITERAL = "\U0010ffff"

# Lucene's default, which Anserini uses with Porter's stemmer.
LUCENE_STOP_WORDS = frozenset(
    "a an and are as at be but by for if in into is it no not of on or such that the their then "
    "there these they this to was will with".split()
)

# These match the shapes of characters.py: * is a letter beyond ASCII, _ one of a script without
# spaces, and - is ignored.
_ELIDED = (
    r"(?:[cdjlmnst]|(?:jus|lors|puis|quoi)?qu|un|quest|(?:a|co|d[ae]|ne|que|su)ll)'(?=[aeiouh*])"
)
_PIECE = r"(?:[a-z](?:\.[a-z]){1,255}(?![a-z0-9*-])|[a-z0-9*][a-z0-9*-]*)"
_SYMBOLS = r"(?:\+\+(?![a-z+*])|#(?![a-z0-9*#]))?"
_WORD = re.compile(rf"(?:{_ELIDED})?(_[_-]*|{_PIECE}(?:'{_PIECE}){{0,255}}{_SYMBOLS})")


def placed_words(text: str) -> list[tuple[int, int, str]]:
    """Each word's start, its end, and the word."""
    spans = (found.span(1) for found in _WORD.finditer(text.translate(SHAPES)))
    return [(start, end, plainly(text[start:end])) for start, end in spans]


def split_words(text: str) -> list[str]:
    """Lower-case runs of letters and digits, with U.S. as us, don't as dont and l'avion as avion.
    C++ and C# keep their symbols, and a run of a script without spaces stands apart."""
    return [word for _, _, word in placed_words(text)]


def pieces(run: str) -> list[str]:
    """Where a script has no spaces, each character is a word, and so is each pair of them."""
    return [run[at:end] for at in range(len(run)) for end in (at + 1, at + 2) if end <= len(run)]


def pieces_joined(words: Iterable[str]) -> list[str]:
    """The words, with pieces that overlap made into runs again."""
    runs: list[str] = []
    for word in words:
        for at in reversed(range(len(runs) * is_unspaced(word))):
            if word in (run := runs[at]):
                break
            if run[-1] == word[0] or run[0] == word[-1]:
                runs[at] = run + word[1:] if run[-1] == word[0] else word[:-1] + run
                break
        else:
            runs.append(word)
    return runs


def stop_list(entries: Iterable[str]) -> frozenset[str]:
    """Stop words in the form that `split_words` gives them.

    As in Indri, an entry that splitting would change never matches: SMART's we'd and I'll must
    not stop wed and ill, so dont is a term too.
    """
    return frozenset(unicodedata.normalize("NFC", entry.lower()) for entry in entries)


def smart_stop_list() -> frozenset[str]:
    return stop_list(Path(__file__).with_name("smart_stopwords.txt").read_text("ascii").split())


class Token(NamedTuple):
    word: str
    position: int  # counting stop words; a pair has that of its first character
    start: int  # in the text
    end: int


@dataclass(frozen=True)
class Analyzer:
    stemmer: str
    stopwords: frozenset[str]
    version: int = VERSION

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "Analyzer":
        return cls(stored["stemmer"], frozenset(stored["stopwords"]), stored.get("version", 1))

    def as_dict(self) -> dict:
        stored = {"stemmer": self.stemmer, "stopwords": sorted(self.stopwords)}
        return stored | ({"version": self.version} if self.version > 1 else {})

    def placed_words(self, text: str) -> list[tuple[int, int, str]]:
        if not isinstance(text, str):
            raise PqrError(f"expected text, not a {type(text).__name__}")
        return (placed_words if self.version > 1 else retired.placed_words)(text)

    def words(self, text: str) -> list[str]:
        return split_words(text) if self.version > 1 else retired.split_words(text)

    def is_run(self, word: str) -> bool:
        """Whether it is indexed by its `pieces`."""
        return self.version > 1 and is_unspaced(word)

    def tokens(self, text: str) -> Iterator[Token]:
        """The words, with each run as its pieces."""
        position = 0
        for start, end, word in self.placed_words(text):
            if self.is_run(word):
                # Composing may have changed its length, and then this is only near.
                edges = [start + n * (end - start) // len(word) for n in range(len(word) + 1)]
                for n, piece in enumerate(pieces(word)):
                    yield Token(piece, position + n // 2, edges[n // 2], edges[n // 2 + len(piece)])
                position += len(word)
            else:
                yield Token(word, position, start, end)
                position += 1

    def term(self, word: str) -> str | None:
        """The term under which a word is indexed, or None for a stop word or an overlong one."""
        word = word.rstrip("+#")
        if word in self.stopwords or len(word) > WORD_CHARACTERS:
            return None
        return word if self.is_run(word) else stem(self.stemmer, word)

    def literal(self, word: str) -> str | None:
        """A second term for a word that the first would lose, or confuse with another. Only a
        search for what was typed asks for it, and no document's vector holds it."""
        is_literal = len(word) == 1 and "a" <= word <= "z" or word[-1] in "+#"
        is_indexed = is_literal and self.version > 1 and len(word) <= WORD_CHARACTERS
        return LITERAL + word if is_indexed else None

    def terms(self, text: str) -> list[str]:
        return [term for token in self.tokens(text) if (term := self.term(token.word))]
