"""The words to send to a service: the user's as they were typed, and additions that are plain."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from pqr.analysis.analyzer import Analyzer
from pqr.analysis.stopwords import FUNCTION_WORDS
from pqr.query.parser import parse
from pqr.query.wording import lowered
from pqr.service.seen import SeenIndex

_OPERATORS = frozenset("and or not near to in xor".split())
# A word with what joins it, as in O'Brien, load_table, 3.14, AT&T and C++. A hyphen joins only a
# letter or a number, as in k-means: some services match nothing for a hyphenated word.
_BREAK = re.compile(
    r"""[\s"“”„«»()\[\]{}<>*^~=|\\;!?/]+|[,:](?!\d)|--+|[–—]|(?<=[^\W\d]{2})-(?=[^\W\d]{2})"""
)
_EDGES = "'‘’`.,:-&$%@"


def keys_of(analyzer: Analyzer, query: str) -> tuple[str, ...]:
    """Its words in order, each in a form that its other spellings share."""
    words = (word.strip(_EDGES) for word in _BREAK.split(query))
    return tuple(" ".join(analyzer.terms(word)) or word.lower() for word in words if word)


class TypedWords:
    """A query as units, each of which is sent whole or not at all: a word, or a name such as
    New Mexico or vitamin D."""

    def __init__(self, analyzer: Analyzer, text: str) -> None:
        self.text, self._analyzer = text, analyzer
        words = [word for each in _BREAK.split(text) if (word := each.strip(_EDGES).lstrip("+"))]
        self._words = [word for word in words if analyzer.words(word)]
        self.units: list[str] = []
        self.dropped: list[str] = []  # stop words that may matter, such as "second"
        self._find_units()

    @cached_property
    def first_query(self) -> str:
        """The text as typed, unless it has words such as "what", on which a service may insist."""
        kept = [
            word
            for word in self._words
            if not self._is_function_word(word) or any(word in unit.split() for unit in self.units)
        ]
        return " ".join(kept) if self.units and len(kept) < len(self._words) else self.text

    def _find_units(self) -> None:
        start_of_a_name, follows_a_unit = list[str](), False
        for word, following in zip(self._words, [*self._words[1:], ""], strict=False):
            if self._is_letter(word, following) and follows_a_unit:
                self.units[-1] += f" {word}"
            elif (
                self._analyzer.terms(word)
                or self._is_acronym(word)
                or word[-1] in "+#"
                or self._is_letter(word, following)
            ):
                is_as_typed = not (word.isalnum() and self._analyzer.terms(word))
                self.units.append(
                    " ".join([*start_of_a_name, word if is_as_typed else lowered(word)])
                )
                start_of_a_name, follows_a_unit = [], True
            else:
                follows_a_unit = False
                if self._is_function_word(word):
                    continue
                if self._starts_a_name(word, following):
                    start_of_a_name = [lowered(word)]
                else:
                    self.dropped.append(word.lower())
        self.units = list(dict.fromkeys(self.units))

    def _starts_a_name(self, word: str, following: str) -> bool:
        """As New does in New Mexico, and Using does not in a title."""
        is_capitalised = word.istitle() and following.istitle() and not word.endswith(("ing", "ly"))
        return is_capitalised and bool(self._analyzer.terms(following))

    def _is_function_word(self, word: str) -> bool:
        return "".join(self._analyzer.words(word)) in FUNCTION_WORDS | _OPERATORS - {"near"}

    def _is_letter(self, word: str, following: str) -> bool:
        """Not the article or the pronoun."""
        if len(word) != 1 or not "a" <= word.lower() <= "z":
            return False
        is_a_name = word == "A" and word != self._words[0] and not self.text.isupper()
        return word.lower() not in "ai" or is_a_name or (not following and len(self._words) > 1)

    def _is_acronym(self, word: str) -> bool:
        """Such as US or AT&T, which the stop list would lose."""
        is_shouted = self.text.isupper() and any(len(each) > 5 for each in self._words)
        has_name = self._analyzer.names(word, self._analyzer.word_spans(word))
        return (
            bool(has_name)
            and word.lower() not in _OPERATORS
            and not (is_shouted and word.isalpha())
        )

    def terms_in(self, index: SeenIndex) -> dict[str, tuple[int, ...]]:
        """Each unit's terms. It has none if no document that was seen has it."""
        return {unit: tuple(parse(index, unit, exact=True).distinct_terms) for unit in self.units}


def plain_word(index: SeenIndex, term: int) -> str | None:
    """The term as a word that the service has shown, and that no service takes for syntax. There is
    none for O'Brien's term, which is spelled obrien."""
    if term >= index.term_count:
        return None
    word = index.spelling(term)
    if index.analyzer.is_cjk(word):
        return word
    if not word.isalnum() or word in _OPERATORS:
        return None
    documents, _ = index.inverted.row(term)
    as_shown = re.compile(rf"{re.escape(word)}(?![\w'’])")
    for text in index.lowered_texts(documents[:3]):
        if any(
            not text[found.start() - 1 : found.start()].isalnum()
            for found in as_shown.finditer(text)
        ):
            return word
    return None


def as_query(units: Iterable[str], additions: Sequence[str], words_read: int) -> str:
    """If the service may not read them all, the additions come first."""
    typed = list(units)
    is_long = len(" ".join([*typed, *additions]).split()) > words_read
    return " ".join([*additions, *typed] if is_long else [*typed, *additions])
