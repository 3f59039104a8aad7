"""Which of a query's letters are names, as in vitamin D, k-means and C++."""

import re
from collections.abc import Sequence

from pqr.analysis.analyzer import Token
from pqr.index.reader import IndexReader

HYPHENS = ("-", "‐", "‑", "–")
_SYMBOLS = re.compile(r"(?:\+\+|#)(?![a-z])")
_SAMPLE, _LETTERED_SHARE = 64, 0.05  # of a word's occurrences


def named_letters(index: IndexReader, text: str, tokens: Sequence[Token]) -> list[Token]:
    """Every letter and every word with symbols, but for "a" and "I" as English words."""
    letters, is_shouted = [], text.isupper()
    for at, token in enumerate(tokens):
        is_letter = len(token.word) == 1 and "a" <= token.word <= "z"
        if token.word in ("a", "i") and not _is_name(index, text, tokens, at, is_shouted):
            continue
        if is_letter or token.word[-1] in "+#":
            letters.append(token)
    return letters


def ignored_letters(index: IndexReader, text: str, letters: Sequence[Token]) -> list[str]:
    """Those that no ordinary term stands for, as they were typed."""
    ignored = []
    for word, _, start, end in letters:
        if word[-1] in "+#" or not index.analyzer.term(word):
            symbols = _SYMBOLS.match(text, end)  # which the first analysis leaves out of the word
            ignored.append(text[start : symbols.end() if symbols else end])
    return list(dict.fromkeys(ignored))


def _is_name(
    index: IndexReader, text: str, tokens: Sequence[Token], at: int, is_shouted: bool
) -> bool:
    """Whether this "a" or "I" is a name, and not the article or the pronoun."""
    token, term = tokens[at], index.analyzer.term
    following = tokens[at + 1] if at + 1 < len(tokens) else None
    gap_after = text[token.end : following.start] if following else "."
    if gap_after in HYPHENS:
        return True
    if at == 0:
        return False
    previous = tokens[at - 1]
    gap_before = text[previous.end : token.start].strip()
    if not term(previous.word) or gap_before not in ("", *HYPHENS):
        return False
    if gap_after[:1].strip():  # punctuation, which would not follow an article or a pronoun
        return True
    if text[token.start].isupper() and not is_shouted:
        return token.word == "a" or bool(following and term(following.word))
    return _takes_letters(index, previous.word)


def _takes_letters(index: IndexReader, word: str) -> bool:
    """Whether b, c or d often follow it in the collection, as they do "vitamin"."""
    if not index.has_positions or (term := index.find_word(word)) is None:
        return False
    positions = index.positions.of(term)
    sample = positions[:: len(positions) // _SAMPLE + 1]
    followed = 0
    for letter in map(index.find_literal, "bcd"):
        if letter is not None:
            theirs = index.positions.of(letter)
            nearest = theirs.take(theirs.searchsorted(sample + 1), mode="clip")
            followed += int((nearest == sample + 1).sum())
    return followed > _LETTERED_SHARE * len(sample)
