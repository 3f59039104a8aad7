"""A weighted query in Indri's language or in Lucene's. Whatever the user typed stays text."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pqr.index.reader import IndexReader

FITTED_DECIMALS = 2  # of the weighted query, whose search uses the weights as they are printed


class Clause(NamedTuple):
    """A word or a phrase, and its weight."""

    text: str  # a spelling, not a stem; a phrase has no quotes
    weight: float
    term: int | None = None  # None for a phrase, and for a word that the index lacks


def as_lucene(clauses: Sequence[Clause], decimals: int) -> str:
    """Such as: tides^1.00 "C++"^0.25"""
    return " ".join(f"{_lucene_text(each.text)}^{each.weight:.{decimals}f}" for each in clauses)


def _lucene_text(text: str) -> str:
    """Inside quotes only a quote and a backslash are syntax, and no engine indexes either."""
    if text.isalnum() and text == text.lower():  # AND, OR and NOT are operators
        return text
    return '"' + " ".join(re.sub(r'["\\]', " ", text).split()) + '"'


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
        return f'"{index.spelling(clause.term)}"'
    for word in (*words, index.spelling(clause.term)):
        if _is_bare(word) and index.find_word(word) == clause.term:
            return word
    return f'"{index.terms[clause.term].decode()}"'  # in quotes, a term is not analysed


def _is_bare(word: str) -> bool:
    """Whether it has no ASCII punctuation, any of which may be syntax."""
    return all(character.isalnum() or not character.isascii() for character in word)


def _bare_or_quoted(word: str) -> str:
    return word if _is_bare(word) else f'"{word}"'
