"""Spelling correction. In pqr's flags and API, a spelling corrector is called a mender.

Many a correct word is an edit or two from another: hypokalemia, australia. So a word is replaced
only for the kinds of edit that seldom separate two real words. Any other correction is only
suggested.
"""

from collections.abc import Callable, Mapping, Sequence
from string import ascii_lowercase

from pqr.analysis.stemmers import is_english
from pqr.index.reader import IndexReader
from pqr.parts import CORRECTORS
from pqr.query.edit_distance import nearest_word

# (index, words) -> for those of the typed words that need it, what to search for in their place.
Corrector = Callable[[IndexReader, Sequence[str]], Mapping[str, str]]

_SHORTEST, _SHORTEST_REPLACED, _LONG, _LONGEST = 4, 5, 8, 30  # letters in a word
_RARE = 2  # occurrences, up to which a word of the index may itself be a typo
_TIMES_COMMONER = 30  # how much more often its correction must then occur
# A spelling is used often if it occurs so many times; in a small collection, once in so many words.
_OFTEN, _WORDS_AN_OCCURRENCE = 10, 100_000
_PREFIX = 2  # letters in which one edit can turn the sense: macro and micro, absorb and adsorb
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
    """A rare spelling is only suggested: "franking" is no likelier than a typed "fracking"."""
    return corrections_by(index, words, min(_OFTEN, index.token_count / _WORDS_AN_OCCURRENCE))


def corrections_by(index: IndexReader, words: Sequence[str], least_uses: float) -> Corrections:
    """A word is replaced only by a spelling that the collection uses at least so many times."""
    counts = {word: _count_if_doubtful(index, word) for word in words}
    doubtful = [(word, count) for word, count in counts.items() if count is not None]
    corrections = Corrections()
    for word, count in doubtful[:_MOST_CORRECTED]:
        is_unknown = count == 0
        most_edits = 2 if is_unknown and len(word) >= _LONG - 1 else 1
        near = nearest_word(index, word, most_edits, max(1, _TIMES_COMMONER * count))
        is_sure = near and is_unknown and is_typo(word, near) and not is_english(word)
        if near and is_sure and _uses(index, near) >= least_uses:
            corrections[word] = near
            continue
        if not near and is_unknown:
            near = _with_another_start(index, word)
        if near:
            corrections.suggestions[word] = near
    return corrections


def _uses(index: IndexReader, word: str) -> int:
    """Of just this spelling. An imported index knows only its stems."""
    if (term := index.terms.find(word) if index.is_imported else index.find_word(word)) is None:
        return 0
    words, counts = index.words_of(term, term + 1)
    return sum(int(count) for at, count in enumerate(counts) if words[at] == word.encode())


def _count_if_doubtful(index: IndexReader, word: str) -> int | None:
    """How often the index has a word that may be a typo; None for any other word."""
    if not (_SHORTEST <= len(word) <= _LONGEST and word.isalpha()) or index.analyzer.is_cjk(word):
        return None
    if (term := index.find_word(word)) is None:
        return 0 if index.analyzer.term(word) else None
    count = int(index.term_counts[term])
    return count if count <= _RARE and not is_english(word) else None


def _shared_start(a: str, b: str) -> int:
    """How many characters they start with in common."""
    shortest = min(len(a), len(b))
    return next((at for at in range(shortest) if a[at] != b[at]), shortest)


def is_typo(typed: str, meant: str) -> bool:
    """Two letters swapped, a letter doubled or not, or one edit well inside a long word."""
    if len(typed) < _SHORTEST_REPLACED:
        return False
    # What is left of each between the start and the end that they share.
    start = _shared_start(typed, meant)
    end = _shared_start(typed[start:][::-1], meant[start:][::-1])
    ours, theirs = typed[start : len(typed) - end], meant[start : len(meant) - end]

    is_swap = len(ours) == 2 and ours == theirs[::-1]
    is_doubling = ours + theirs == typed[start - 1 : start]
    if is_swap or is_doubling:
        return True
    is_substitution = len(ours) == len(theirs)
    earliest = _PREFIX + 1 if is_substitution else _PREFIX
    is_inside = start >= earliest and end >= 1
    return max(len(ours), len(theirs)) == 1 and is_inside and len(typed) >= _LONG


def _with_another_start(index: IndexReader, word: str) -> str | None:
    """`nearest_word` keeps the first letter, so these edits are tried apart."""
    near = [word[1:], word[1] + word[0] + word[2:]]
    near += [letter + rest for letter in ascii_lowercase for rest in (word, word[1:])]
    known = {each: term for each in near if is_english(each) and (term := index.find_word(each))}
    return max(known, key=lambda each: index.term_counts[known[each]], default=None)


SPELLING_CORRECTORS: dict[str, Corrector] = {
    "none": lambda _index, _words: {},
    "careful": correct_carefully,
}
