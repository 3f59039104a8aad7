"""The spelling correctors of older models."""

from collections.abc import Sequence
from os.path import commonprefix

from pqr.analysis.stemmers import is_english
from pqr.index.reader import IndexReader
from pqr.query.edit_distance import near_words
from pqr.query.spelling import Corrections, Corrector, with_another_start

_SHORTEST, _SHORTEST_REPLACED, _LONG, _LONGEST = 4, 5, 8, 30  # letters in a word
_PREFIX = 2  # letters in which one edit can turn the sense: macro and micro, absorb and adsorb
# A spelling is used often if it occurs so many times; in a small collection, once in so many words.
_OFTEN, _WORDS_AN_OCCURRENCE = 10, 100_000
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


def correct_by_kind_of_edit(index: IndexReader, words: Sequence[str]) -> Corrections:
    """What "careful" means in format 5."""
    return corrections_by(index, words, min(_OFTEN, index.token_count / _WORDS_AN_OCCURRENCE))


def nearest_word(index: IndexReader, word: str, most_edits: int, least_count: int) -> str | None:
    found = near_words(index, word, most_edits, least_count)
    return found[0].word if found and found[0].is_a_word else None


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
            near = with_another_start(index, word)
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


def is_typo(typed: str, meant: str) -> bool:
    """Two letters swapped, a letter doubled or not, or one edit well inside a long word."""
    if len(typed) < _SHORTEST_REPLACED:
        return False
    # What is left of each between the start and the end that they share.
    start = len(commonprefix([typed, meant]))
    end = len(commonprefix([typed[start:][::-1], meant[start:][::-1]]))
    ours, theirs = typed[start : len(typed) - end], meant[start : len(meant) - end]

    is_swap = len(ours) == 2 and ours == theirs[::-1]
    is_doubling = ours + theirs == typed[start - 1 : start]
    if is_swap or is_doubling:
        return True
    is_substitution = len(ours) == len(theirs)
    earliest = _PREFIX + 1 if is_substitution else _PREFIX
    is_inside = start >= earliest and end >= 1
    return max(len(ours), len(theirs)) == 1 and is_inside and len(typed) >= _LONG


RETIRED_CORRECTORS: dict[str, Corrector] = {
    "vocabulary": correct_boldly,
    "format4.careful": correct_by_any_spelling,
    "format5.careful": correct_by_kind_of_edit,
}
