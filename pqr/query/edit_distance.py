"""The nearest words in the index's own vocabulary, by Damerau-Levenshtein distance."""

from typing import NamedTuple

import numpy as np

from pqr.analysis.stemmers import is_english
from pqr.index.reader import IndexReader

_SURELY_A_WORD = 10  # occurrences; a rarer one may be someone's name, or a typo too


class NearWord(NamedTuple):
    word: str
    uses: int  # of just this spelling
    edits: int

    @property
    def is_a_word(self) -> bool:
        return self.word.isalpha() and (self.uses >= _SURELY_A_WORD or is_english(self.word))


def near_words(index: IndexReader, word: str, most_edits: int, least_count: int) -> list[NearWord]:
    """Those with its first letter: the fewest edits first, and then the commonest."""
    vocabulary, counts = index.spellings(word[0].encode())
    sizes, typed = np.diff(vocabulary.starts) - 1, np.frombuffer(word.encode(), np.uint8)
    rows = np.flatnonzero((np.abs(sizes - len(typed)) <= most_edits) & (counts >= least_count))
    if not len(rows):
        return []
    places = np.arange(len(typed) + most_edits)[:, None] + vocabulary.starts[rows]
    distances = edit_distances(typed, vocabulary.text.take(places, mode="clip"), sizes[rows])
    found = (
        NearWord(vocabulary[rows[at]].decode(), int(counts[rows[at]]), int(distances[at]))
        for at in np.flatnonzero(distances <= most_edits)
    )
    return sorted(found, key=lambda near: (near.edits, -near.uses))


def edit_distances(word: np.ndarray, letters: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """To each column of `letters`, cut at its size: the fewest insertions, deletions,
    substitutions and swaps of neighbours."""
    steps = np.arange(len(letters) + 1, dtype=np.int16)[:, None]
    before = last = np.repeat(steps, letters.shape[1], axis=1)
    for at, letter in enumerate(word):
        row = last + 1
        np.minimum(row[1:], last[:-1] + (letters != letter), out=row[1:])
        if at:
            is_swap = (letters[:-1] == letter) & (letters[1:] == word[at - 1])
            np.minimum(row[2:], before[:-2] + 1, out=row[2:], where=is_swap)
        for place in range(1, len(row)):
            np.minimum(row[place], row[place - 1] + 1, out=row[place])
        before, last = last, row
    return last[sizes, np.arange(len(sizes))]
