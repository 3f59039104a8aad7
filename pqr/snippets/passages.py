"""The passage of a document that best matches a query, to show with a result."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import accumulate, groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pqr.analysis.analyzer import LITERAL, Token
from pqr.index.reader import IndexReader
from pqr.query.parsed import ParsedQuery
from pqr.snippets.regions import regions

_REPEAT_WEIGHT = 0.1  # of a term's second occurrence in a passage, beside its first
_NEAR = 3  # words, within which two terms count as side by side
_LONGEST_GAP, _LONGEST_WORD = 12, 40  # characters; more are left out
_PHRASE_WEIGHT = 1000.0  # more than all the terms' IDFs
_MORE = "..."


class Piece(NamedTuple):
    text: str
    is_match: bool
    is_added: bool = False  # it matches a word that the method added


class _Match(NamedTuple):
    token: Token
    term: int  # or a negative number for the start or the end of a quoted phrase


class _Text:
    """Some text, with its words and those that match."""

    def __init__(self, index: IndexReader, text: str, query: ParsedQuery) -> None:
        self.text, tokens = text, list(index.analyzer.tokens(text))
        self.words, self._added = _firsts(tokens), query.added_terms
        matches = _matches(index, text, tokens, query) + _phrase_matches(index, self.words, query)
        self.matches = sorted(matches, key=lambda match: match.token.position)
        # Where each word starts, in words; a character of a CJK span is half of one.
        halves = (0.5 if index.analyzer.is_cjk(token.word) else 1 for token in self.words)
        is_plain = text.isascii()
        self.places = (
            np.arange(len(self.words) + 1) if is_plain else np.array([0, *accumulate(halves)])
        )

    def best_window(self, idfs: dict[int, float], words: int) -> tuple[float, int, int]:
        """Its score, and the positions of its first match and its last."""
        best, first, contained = (0.0, 0, 0), 0, Counter[int]()
        places = self.places[[match.token.position for match in self.matches]].tolist()
        bonuses, neighbours = [0.0], set(pairwise(term for term in idfs if term not in self._added))
        for a, b in pairwise(self.matches):
            apart = max(b.token.position - a.token.position, 1)
            is_near = (a.term, b.term) in neighbours and apart <= _NEAR
            bonuses.append(min(idfs[a.term], idfs[b.term]) / apart if is_near else 0.0)
        for last, match in enumerate(self.matches):
            contained[match.term] += 1
            while places[first] <= places[last] - words:
                contained -= Counter([self.matches[first].term])
                first += 1
            score = sum(
                idfs[t] * (1 + _REPEAT_WEIGHT * (min(n, 3) - 1)) for t, n in contained.items()
            )
            score += sum(bonuses[first + 1 : last + 1])
            if score > best[0]:
                best = (score, self.matches[first].token.position, match.token.position)
        return best

    def window_around(self, first: int, last: int, words: int) -> list[Token]:
        places = self.places
        lead = (words - (places[last + 1] - places[first])) // 3
        start = min(places.searchsorted(min(places[first] - lead, places[-1] - words)), first)
        return self.words[start : max(places.searchsorted(places[start] + words), last + 1)]

    def pieces(self, at: int, stop: int) -> Iterator[Piece]:
        """Matches that touch or overlap are one piece."""
        spans: list[list[int]] = []
        for token, term in self.matches:
            if spans and token.start <= spans[-1][1]:
                spans[-1][1] = min(max(spans[-1][1], token.end), stop)
            elif at <= token.start < stop:
                spans.append([token.start, min(token.end, stop), term])
        for start, end, term in spans:
            yield Piece(self.text[at:start], False)
            yield Piece(self.text[start:end], True, term in self._added)
            at = end
        yield Piece(self.text[at:stop], False)


class _Window(NamedTuple):
    offset: int  # of `text` in the whole document
    text: _Text
    start: int
    stop: int


def best_passage(
    index: IndexReader, docno: str, query: ParsedQuery, words: int = 32
) -> list[Piece]:
    """The `words` in a row that contain the query's quoted phrases, and most of its terms by IDF,
    best of all side by side as typed. If the index has no text, they are from the preview."""
    whole = (index.text(docno) if index.has_text else index.preview(docno)).strip()
    if not (window := _best_window(index, whole, query, words)):
        return []
    offset, text, start, stop = window
    pieces = [piece._replace(text=_tidied(piece.text)) for piece in text.pieces(start, stop)]
    if offset + start > 0:
        pieces.insert(0, Piece(f"{_MORE} ", False))
    if offset + stop < len(whole):
        pieces.append(Piece(f" {_MORE}", False))
    return pieces


def passage_start(index: IndexReader, whole: str, query: ParsedQuery, words: int = 32) -> int:
    window = _best_window(index, whole, query, words)
    return window.offset + window.start if window else 0


def _best_window(index: IndexReader, whole: str, query: ParsedQuery, words: int) -> _Window | None:
    terms = query.distinct_terms
    values = index.inverse_document_frequencies(np.array(terms, np.int64)) + 0.1
    is_added = np.array([term in query.added_terms for term in terms], bool)
    if is_added.any() and not is_added.all():  # together they weigh half the lightest typed word
        values[is_added] *= values[~is_added].min() / values[is_added].sum() / 2
    idfs = dict(zip(terms, values.tolist(), strict=True))
    weights = idfs | dict.fromkeys(range(-2 * len(query.phrases), 0), _PHRASE_WEIGHT)
    texts = (
        (at, _Text(index, whole[at:end], query)) for at, end in regions(index, whole, idfs, query)
    )
    found = ((text.best_window(weights, words), at, text) for at, text in texts if text.words)
    if not (best := max(found, key=lambda each: each[0][0], default=None)):
        return None
    (_, first, last), offset, text = best
    shown = text.window_around(first, last, words)
    start = shown[0].start if shown[0] is not text.words[0] else 0
    stop = shown[-1].end if shown[-1] is not text.words[-1] else len(text.text)
    return _Window(offset, text, start, stop)


def marked(index: IndexReader, text: str, query: ParsedQuery) -> list[Piece]:
    """A whole text, with the query's words told apart."""
    return list(_Text(index, text, query).pieces(0, len(text)))


def added_words(pieces: Iterable[Piece]) -> list[str]:
    return list(dict.fromkeys(piece.text.lower() for piece in pieces if piece.is_added))


def _tidied(text: str) -> str:
    text = re.sub(r"\s+", " ", text)
    text = re.sub(rf"([\W_]{{3}})[\W_]{{{_LONGEST_GAP},}}([\W_])", _without_a_rule, text)
    return re.sub(rf"([!-~]{{{_LONGEST_WORD}}})[!-~]{{4,}}", rf"\1{_MORE}", text)


def _without_a_rule(found: re.Match[str]) -> str:
    return f"{found[1]}{_MORE}{found[2]}"


def _phrase_matches(index: IndexReader, words: Sequence[Token], query: ParsedQuery) -> list[_Match]:
    """Two for each occurrence, so that a passage wants both its ends. The first spans it all."""
    if not query.phrases:
        return []
    analyzer, matches = index.analyzer, []
    key_of = cache(lambda word: analyzer.folded_term(word) or analyzer.term(word) or word)
    keys = [key_of(token.word) for token in words]
    for number, (start, end) in enumerate(query.phrases):
        typed = [key_of(t.word) for t in _firsts(analyzer.tokens(query.text[start:end]))]
        for at, first in enumerate(words):
            if typed and keys[at : at + len(typed)] == typed:
                last = words[at + len(typed) - 1]
                matches.append(_Match(first._replace(end=last.end), -2 * number - 1))
                matches.append(_Match(last, -2 * number - 2))
    return matches


def _firsts(tokens: Iterable[Token]) -> list[Token]:
    """The first token at each position, which leaves out CJK bigrams."""
    return [next(same) for _, same in groupby(tokens, attrgetter("position"))]


def _matches(
    index: IndexReader, text: str, tokens: Sequence[Token], query: ParsedQuery
) -> list[_Match]:
    analyzer, terms = index.analyzer, query.distinct_terms
    wanted = {index.terms[t].decode(): term for term in terms for t in index.accent_variants(term)}
    wanted |= {index.terms[literal].decode(): term for term, literal in query.possessives}
    wanted |= {index.terms[term].decode(): term for term in terms}
    has_literals = any(term.startswith(LITERAL) for term in wanted)
    term_of = {
        word: wanted[term]
        for word in {token.word for token in tokens}
        for term in (analyzer.term(word), analyzer.literal(word) if has_literals else None)
        if term in wanted
    }
    found = [_Match(token, term_of[token.word]) for token in tokens if token.word in term_of]
    if has_literals:
        names = analyzer.name_tokens(text, tokens)
        found += [_Match(t, wanted[LITERAL + t.word]) for t in names if LITERAL + t.word in wanted]
    # An "a", or a character that was typed in a CJK span, says nothing where it stands alone.
    weak = {"a", "i"} | {c for word in term_of if analyzer.is_cjk(word) and word[1:] for c in word}
    strong = {match.token.position for match in found if match.token.word not in weak}
    return [
        match
        for match in found
        if not strong
        or not strong.isdisjoint(range(match.token.position - 1, match.token.position + 2))
    ]
