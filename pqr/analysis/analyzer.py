"""Text to terms: split, lower-case, drop stop words, stem. This is the definition;
index/building/tokens.py computes the same thing faster."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from pqr.analysis import cjk
from pqr.analysis.accents import fold_accents, fold_optional_marks
from pqr.analysis.characters import CHARACTERS, Characters
from pqr.analysis.names import may_have_names, names_in
from pqr.analysis.stemmers import stem
from pqr.analysis.words import WordSpan, word_spans
from pqr.errors import PqrError
from pqr.formats.limits import WORD_CHARACTERS

# A literal is a letter such as d, a word such as c++, or a name such as U.S., indexed beside the
# ordinary terms. Each starts with this character: no word can, and none sorts after it.
LITERAL = "\U0010ffff"


class Token(NamedTuple):
    word: str
    position: int  # counting stop words; a bigram has that of its first character
    start: int  # in the text
    end: int


@dataclass(frozen=True)
class Analyzer:
    """Today's analysis. Any other is a subclass that overrides what it did differently."""

    stemmer: str
    stopwords: frozenset[str]
    version: ClassVar[int | str] = 3
    characters: ClassVar[Characters] = CHARACTERS
    # The ASCII punctuation that can be part of a word, beyond + and #, and an inner . ' or &.
    word_punctuation: ClassVar[bytes] = b""

    def as_dict(self) -> dict[str, Any]:
        """What an index stores of it."""
        stopwords = sorted(self.stopwords)
        return {"stemmer": self.stemmer, "stopwords": stopwords, "version": self.version}

    def terms(self, text: str) -> list[str]:
        return [term for token in self.tokens(text) if (term := self.term(token.word))]

    def tokens(self, text: str) -> Iterator[Token]:
        """The words, stop words included, with each CJK span as its unigrams and bigrams."""
        if not isinstance(text, str):
            raise PqrError(f"expected text, not a {type(text).__name__}")
        position = 0
        for span in self.word_spans(text):
            start, end, word = span
            if self.is_cjk(word):
                yield from _ngram_tokens(span, position)
                position += len(word)
            else:
                yield Token(word, position, start, end)
                position += 1

    def word_spans(self, text: str) -> list[WordSpan]:
        return word_spans(text, self.characters)

    def words(self, text: str) -> list[str]:
        return [word for _, _, word in self.word_spans(text)]

    def term(self, word: str) -> str | None:
        """The term under which a word is indexed, or None for a stop word or an overlong one."""
        word = word.rstrip("+#")
        if word in self.stopwords or len(word) > WORD_CHARACTERS:
            return None
        return word if self.is_cjk(word) else stem(self.stemmer, word)

    def literal(self, word: str) -> str | None:
        """A second term for a word that the first would lose, or confuse with another. Only a
        search for exactly what was typed asks for it, and no document vector contains it."""
        is_letter = len(word) == 1 and "a" <= word <= "z"
        has_symbols = word[-1] in "+#" and len(word) <= WORD_CHARACTERS
        return LITERAL + word if is_letter or has_symbols else None

    def names(self, text: str, spans: Sequence[WordSpan]) -> list[WordSpan]:
        """The literals that depend on how the text's words are written; see names.py."""
        return list(names_in(text, spans, self.term))

    def name_tokens(self, text: str, tokens: Sequence[Token]) -> list[Token]:
        """The same, each at the position of its first word."""
        if not may_have_names(text):
            return []
        positions = {token.start: token.position for token in tokens}
        names = self.names(text, self.word_spans(text))
        return [Token(name, positions[start], start, end) for start, end, name in names]

    def folded_term(self, word: str) -> str | None:
        """The term that the word would have without its accents."""
        folded = fold_optional_marks(fold_accents(word))
        return self.term(folded) if folded else None

    def is_cjk(self, word: str) -> bool:
        """Whether it is indexed by its character unigrams and bigrams."""
        return cjk.is_cjk(word)

    def join_ngrams(self, words: Iterable[str]) -> list[str]:
        """The reverse of that, to show terms as text."""
        return cjk.join_ngrams(words)

    @property
    def has_literals(self) -> bool:
        return self.literal("a") is not None

    @property
    def has_cjk_ngrams(self) -> bool:
        return self.is_cjk("一")


class PlainAnalyzer(Analyzer):
    """One that has no literals, no CJK n-grams and no folding of accents."""

    def literal(self, word: str) -> None:
        return None

    def names(self, text: str, spans: Sequence[WordSpan]) -> list[WordSpan]:
        return []

    def folded_term(self, word: str) -> None:
        return None

    def is_cjk(self, word: str) -> bool:
        return False

    def join_ngrams(self, words: Iterable[str]) -> list[str]:
        return list(words)


def _ngram_tokens(span: WordSpan, position: int) -> Iterator[Token]:
    start, end, word = span
    # Normalising may have changed the span's length, and then these offsets are only near.
    offsets = [start + n * (end - start) // len(word) for n in range(len(word) + 1)]
    for number, ngram in enumerate(cjk.ngrams(word)):
        at = number // 2
        yield Token(ngram, position + at, offsets[at], offsets[at + len(ngram)])
