"""A query, once it has been read."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain, pairwise, repeat

from pqr.analysis.analyzer import Token
from pqr.formats.boosts import Boosted
from pqr.query.structured import Feature

TermWeights = dict[int, float]  # by term number


@dataclass(frozen=True)
class ParsedQuery:
    """It is false if it has no term that the index knows."""

    text: str  # after any spelling corrections
    terms: tuple[int, ...]  # in the order typed, with repeats
    tokens: tuple[Token, ...] = ()  # where each of those terms is in the text
    features: tuple[tuple[Feature, float], ...] = ()  # only of a query in Indri's language

    # Of a query with weights, such as tides^2. The text has lost them.
    typed_weights: tuple[float, ...] = ()  # one for each token; their mean is 1
    boosted: tuple[Boosted, ...] = ()  # its clauses, as they were typed

    # An exact query has letters, symbols and names as words, and its quotes make phrases.
    is_exact: bool = False
    literals: frozenset[Token] = frozenset()
    possessives: tuple[tuple[int, int], ...] = ()  # a term, and a literal that counts as it
    phrases: tuple[tuple[int, int], ...] = ()  # the start and end of each in the text

    # What the user should be told.
    uncorrected: str | None = None  # the text as it was typed, if that differs
    corrections: tuple[tuple[str, str], ...] = ()  # a typo, and what was searched for instead
    suggestions: tuple[tuple[str, str], ...] = ()  # the same, but only offered
    unknown_words: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()

    added_terms: frozenset[int] = frozenset()  # those of the terms that were not typed

    def __bool__(self) -> bool:
        return bool(self.terms)

    def expanded(self, terms: Iterable[int]) -> "ParsedQuery":
        """With the terms that a method searched for as well, so that a snippet can show them."""
        added = [term for term in dict.fromkeys(terms) if term not in self.terms]
        return replace(self, terms=(*self.terms, *added), added_terms=frozenset(added))

    def phrase_at(self, offset: int) -> tuple[int, int] | None:
        """The quoted phrase that this character of the text is in, if any."""
        before = bisect_left(self.phrases, (offset,))
        return self.phrases[before - 1] if before and offset < self.phrases[before - 1][1] else None

    @property
    def typed(self) -> str:
        return self.uncorrected or self.text

    @property
    def counts(self) -> dict[int, float]:
        """How often each term was typed, or the sum of its weights."""
        counts: dict[int, float] = dict.fromkeys(self.terms, 0)
        for term, weight in zip(self.terms, chain(self.typed_weights, repeat(1)), strict=False):
            counts[term] += weight
        return counts

    @property
    def distinct_terms(self) -> list[int]:
        return list(dict.fromkeys(self.terms))

    @property
    def weights(self) -> TermWeights:
        """Each term's share of the query."""
        return shares(self.counts)

    @property
    def placed_terms(self) -> list[tuple[Token, int]]:
        """Each token with its term. It is empty for a query that was not typed as plain text."""
        return list(zip(self.tokens, self.terms, strict=False))

    @property
    def by_position(self) -> dict[int, tuple[Token, int]]:
        """The first token and term at each position, which leaves out CJK bigrams."""
        first: dict[int, tuple[Token, int]] = {}
        for token, term in self.placed_terms:
            first.setdefault(token.position, (token, term))
        return first

    @property
    def adjacent_terms(self) -> dict[tuple[int, int], int]:
        """Each two different terms that were typed in a row, and how many words apart: stop words
        can lie between them."""
        return {
            (a, b): right.position - left.position
            for (left, a), (right, b) in pairwise(self.by_position.values())
            if a != b
        }


def shares(counts: Mapping[int, float]) -> TermWeights:
    total = sum(counts.values())
    return {term: count / total for term, count in counts.items()}
