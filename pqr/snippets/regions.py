"""Where in a long text a query's words may be, found without splitting it into words."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from pqr.analysis.analyzer import LITERAL
from pqr.index.reader import IndexReader
from pqr.query.parsed import ParsedQuery

_REGION, _MARGIN = 2000, 400  # characters
_MOST_REGIONS, _MOST_TERMS, _MOST_SPELLINGS = 8, 16, 12
_SPACE = re.compile(r"\s")


def regions(
    index: IndexReader, text: str, idfs: Mapping[int, float], query: ParsedQuery
) -> list[tuple[int, int]]:
    """The starts and ends of the few with most of the terms, in order; all of a short text."""
    if len(text) <= _REGION * _MOST_REGIONS:
        return [(0, len(text))]
    rarest = set(sorted(idfs, key=lambda term: -idfs[term])[:_MOST_TERMS])
    starts = range(0, len(text), _REGION)
    parts = [_roughly_plain(text[start : start + _REGION + _MARGIN // 4]) for start in starts]
    spellings = {term: _spellings(index, term) for term in idfs if term in rarest}
    for term, possessive in query.possessives:
        if term in spellings:
            spellings[term] += _spellings(index, possessive)
    contained = {term: _containing(parts, words, "") for term, words in spellings.items()}
    score = sum((idfs[term] * contained[term] for term in contained), np.zeros(len(parts)))
    for a, b in pairwise(term for term in contained if term not in query.added_terms):
        both, second = (
            np.flatnonzero(contained[a] & contained[b]),
            "|".join(map(re.escape, spellings[b])),
        )
        for gap in (r"\W*", r"\W+(?:\w+\W+){0,2}"):
            is_near = _containing([parts[n] for n in both], spellings[a], f"(?={gap}(?:{second}))")
            score[both] += is_near * min(idfs[a], idfs[b]) / 2
    for start, end in query.phrases:
        score += (score.max() + 1) * _with_phrase(index, parts, query.text[start:end])
    best = np.argsort(-score, kind="stable")[: np.clip(np.count_nonzero(score), 1, _MOST_REGIONS)]
    return [
        (_at_a_space(text, starts[n] - _MARGIN), _at_a_space(text, starts[n] + _REGION + _MARGIN))
        for n in sorted(best)
    ]


def _roughly_plain(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("İ", "i").replace("\xad", ""))
    # Apostrophes and periods may join words or part them, so both readings are searched.
    text = text.lower().replace("_", " ").replace("’", "'")
    return text + "\n" + text.replace("'", "").replace(".", "")


def _spellings(index: IndexReader, term: int) -> list[str]:
    found = []
    for each in (term, *index.accent_variants(term)):
        words, counts = index.words_of(each, each + 1)
        found += words.take(np.argsort(counts)[::-1][:_MOST_SPELLINGS])
    return [word.removeprefix(LITERAL).lower() for word in found]


def _with_phrase(index: IndexReader, parts: list[str], phrase: str) -> np.ndarray:
    choices = []
    for word in index.analyzer.words(phrase)[:_MOST_TERMS]:
        term = index.find_word(word)
        choices.append([word] if term is None else list({word, *_spellings(index, term)}))
    if not choices:
        return np.zeros(len(parts), bool)
    rest = "".join(rf"\W*(?:{'|'.join(map(re.escape, words))})" for words in choices[1:])
    return _containing(parts, choices[0], rest + "(?![a-z0-9])")


def _containing(parts: list[str], words: list[str], then: str) -> np.ndarray:
    """A pattern that starts with the word itself is many times quicker to search for."""
    is_found = np.zeros(len(parts), bool)
    for word in words:
        alone = f"(?<![a-z0-9]{re.escape(word)})(?![a-z0-9])" if word.isascii() else ""
        search = re.compile(re.escape(word) + alone + then).search
        is_found |= np.array([word in part and bool(search(part)) for part in parts], bool)
    return is_found


def _at_a_space(text: str, place: int) -> int:
    if not 0 < place < len(text):
        return 0 if place <= 0 else len(text)
    found = _SPACE.search(text, place, place + _MARGIN // 4)
    return found.end() if found else place
