"""How the consensus takes in rewrites of the query, such as a language model's.

A rewrite may be about something else, so each is first checked against the collection. The words
of those that hold then help to find the shortlist, and are further evidence about its documents.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pqr.extended.guide import Rewrite
from pqr.extended.guides.evidence import bm25, early, phrases, topical
from pqr.extended.guides.shortlist import Shortlist
from pqr.index.reader import IndexReader
from pqr.query.model_text import rewrites_in
from pqr.query.parsed import TermWeights, shares
from pqr.retrieval.bm25 import BM25Scorer, bm25_idfs, idf
from pqr.retrieval.request import Request
from pqr.retrieval.scoring import retrieve

# How many of a text's heaviest terms: check it, join the consensus, and can join the typed query.
_CHECKED_TERMS, _TRUSTED_TERMS, _SUGGESTED_TERMS = 12, 30, 8
_LENGTH_POWER = 0.75  # so that a passage counts for a little more than a few keywords
_TOP, _DEPTH = 20, 1000  # one text's best results are looked for so deep among the other's
_ROOT = 5  # letters that two forms of a word share
_COVERAGE_WEIGHT = 0.7
# The best rewrite's merits at which trust in them all is none, half and whole. Half gains most of
# what right rewrites can, and loses little to wrong ones.
_FOR_ALL = (0.05, 0.55, 0.7)
_FOR_ONE = (0.05, 0.25)  # the agreements at which one rewrite has none of that trust, and all of it
_EVIDENCE = ((bm25, 0.25), (topical, 0.3), (early, 0.4), (phrases, 0.25))
_SHARE_OF_THE_QUERY = 0.75  # that finds the shortlist, at whole trust
_MOST_SUGGESTIONS = 8


class Trusted(NamedTuple):
    """What the consensus takes from a request's rewrites."""

    rewrites: tuple[Rewrite, ...] = ()
    trust: float = 0.0  # the highest of theirs
    terms: TermWeights = {}  # their words together
    pairs: Mapping[tuple[int, int], int] = {}  # of those that stand in a row, and how far apart
    suggestions: tuple[tuple[int, ...], ...] = ()  # the heaviest terms of each of the best


NO_REWRITES = Trusted()


class _Text:
    """One rewrite, as a bag of terms. Nothing in it is syntax."""

    def __init__(self, index: IndexReader, text: str) -> None:
        tokens = list(index.analyzer.tokens(text))
        numbers = {word: index.find_word(word) for word in {token.word for token in tokens}}
        placed = [(at, term) for word, at, _, _ in tokens if (term := numbers[word]) is not None]
        self.counts: Counter[int] = Counter(term for _, term in placed)
        self.pairs = {(a, b): later - at for (at, a), (later, b) in pairwise(placed) if a != b}
        self.roots = {stem[:_ROOT] for word in numbers if (stem := index.analyzer.term(word))}


def trusted(request: Request) -> Trusted:
    index, texts = request.index, _texts(request)
    trusts = _trusts(request, [*texts.values()])
    rewrites = tuple(map(Rewrite, texts, trusts))
    best_first = sorted((each for each in rewrites if each.trust), key=lambda each: -each.trust)
    kept = [texts[each.text] for each in best_first]
    terms = _together(index, kept, [each.trust for each in best_first])
    pairs = {p: apart for each in kept for p, apart in each.pairs.items() if terms.keys() >= {*p}}
    suggestions = tuple(
        tuple(_heaviest(index, each.counts, _SUGGESTED_TERMS)) for each in kept[:_MOST_SUGGESTIONS]
    )
    return Trusted(rewrites, max(trusts), terms, pairs, suggestions)


def unchecked_terms(request: Request) -> TermWeights:
    """The rewrites' words, heaviest first, for when no typed word is there to check them by."""
    texts = [*_texts(request).values()]
    return _together(request.index, texts, [1.0] * len(texts))


def mixed(query: TermWeights, found: Trusted) -> TermWeights:
    """The query with the rewrites' words."""
    if not found.trust:
        return query
    share, theirs = _SHARE_OF_THE_QUERY * found.trust, found.terms
    return {t: (1 - share) * query.get(t, 0) + share * theirs.get(t, 0) for t in query | theirs}


def evidence_of(shortlist: Shortlist, found: Trusted) -> np.ndarray:
    """The consensus's own kinds of evidence, with the rewrites' words as the query."""
    theirs = shortlist.for_terms(found.terms, found.pairs)
    if not theirs.bm25.any():
        return np.zeros(len(shortlist.documents))
    return found.trust * np.sum([weight * each(theirs) for each, weight in _EVIDENCE], axis=0)


def _texts(request: Request) -> dict[str, _Text]:
    """Each rewrite once. A refusal is listed as it was given, and has no terms."""
    index, texts = request.index, dict[str, _Text]()
    for given in request.hints.rewrites:
        found = rewrites_in(given, request.query.typed)
        texts |= {text: _Text(index, text) for text in found} or {given: _Text(index, "")}
    return texts


def _heaviest(index: IndexReader, weights: Mapping[int, float], count: int) -> TermWeights:
    """By their weights times their IDFs."""
    terms = np.array([*weights], np.int64)
    merits = bm25_idfs(index, terms) * [*weights.values()]
    best = terms[np.argsort(-merits, kind="stable")[:count]]
    return shares({term: weights[term] for term in best.tolist()})


def _together(index: IndexReader, texts: Sequence[_Text], trusts: Sequence[float]) -> TermWeights:
    weights: TermWeights = {}
    for text, trust in zip(texts, trusts, strict=True):
        size = text.counts.total() ** _LENGTH_POWER
        for term, count in text.counts.items():
            weights[term] = weights.get(term, 0) + trust * count / size
    return _heaviest(index, weights, _TRUSTED_TERMS)


def _trusts(request: Request, texts: Sequence[_Text]) -> list[float]:
    """Wrong rewrites can agree with each other, so one at least must agree with the query, in its
    results and its words. The others may then agree with that one instead, as they do when the
    typed words are poor."""
    index, typed = request.index, request.query.weights
    ours, *theirs = (
        retrieve(index, weights, BM25Scorer(), _DEPTH).documents
        for weights in (typed, *(_heaviest(index, each.counts, _CHECKED_TERMS) for each in texts))
    )
    agreements = [_agreement(index, ours, ranking) for ranking in theirs]
    merits = agreements + _COVERAGE_WEIGHT * _coverages(request, texts)
    merits[[not each.counts for each in texts]] = -np.inf
    for_all = np.interp(merits.max(), _FOR_ALL, (0, 0.5, 1))
    with_the_best = [_agreement(index, theirs[merits.argmax()], ranking) for ranking in theirs]
    for_each = np.interp(np.maximum(agreements, with_the_best), _FOR_ONE, (0, 1))
    return (for_all * for_each).round(2).tolist()


def _agreement(index: IndexReader, one: np.ndarray, other: np.ndarray) -> float:
    """How high each ranking's best documents stand in the other, by the logarithm of the rank.
    It is about 0 by chance, and 1 if they have the same documents at the top."""
    if not (len(one) and len(other)):
        return 0.0
    size, agreements = index.document_count, []
    top = min(_TOP, max(size // 5, 2))  # among few documents, any top 20 are alike
    for ours, theirs in ((one[:top], other), (other[:top], one)):
        rows, places = np.nonzero(ours[:, None] == theirs)
        ranks = np.full(len(ours), (len(theirs) + 1 + size) / 2)  # the middle of the unranked
        ranks[rows] = places + 1
        at_best, by_chance = np.log(np.arange(1, len(ours) + 1)).mean(), np.log(size + 1) - 1
        agreements.append((by_chance - np.log(ranks).mean()) / max(by_chance - at_best, 1))
    return float(np.mean(agreements))


def _coverages(request: Request, texts: Sequence[_Text]) -> np.ndarray:
    """The share of the typed words that each text has in any form, by their IDF. A word that the
    index lacks counts too."""
    index, query = request.index, request.query
    dfs = dict.fromkeys(index.analyze(query.text), 0)
    words = np.array([term for term in query.terms if term < index.term_count], np.int64)
    dfs |= zip(index.terms.take(words), index.document_frequencies(words).tolist(), strict=True)
    weights = idf(index.corpus_size, np.array([*dfs.values()]))
    is_covered = np.array([[term[:_ROOT] in text.roots for term in dfs] for text in texts])
    return is_covered @ weights / (weights.sum() or 1)
