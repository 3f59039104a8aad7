"""The passage of a document that best matches a query, to show with a result."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pqr.analysis.analyzer import Token
from pqr.index.reader import IndexReader
from pqr.retrieval.snippet_regions import regions

_REPEAT_WEIGHT = 0.1  # of a term's second occurrence in a passage, beside its first
_NEAR = 3  # words, within which two terms count as side by side
_LONGEST_GAP, _LONGEST_WORD = 12, 40  # characters; more are left out
_MORE = "..."


class Piece(NamedTuple):
    text: str
    is_match: bool


class _Match(NamedTuple):
    token: Token
    term: int


class _Text:
    """Some text, with its words and those that match."""

    def __init__(self, index: IndexReader, text: str, terms: Sequence[int]) -> None:
        self.text, tokens = text, list(index.analyzer.tokens(text))
        # The first token at each position, which leaves out CJK bigrams.
        self.words = [next(same) for _, same in groupby(tokens, attrgetter("position"))]
        self.matches = _matches(index, tokens, terms)
        # Where each word starts, in words; a character of a CJK span is half of one.
        halves = (0.5 if index.analyzer.is_cjk(token.word) else 1 for token in self.words)
        self.places = np.array([0, *accumulate(halves)])

    def best_window(self, idfs: dict[int, float], words: int) -> tuple[float, int, int]:
        """Its score, and the positions of its first match and its last."""
        best, first, contained = (0.0, 0, 0), 0, Counter[int]()
        places = self.places[[match.token.position for match in self.matches]].tolist()
        bonuses, neighbours = [0.0], set(pairwise(idfs))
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
        for token, _ in self.matches:
            if spans and token.start <= spans[-1][1]:
                spans[-1][1] = min(max(spans[-1][1], token.end), stop)
            elif at <= token.start < stop:
                spans.append([token.start, min(token.end, stop)])
        for start, end in spans:
            yield from (Piece(self.text[at:start], False), Piece(self.text[start:end], True))
            at = end
        yield Piece(self.text[at:stop], False)


def best_passage(
    index: IndexReader, docno: str, terms: Sequence[int], words: int = 32
) -> list[Piece]:
    """The `words` in a row that contain most of the terms, by IDF, best of all side by side in the
    order given. If the index has no text, they are from the document's preview."""
    whole = (index.text(docno) if index.has_text else index.preview(docno)).strip()
    weights = index.inverse_document_frequencies(np.array(terms, np.int64)) + 0.1
    idfs = dict(zip(terms, weights.tolist(), strict=True))
    texts = ((at, _Text(index, whole[at:end], terms)) for at, end in regions(index, whole, idfs))
    found = ((text.best_window(idfs, words), at, text) for at, text in texts if text.words)
    if not (best := max(found, key=lambda each: each[0][0], default=None)):
        return []
    (_, first, last), at, text = best
    shown = text.window_around(first, last, words)
    start = shown[0].start if shown[0] is not text.words[0] else 0
    stop = shown[-1].end if shown[-1] is not text.words[-1] else len(text.text)
    pieces = [Piece(_tidied(piece), is_match) for piece, is_match in text.pieces(start, stop)]
    if at + start > 0:
        pieces.insert(0, Piece(f"{_MORE} ", False))
    if at + stop < len(whole):
        pieces.append(Piece(f" {_MORE}", False))
    return pieces


def marked(index: IndexReader, text: str, terms: Sequence[int]) -> list[Piece]:
    """A whole text, with the terms' words told apart."""
    return list(_Text(index, text, terms).pieces(0, len(text)))


def _tidied(text: str) -> str:
    text = re.sub(r"\s+", " ", text)
    text = re.sub(rf"([\W_]{{3}})[\W_]{{{_LONGEST_GAP},}}([\W_])", _without_a_rule, text)
    return re.sub(rf"([!-~]{{{_LONGEST_WORD}}})[!-~]{{4,}}", rf"\1{_MORE}", text)


def _without_a_rule(found: re.Match[str]) -> str:
    return f"{found[1]}{_MORE}{found[2]}"


def _matches(index: IndexReader, tokens: Sequence[Token], terms: Sequence[int]) -> list[_Match]:
    analyzer = index.analyzer
    wanted = {index.terms[t].decode(): term for term in terms for t in index.accent_variants(term)}
    wanted |= {index.terms[term].decode(): term for term in terms}
    term_of = {
        word: wanted[term]
        for word in {token.word for token in tokens}
        for term in (analyzer.term(word), analyzer.literal(word))
        if term in wanted
    }
    found = [_Match(token, term_of[token.word]) for token in tokens if token.word in term_of]
    # An "a", or a character that was typed in a CJK span, says nothing where it stands alone.
    weak = {"a", "i"} | {c for word in term_of if analyzer.is_cjk(word) and word[1:] for c in word}
    strong = {match.token.position for match in found if match.token.word not in weak}
    return [
        match
        for match in found
        if not strong
        or not strong.isdisjoint(range(match.token.position - 1, match.token.position + 2))
    ]
