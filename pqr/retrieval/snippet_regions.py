"""Where in a long text a query's words may be, found without splitting it into words."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from pqr.analysis.analyzer import LITERAL
from pqr.index.reader import Index

_STRETCH, _MARGIN = 2000, 400  # characters
_MOST_STRETCHES, _MOST_TERMS, _MOST_SPELLINGS = 8, 16, 12
_SPACE = re.compile(r"\s")


def stretches(index: Index, text: str, idfs: Mapping[int, float]) -> list[tuple[int, int]]:
    """The starts and ends of a few that hold most of the terms, in order; all of a short text."""
    if len(text) <= _STRETCH * _MOST_STRETCHES:
        return [(0, len(text))]
    rarest = set(sorted(idfs, key=lambda term: -idfs[term])[:_MOST_TERMS])
    starts = range(0, len(text), _STRETCH)
    parts = [_roughly_plain(text[start : start + _STRETCH + _MARGIN // 4]) for start in starts]
    spellings = {term: _spellings(index, term) for term in idfs if term in rarest}
    held = {term: _holding(parts, words, "") for term, words in spellings.items()}
    worth = sum((idfs[term] * held[term] for term in held), np.zeros(len(parts)))
    for a, b in pairwise(held):
        both, second = np.flatnonzero(held[a] & held[b]), "|".join(map(re.escape, spellings[b]))
        for gap in (r"\W*", r"\W+(?:\w+\W+){0,2}"):
            is_near = _holding([parts[n] for n in both], spellings[a], f"(?={gap}(?:{second}))")
            worth[both] += is_near * min(idfs[a], idfs[b]) / 2
    best = np.argsort(-worth, kind="stable")[: np.clip(np.count_nonzero(worth), 1, _MOST_STRETCHES)]
    return [
        (_at_a_space(text, starts[n] - _MARGIN), _at_a_space(text, starts[n] + _STRETCH + _MARGIN))
        for n in sorted(best)
    ]


def _roughly_plain(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("İ", "i").replace("\xad", ""))
    # Apostrophes and periods may join words or part them, so both readings are searched.
    text = text.lower().replace("_", " ").replace("’", "'")
    return text + "\n" + text.replace("'", "").replace(".", "")


def _spellings(index: Index, term: int) -> list[str]:
    found = []
    for each in (term, *index.accent_variants(term)):
        words, counts = index.words_of(each, each + 1)
        found += words.take(np.argsort(counts)[::-1][:_MOST_SPELLINGS])
    return [word.removeprefix(LITERAL) for word in found]


def _holding(parts: list[str], words: list[str], then: str) -> np.ndarray:
    """A pattern that starts with the word itself is many times quicker to search for."""
    is_held = np.zeros(len(parts), bool)
    for word in words:
        alone = f"(?<![a-z0-9]{re.escape(word)})(?![a-z0-9])" * word.isascii()
        search = re.compile(re.escape(word) + alone + then).search
        is_held |= np.array([word in part and bool(search(part)) for part in parts], bool)
    return is_held


def _at_a_space(text: str, place: int) -> int:
    if not 0 < place < len(text):
        return 0 if place <= 0 else len(text)
    found = _SPACE.search(text, place, place + _MARGIN // 4)
    return found.end() if found else place
