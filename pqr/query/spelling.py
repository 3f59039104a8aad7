"""Spelling correction. In pqr's flags and API, a spelling corrector is called a mender.

Many a correct word is an edit or two from another: hypokalemia, australia. So a word is replaced
only where a typo is nearly certain. Any other correction is only suggested.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from string import ascii_lowercase

from pqr.analysis.stemmers import is_english
from pqr.index.reader import IndexReader
from pqr.parts import CORRECTORS
from pqr.query.edit_distance import near_words
from pqr.query.typos import SURE, consonants, log_odds, may_turn_the_sense

# (index, words) -> for those of the typed words that need it, what to search for in their place.
Corrector = Callable[[IndexReader, Sequence[str]], Mapping[str, str]]

_SHORTEST, _SHORTEST_REPLACED, _LONG, _LONGEST = 4, 5, 7, 30  # letters in a word
# A word of the index may itself be a typo. If it is more than rare, that must be likely.
_MOST_USES_OF_A_TYPO, _RARE, _LIKELY = 30, 2, 1.0
_TIMES_COMMONER = 30  # how much more often its correction must then occur
_SOUNDS_ALIKE = 4.0  # log odds that a word with the typed consonants may lie behind, and be offered
_MOST_WEIGHED = 8  # of the words near one
_MOST_CORRECTED = 16  # words of one query


class Corrections(dict[str, str]):
    """What a corrector may give: beside its corrections, those that it only suggests."""

    def __init__(self) -> None:
        self.suggestions: dict[str, str] = {}


def check_spelling(
    index: IndexReader, text: str, corrector: str
) -> tuple[Mapping[str, str], Mapping[str, str]]:
    """The corrections to apply, and those to suggest."""
    if corrector == "none":
        return {}, {}
    spans = index.analyzer.word_spans(text)
    names = {start for start, _, _ in index.analyzer.names(text, spans)}
    words = dict.fromkeys(word for start, _, word in spans if start not in names)
    found = CORRECTORS[corrector](index, [w for w in words if index.find_possessive(w) is None])
    return _as_words(index, found), _as_words(index, getattr(found, "suggestions", {}))


def _as_words(index: IndexReader, corrections: Mapping[str, str]) -> Mapping[str, str]:
    """An imported index's vocabulary is of stems, which would be stemmed again."""
    if not index.is_imported:
        return corrections
    terms = {typo: index.terms.find(word) for typo, word in corrections.items()}
    return {
        typo: corrections[typo] if term is None else index.spelling(term)
        for typo, term in terms.items()
    }


def correct_carefully(index: IndexReader, words: Sequence[str]) -> Corrections:
    counts = {word: _count_if_doubtful(index, word) for word in words}
    doubtful = [(word, count) for word, count in counts.items() if count is not None]
    corrections = Corrections()
    for word, count in doubtful[:_MOST_CORRECTED]:
        near, odds = _likeliest(index, word, count)
        may_be_replaced = count == 0 and len(word) >= _SHORTEST_REPLACED and not is_english(word)
        if near and may_be_replaced and odds >= SURE:
            corrections[word] = near
            continue
        if not near and count == 0:
            near = with_another_start(index, word)
        if near and (count <= _RARE or odds >= _LIKELY):
            corrections.suggestions[word] = near
    return corrections


def _likeliest(index: IndexReader, word: str, count: int) -> tuple[str | None, float]:
    """The word that was meant, and the log odds of that; minus infinity if it is only a guess."""
    most_edits = 2 if count == 0 and len(word) >= _LONG else 1
    found = near_words(index, word, most_edits, max(1, _TIMES_COMMONER * count))
    odds = {
        near.word: log_odds(word, near.word, near.edits, near.uses / index.token_count)
        for near in found[:_MOST_WEIGHED]
        if near.is_a_word
    }
    if not odds:
        return None, -math.inf
    best_first = sorted(odds, key=odds.__getitem__, reverse=True)
    best = best_first[0]
    # Who types medicade may have heard medicaid, though medicare is fewer edits away.
    alike = next((near for near in best_first if consonants(near) == consonants(word)), best)
    if index.analyze(alike) != index.analyze(best) and odds[alike] > odds[best] - _SOUNDS_ALIKE:
        return alike, -math.inf
    edits = next(near.edits for near in found if near.word == best)
    return best, min(odds[best], _LIKELY) if may_turn_the_sense(word, best, edits) else odds[best]


def _count_if_doubtful(index: IndexReader, word: str) -> int | None:
    """How often the index has a word that may be a typo; None for any other word."""
    if not (_SHORTEST <= len(word) <= _LONGEST and word.isalpha()) or index.analyzer.is_cjk(word):
        return None
    if (term := index.find_word(word)) is None:
        return 0 if index.analyzer.term(word) else None
    count = int(index.term_counts[term])
    return count if count <= _MOST_USES_OF_A_TYPO and not is_english(word) else None


def with_another_start(index: IndexReader, word: str) -> str | None:
    """`near_words` keeps the first letter, so these edits are tried apart."""
    near = [word[1:], word[1] + word[0] + word[2:]]
    near += [letter + rest for letter in ascii_lowercase for rest in (word, word[1:])]
    terms = {each: index.find_word(each) for each in near if is_english(each)}
    known = {each: term for each, term in terms.items() if term is not None}
    return max(known, key=lambda each: index.term_counts[known[each]], default=None)


SPELLING_CORRECTORS: dict[str, Corrector] = {
    "none": lambda _index, _words: {},
    "careful": correct_carefully,
}
