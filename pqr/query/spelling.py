"""Telling a slip of the keys from a word that the index merely lacks.

Many a right word is an edit or two from another: hypokalemia, australia. So a word is replaced only
for the kinds of edit that seldom part two real words. Any other mend is only offered.
"""

from collections.abc import Sequence
from os.path import commonprefix
from string import ascii_lowercase

from pqr.analysis.stemmers import is_english
from pqr.index.reader import Index
from pqr.query.edit_distance import MOST_MENDED, nearest_word
from pqr.search.need import MENDERS, Mends

_SHORTEST, _SHORTEST_REPLACED, _LONG, _LONGEST = 4, 5, 8, 30
_HARDLY, _TIMES_COMMONER = 2, 30  # occurrences of a doubtful word, and how many more its mend has
_PREFIX = 2  # letters in which one edit can turn the sense: macro and micro, absorb and adsorb


@MENDERS.register("careful")
def mend(index: Index, words: Sequence[str]) -> Mends:
    mends = Mends()
    doubtful = [(word, count) for word in words if (count := _doubt(index, word)) is not None]
    for word, count in doubtful[:MOST_MENDED]:
        least = max(1, _TIMES_COMMONER * count)
        near = nearest_word(index, word, 2 if len(word) >= _LONG - 1 and not count else 1, least)
        if near and not count and is_slip(word, near) and not is_english(word):
            mends[word] = near
        elif near := near or (None if count else _with_another_start(index, word)):
            mends.suggestions[word] = near
    return mends


def _doubt(index: Index, word: str) -> int | None:
    """How often the index has a word that may be a slip; None for any other."""
    if not (_SHORTEST <= len(word) <= _LONGEST and word.isalpha()) or index.analyzer.is_cjk(word):
        return None
    if (term := index.find_word(word)) is None:
        return 0 if index.analyzer.term(word) else None
    count = int(index.term_counts[term])
    return count if count <= _HARDLY and not is_english(word) else None


def is_slip(typed: str, meant: str) -> bool:
    """Two letters swapped, a letter doubled or not, or one edit well inside a long word."""
    start = len(commonprefix([typed, meant]))
    end = len(commonprefix([typed[start:][::-1], meant[start:][::-1]]))
    ours, theirs = typed[start : len(typed) - end], meant[start : len(meant) - end]
    if len(typed) < _SHORTEST_REPLACED:
        return False
    if len(ours) == 2 and ours == theirs[::-1] or ours + theirs == typed[start - 1 : start]:
        return True
    is_inside = start >= _PREFIX + (len(ours) == len(theirs)) and end >= 1
    return max(len(ours), len(theirs)) == 1 and is_inside and len(typed) >= _LONG


def _with_another_start(index: Index, word: str) -> str | None:
    """`nearest_word` keeps the first letter."""
    near = [word[1:], word[1] + word[0] + word[2:]]
    near += [letter + word[cut:] for letter in ascii_lowercase for cut in (0, 1)]
    known = {each: term for each in near if is_english(each) and (term := index.find_word(each))}
    return max(known, key=lambda each: index.term_counts[known[each]], default=None)
