"""The nearest word in the index's own vocabulary, by Damerau-Levenshtein distance."""

import numpy as np

from pqr.analysis.stemmers import is_english
from pqr.index.reader import IndexReader

_SURELY_A_WORD = 10  # occurrences; a rarer one may be someone's name, or a typo too


def nearest_word(index: IndexReader, word: str, most_edits: int, least_count: int) -> str | None:
    """Among the words with its first letter, the commonest of those that are fewest edits away."""
    vocabulary, counts = index.spellings(word[0].encode())
    sizes, typed = np.diff(vocabulary.starts) - 1, np.frombuffer(word.encode(), np.uint8)
    rows = np.flatnonzero((np.abs(sizes - len(typed)) <= most_edits) & (counts >= least_count))
    if not len(rows):
        return None
    places = np.arange(len(typed) + most_edits)[:, None] + vocabulary.starts[rows]
    distances = edit_distances(typed, vocabulary.text.take(places, mode="clip"), sizes[rows])
    best = np.lexsort((-counts[rows].astype(np.int64), distances))[0]
    found = vocabulary[rows[best]].decode()
    is_word = found.isalpha() and (counts[rows[best]] >= _SURELY_A_WORD or is_english(found))
    return found if distances[best] <= most_edits and is_word else None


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
