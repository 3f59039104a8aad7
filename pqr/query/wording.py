"""The user's words, as a reformulation shows them."""

from bisect import bisect_left
from typing import NamedTuple

from pqr.analysis.stopwords import LUCENE_STOP_WORDS
from pqr.index.reader import Index
from pqr.query.letters import HYPHENS
from pqr.query.parser import Typed


class Word(NamedTuple):
    """One word; or several that go together, such as k-means or a phrase in quotes."""

    text: str
    terms: tuple[int, ...]  # none if the index lacks it


def typed_words(index: Index, typed: Typed, is_exact: bool) -> list[Word]:
    """In lower case and without stop words, but for letters and what stands in quotes."""
    inner = _inner_stop_words(index, typed) if is_exact else set()
    text, starts = typed.text, [token.start for token, _ in typed.placed]
    letters, quoted = {token.start for token in typed.letters}, list(typed.quoted)[::-1]
    words: list[Word] = []
    last_start, last_end, is_open = 0, 0, False
    for start, end, word in index.analyzer.word_spans(text):
        while quoted and quoted[-1][1] <= start:
            quoted.pop()
            is_open = False
        is_quoted, between = bool(quoted) and quoted[-1][0] < start, text[last_end:start]
        is_hyphenated = between in HYPHENS and bool({start, last_start} & letters)
        is_kept = is_quoted or is_hyphenated or start in letters or start in inner
        if not (is_kept or index.analyzer.term(word[:255])):
            continue
        placed = typed.placed[bisect_left(starts, start) : bisect_left(starts, end)]
        shown = text[start:end] if start in letters else word
        terms = tuple(term for _, term in placed)
        if words and (is_open or is_hyphenated):
            before = words.pop()
            shown = before.text.removesuffix('"') + ("-" if is_hyphenated else " ") + shown
            terms = before.terms + terms
        words.append(Word('"' * (is_quoted and not is_open) + shown + '"' * is_quoted, terms))
        last_start, last_end, is_open = start, end, is_quoted
    return words


def _inner_stop_words(index: Index, typed: Typed) -> set[int]:
    """Where those start that may belong to a name, as in "initial value problem". SMART's list has
    many such, which a reader would miss and another engine can use."""
    taken = {token.position for token, _ in typed.placed}
    return {
        start
        for word, position, start, _ in index.analyzer.tokens(typed.text)
        if {position - 1, position + 1} <= taken and len(word) > 3 and word not in LUCENE_STOP_WORDS
    }


def fixed_terms(index: Index, typed: Typed) -> set[int]:
    """Those that a reformulation cannot drop without spoiling a word: letters and their
    neighbours, what stands in quotes, and the pieces of a run."""
    beside = {token.position + step for token in typed.letters for step in (-1, 0, 1)}
    return {
        term
        for token, term in typed.placed
        if token.position in beside
        or index.analyzer.is_cjk(token.word)
        or any(start < token.start < end for start, end in typed.quoted)
    }
