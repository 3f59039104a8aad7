"""Terms that differ only by accents, such as cafe and café.

They stay apart, since a stemmer needs the accents and they can tell words apart. A table lets a
search for one find the others too.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from pqr.analysis.analyzer import Analyzer
from pqr.index.arrays import Arrays, offsets
from pqr.index.strings import Strings

_BYTES_AT_ONCE = 1 << 20


def accent_table(arrays: Arrays, analyzer: Analyzer) -> dict[str, np.ndarray]:
    """The arrays to add to an index: for each term that an accented word would have without its
    accents, the terms of all those spellings."""
    words, terms = Strings.stored(arrays, "words"), Strings.stored(arrays, "terms")
    groups: defaultdict[str, set[int]] = defaultdict(set)
    for start in range(0, len(words.text), _BYTES_AT_ONCE):
        text = words.text[start : start + _BYTES_AT_ONCE]
        # The first bytes of Latin, Greek, Cyrillic, Hebrew and Arabic letters beyond ASCII.
        places = start + np.flatnonzero((text - np.uint8(0xC3) < 25) | (text == 0xE1))
        rows = np.unique(words.starts.searchsorted(places, "right") - 1)
        for word, term in zip(words.take(rows), arrays["word_terms"][rows].tolist(), strict=True):
            if analyzer.term(word) and (folded := analyzer.folded_term(word)):
                groups[folded].add(term)
    table = {}
    for folded in sorted(groups, key=str.encode):
        own = terms.find(folded)
        if others := groups[folded] - {own}:
            table[folded] = sorted(others if own is None else {own, *others})
    return _as_arrays(table) if table else {}


def _as_arrays(table: Mapping[str, Sequence[int]]) -> dict[str, np.ndarray]:
    return Strings.of(map(str.encode, table)).arrays("plain") | {
        "spelt.terms": np.fromiter(chain.from_iterable(table.values()), np.int64),
        "spelt.starts": offsets([*map(len, table.values())]),
    }


class AccentTable:
    def __init__(self, arrays: Arrays, analyzer: Analyzer) -> None:
        self._analyzer, self._own = analyzer, Strings.stored(arrays, "terms")
        if "plain.text" not in arrays:
            arrays = _as_arrays({})
        self._folded = Strings.stored(arrays, "plain")
        self._terms, self._starts = arrays["spelt.terms"], arrays["spelt.starts"]

    def terms_like(self, word: str) -> list[int]:
        """The terms that differ from the word by accents, for a word that the index lacks."""
        if not (folded := self._analyzer.folded_term(word)):
            return []
        if (row := self._folded.find(folded)) is not None:
            return self._group(row)
        return [] if (term := self._own.find(folded)) is None else [term]

    def others(self, term: int) -> list[int]:
        if term not in self._all:
            return []
        rows = self._starts.searchsorted(np.flatnonzero(self._terms == term), "right") - 1
        return sorted({other for row in rows for other in self._group(row)} - {term})

    def _group(self, row: int) -> list[int]:
        return self._terms[self._starts[row] : self._starts[row + 1]].tolist()

    @cached_property
    def _all(self) -> set[int]:
        return set(self._terms.tolist())
