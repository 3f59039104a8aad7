"""The spelling correctors of older models."""

from collections.abc import Sequence

from pqr.analysis.stemmers import is_english
from pqr.index.reader import IndexReader
from pqr.query.edit_distance import nearest_word
from pqr.query.spelling import Corrections, Corrector, corrections_by

_SHORTEST_REPLACED, _LONG, _LONGEST = 5, 8, 30  # letters in a word
_RARE, _TIMES_COMMONER, _MOST_CORRECTED = 2, 30, 16


def correct_boldly(index: IndexReader, words: Sequence[str]) -> dict[str, str]:
    """The corrector of format 2. A word that the index lacks is replaced. One that is rare there
    may be right, such as a name, and so is kept beside its correction."""
    doubtful = []
    for word in words:
        is_eligible = _SHORTEST_REPLACED <= len(word) <= _LONGEST and word.isalpha()
        if is_eligible and len(index.analyze(word)) == 1 and not is_english(word):
            term = index.find_word(word)
            count = 0 if term is None else int(index.term_counts[term])
            if count <= _RARE:
                doubtful.append((word, count))
    corrections = {}
    for word, count in doubtful[:_MOST_CORRECTED]:
        most_edits = 2 if len(word) > _LONG and not count else 1
        if near := nearest_word(index, word, most_edits, max(1, _TIMES_COMMONER * count)):
            corrections[word] = f"{word} {near}" if count else near
    return corrections


def correct_by_any_spelling(index: IndexReader, words: Sequence[str]) -> Corrections:
    """What "careful" means in formats 3 and 4: the replacement may be a rare spelling."""
    return corrections_by(index, words, least_uses=0)


RETIRED_CORRECTORS: dict[str, Corrector] = {
    "vocabulary": correct_boldly,
    "format4.careful": correct_by_any_spelling,
}
