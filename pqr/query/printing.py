"""A weighted query, and its form in Indri's language. Whatever the user typed stays text."""

from base64 import b64encode
from collections.abc import Sequence
from typing import NamedTuple

from pqr.index.reader import IndexReader

FITTED_DECIMALS = 2  # of the weighted query, whose search uses the weights as they are printed


class Clause(NamedTuple):
    """A word or a phrase, and its weight."""

    text: str  # a spelling, not a stem; a phrase has no quotes
    weight: float
    term: int | None = None  # None for a phrase, and for a word that the index lacks


def as_indri(index: IndexReader, clauses: Sequence[Clause], decimals: int) -> str:
    """Such as: #weight( 1.00 tides 0.25 #1( full moon ) )"""
    listed = " ".join(f"{each.weight:.{decimals}f} {_indri_text(index, each)}" for each in clauses)
    return f"#weight( {listed} )" if clauses else ""


def _indri_text(index: IndexReader, clause: Clause) -> str:
    words = index.analyzer.words(clause.text)
    if clause.term is None:
        shown = " ".join(map(_bare_or_quoted, words))
        return shown if len([*index.analyzer.tokens(clause.text)]) == 1 else f"#1( {shown} )"
    if index.is_literal(clause.term):
        return _quoted(index.spelling(clause.term))
    for word in (*words, index.spelling(clause.term)):
        if _is_bare(word) and index.find_word(word) == clause.term:
            return word
    return _quoted(index.terms[clause.term].decode())


def _is_bare(word: str) -> bool:
    """Whether it has no ASCII punctuation, any of which may be syntax."""
    return all(character.isalnum() or not character.isascii() for character in word)


def _bare_or_quoted(word: str) -> str:
    return word if _is_bare(word) else _quoted(word)


def _quoted(term: str) -> str:
    """In quotes, a term is not analysed. But Indri's lexer stops at + and & even there."""
    return f'"{term}"' if _is_bare(term) else f"#base64quote({b64encode(term.encode()).decode()})"
