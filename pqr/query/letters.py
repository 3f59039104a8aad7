"""Which of a query's letters are names, as in vitamin D, k-means and C++."""

from collections.abc import Sequence

from pqr.analysis.analyzer import Token
from pqr.index.reader import Index

HYPHENS = ("-", "‐", "‑", "–")
_SAMPLE, _LETTERED_SHARE = 64, 0.05  # of a word's occurrences


def named_letters(index: Index, text: str, tokens: Sequence[Token]) -> list[Token]:
    """Every letter and every word with symbols, but for "a" and "I" as English words."""
    return [
        token
        for at, token in enumerate(tokens)
        if (len(token.word) == 1 and "a" <= token.word <= "z" or token.word[-1] in "+#")
        and (token.word not in ("a", "i") or _is_name(index, text, tokens, at))
    ]


def _is_name(index: Index, text: str, tokens: Sequence[Token], at: int) -> bool:
    token, term = tokens[at], index.analyzer.term
    following = tokens[at + 1] if at + 1 < len(tokens) else None
    after = text[token.end : following.start] if following else "."
    if after in HYPHENS:
        return True
    if not at or not term((before := tokens[at - 1]).word):
        return False
    if text[before.end : token.start].strip() not in ("", *HYPHENS):
        return False
    if after[:1].strip():  # nothing follows, as it would an article or a pronoun
        return True
    if text[token.start].isupper() and not text.isupper():
        return token.word == "a" or bool(following and term(following.word))
    return _takes_letters(index, before.word)


def _takes_letters(index: Index, word: str) -> bool:
    """Whether b, c or d often follow it in the collection, as they do "vitamin"."""
    if not index.has_positions or (term := index.find_word(word)) is None:
        return False
    positions = index.positions.of(term)
    following, found = positions[:: len(positions) // _SAMPLE + 1] + 1, 0
    for letter in (n for n in map(index.find_literal, "bcd") if n is not None):
        theirs = index.positions.of(letter)
        found += int((theirs.take(theirs.searchsorted(following), mode="clip") == following).sum())
    return found > _LETTERED_SHARE * len(following)
