"""pqr's default method in dicts and loops, to be read from top to bottom.

    python -m pqr.extended.textbook DOCUMENTS QUERY

1. The consensus ranks a shortlist of documents. That ranking is the guide.
2. Hints make a better guide: marked documents, rewrites of the query, or a given ranking.
3. A search of the graph of keyword queries looks for those that agree with the guide.
4. Thirty of the queries are merged, which gives PQR's ranking.
5. Instead of 3 and 4, one query's weights can be fitted to the guide.

The rest of pqr computes the same things with arrays, and the tests hold it to this file.

It leaves out spelling correction; letters, names, accents and quoted phrases in a query; Chinese
and the like; filters; hints for a query that matches nothing; the tidying of a model's text;
an encoder; and training, so it reads the weights that ship. It also leaves out the LSA space, which
an index has from 512 documents on: there, what is compared "by subject" is compared in that space.
The names here are not public API.
"""

import json
import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from statistics import fmean, median, pstdev
from typing import NamedTuple, Protocol

from pqr.analysis.analyzer import Analyzer
from pqr.analysis.stopwords import smart_stop_list
from pqr.errors import PqrError, require
from pqr.formats.documents.collection import documents_in
from pqr.formats.documents.selection import Selection
from pqr.formats.records import Notes
from pqr.textbook import normalised, ranked

Vector = dict[str, float]  # by terms, documents or names
Query = frozenset[str]  # of terms; a phrase is two terms with a space between them

SHIPPED = json.loads((Path(__file__).parents[1] / "models" / "extended.json").read_bytes())
EVIDENCE_WEIGHTS = SHIPPED["settings"]["learned"]
SIGNAL_WEIGHTS = {signal["name"]: signal["weight"] for signal in SHIPPED["signals"]}
POOL_DEPTH = 1000


def best(values: Mapping[str, float], count: int) -> list[str]:
    """The keys with the highest values. A tie goes to the earlier key."""
    return sorted(values, key=lambda key: -values[key])[:count]


def in_order(scores: Vector) -> list[str]:
    """Documents, best first. A tie goes to the greater id, as in trec_eval."""
    return [doc for doc, _ in ranked(scores)]


def centred(values: Vector) -> Vector:
    mean = fmean(values.values())
    return {key: value - mean for key, value in values.items()}


def times(factor: float, values: Vector) -> Vector:
    return {key: factor * value for key, value in values.items()}


def standardised(values: Vector) -> Vector:
    spread = pstdev(values.values())
    return times(1 / spread if spread > 1e-9 else 0, centred(values))


def dot(one: Vector, other: Vector) -> float:
    return sum(value * other.get(key, 0) for key, value in one.items())


def cosine(one: Vector, other: Vector) -> float:
    return dot(one, other) / (math.sqrt(dot(one, one) * dot(other, other)) + 1e-12)


def add_to(total: Vector, values: Vector, weight: float = 1) -> None:
    for key, value in values.items():
        total[key] = total.get(key, 0) + weight * value


# The collection


class Corpus:
    def __init__(self, texts: Mapping[str, str], analyzer: Analyzer) -> None:
        self.analyzer = analyzer
        self.places: dict[str, dict[str, list[int]]] = {}  # by document and term
        self.length: dict[str, int] = {}  # with stop words
        self.df: Counter[str] = Counter()
        self.cf: Counter[str] = Counter()
        for doc, text in texts.items():
            self.places[doc], self.length[doc] = {}, len(list(analyzer.tokens(text)))
            for position, term in self.placed_terms(text):
                self.places[doc].setdefault(term, []).append(position)
                self.cf[term] += 1
            self.df.update(self.places[doc].keys())
        self.size, self.mean_length = len(texts), fmean(self.length.values())

    def placed_terms(self, text: str) -> list[tuple[int, str]]:
        """In "the ocean tides": [(1, "ocean"), (2, "tide")]."""
        tokens = self.analyzer.tokens(text)
        return [(each.position, term) for each in tokens if (term := self.analyzer.term(each.word))]

    def positions(self, term: str, doc: str) -> list[int]:
        """Those of a term, or of the first word of a phrase."""
        if " " not in term:
            return self.places[doc].get(term, [])
        firsts, seconds = (self.positions(word, doc) for word in term.split())
        return [position for position in firsts if position + 1 in seconds]

    def tf(self, term: str, doc: str) -> int:
        return len(self.positions(term, doc))

    def idf(self, df: float) -> float:
        """BM25's, as Lucene has it."""
        return math.log(1 + (self.size - df + 0.5) / (df + 0.5))

    def plain_idf(self, term: str) -> float:
        return math.log(self.size / self.df[term])

    def saturated(self, tf: float, doc: str, k1: float = 1.2, b: float = 0.75) -> float:
        return tf / (tf + k1 * (1 - b + b * self.length[doc] / self.mean_length))

    def bm25(self, term: str, doc: str) -> float:
        return self.idf(self.df[term]) * self.saturated(self.tf(term, doc), doc)

    def retrieve(self, weights: Vector) -> list[str]:
        """The documents that have any of the terms, by BM25."""
        scores: Vector = {}
        for doc, terms in self.places.items():
            if matching := [term for term in weights if term in terms]:
                scores[doc] = sum(weights[term] * self.bm25(term, doc) for term in matching)
        return in_order(scores)


class Words(Protocol):
    """What the evidence reads of a query."""

    shares: Vector
    pairs: dict[tuple[str, str], int]
    forms: dict[str, list[str]]
    length: int


class Typed:
    """The user's query, or a rewrite of it."""

    def __init__(self, corpus: Corpus, text: str) -> None:
        self.all_terms = {term for _, term in corpus.placed_terms(text)}
        placed = [(at, term) for at, term in corpus.placed_terms(text) if term in corpus.df]
        self.counts = Counter(term for _, term in placed)
        self.shares, self.length = normalised(self.counts), len(placed)
        # Terms that were typed in a row, and how far apart: stop words can lie between them.
        self.pairs = {(a, b): later - at for (at, a), (later, b) in pairwise(placed) if a != b}
        self.forms = {term: other_forms(corpus, term) for term in self.counts}


def other_forms(corpus: Corpus, term: str) -> list[str]:
    """The commonest terms that start as it does: "convective" for "convection"."""
    if len(term) < 5 or not term.isalpha():
        return []
    root = term[: max(5, len(term) - 3)]
    alike = [each for each in corpus.cf if each.startswith(root) and len(each) <= len(root) + 5]
    return best({form: corpus.cf[form] for form in sorted(alike) if form != term}, 5)


# 1. The consensus. First the shortlist: the best results of the query, and of its expansion.


class Marks(NamedTuple):
    """The documents that the user has judged. Part 2 is about them."""

    relevant: Sequence[str] = ()
    nonrelevant: Sequence[str] = ()


NO_MARKS = Marks()


def with_forms(corpus: Corpus, typed: Typed) -> Vector:
    """A term's other forms share up to half its weight, by their frequency."""
    weights = dict(typed.shares)
    for term, share in typed.shares.items():
        forms = {form: float(corpus.cf[form]) for form in typed.forms[term]}
        add_to(weights, forms, 0.5 * share / (sum(forms.values()) + corpus.cf[term] / 4))
    return normalised(weights)


def expansion(corpus: Corpus, weights: Vector, support: int) -> Vector:
    """The 30 heaviest terms of some weighted documents, if `support` of those have them."""
    mass: Vector = {}
    for term in shared_terms(corpus, weights, support):
        share = sum(w * corpus.tf(term, doc) / corpus.length[doc] for doc, w in weights.items())
        mass[term] = share * corpus.idf(corpus.df[term])
    return normalised({term: mass[term] for term in best(mass, 30)})


def shared_terms(corpus: Corpus, documents: Iterable[str], support: int) -> list[str]:
    df = Counter(term for doc in documents for term in corpus.places[doc])
    return sorted(term for term in df if df[term] >= support)


def expanded_query(corpus: Corpus, query: Vector, marks: Marks) -> Vector:
    """Half the query, and half the terms of its top ten, or of the documents marked relevant."""
    if marks.relevant:
        added = expansion(corpus, dict.fromkeys(marks.relevant, 1), support=1)
    else:
        top = [doc for doc in corpus.retrieve(query) if doc not in marks.nonrelevant][:10]
        by_rank = {doc: 1 / rank for rank, doc in enumerate(top, 1)}
        added = expansion(corpus, by_rank, support=min(2, len(top)))
    return {term: (query.get(term, 0) + added.get(term, 0)) / 2 for term in query | added}


# Then the evidence. Five kinds are about the query's words.


def earliness(positions: Sequence[int]) -> float:
    return 1 / math.log2(4 + min(positions)) if positions else 0


def word_evidence(corpus: Corpus, typed: Words, shortlist: list[str]) -> dict[str, Vector]:
    """By the name of the evidence, its value for each document."""
    weights, weights_with_forms = {}, {}
    for term, share in typed.shares.items():
        df_with_forms = corpus.df[term] + 0.5 * sum(corpus.df[form] for form in typed.forms[term])
        weights[term] = share * corpus.idf(corpus.df[term])
        weights_with_forms[term] = share * corpus.idf(min(df_with_forms, corpus.size))

    def positions(term: str, doc: str) -> list[int]:
        """In any form."""
        return [at for form in (term, *typed.forms[term]) for at in corpus.positions(form, doc)]

    def bm25_with_forms(doc: str) -> float:
        """An occurrence of another form counts half."""
        counts = {term: (corpus.tf(term, doc) + len(positions(term, doc))) / 2 for term in weights}
        return dot(weights_with_forms, {t: corpus.saturated(tf, doc) for t, tf in counts.items()})

    def lenient_bm25(doc: str) -> float:
        """At a setting that forgives length."""
        return sum(
            w * corpus.saturated(corpus.tf(t, doc), doc, 0.9, 0.3) for t, w in weights.items()
        )

    def topical(doc: str) -> float:
        """BM25 in which words that name a subject count most."""
        return sum(
            share * topicality(corpus, term) * corpus.bm25(term, doc)
            for term, share in typed.shares.items()
        )

    def coverage(doc: str) -> float:
        present = sum(w for term, w in weights_with_forms.items() if positions(term, doc))
        return (present / sum(weights_with_forms.values())) ** 4

    def early(doc: str) -> float:
        return sum(w * earliness(positions(term, doc)) for term, w in weights_with_forms.items())

    # BM25 of each pair of words, where they are as close as they were typed.
    phrases = dict.fromkeys(shortlist, 0.0)
    for (first, second), distance in typed.pairs.items():
        counts = {}
        for doc in shortlist:
            seconds = positions(second, doc)
            counts[doc] = sum(
                any(at < later <= at + distance for later in seconds)
                for at in positions(first, doc)
            )
        idf = math.log(1 + len(shortlist) / (sum(map(bool, counts.values())) + 1))
        scores = {doc: corpus.saturated(tf, doc) for doc, tf in counts.items()}
        add_to(phrases, scores, idf / typed.length)

    evidence = {
        "terms.bm25": {doc: lenient_bm25(doc) for doc in shortlist},
        "terms.topical": {doc: topical(doc) for doc in shortlist},
        "terms.coverage": {doc: coverage(doc) for doc in shortlist},
        "positions.early": {doc: early(doc) for doc in shortlist},
        "positions.phrases": phrases,
    }
    # All go on BM25's scale, so that evidence which hardly tells documents apart counts for little.
    usual = [bm25_with_forms(doc) for doc in shortlist]
    scale = pstdev(usual) + 0.01 * fmean(usual)
    return {name: times(1 / scale, centred(values)) for name, values in evidence.items()}


def topicality(corpus: Corpus, term: str) -> float:
    """The root of the residual IDF. A word that names a subject recurs in the documents that have
    it, and so is in fewer documents than if it were spread by chance."""
    df_by_chance = corpus.size * (1 - math.exp(-corpus.cf[term] / corpus.size))
    return math.sqrt(max(math.log(df_by_chance / corpus.df[term]), 0) + 0.01)


# Two more kinds are feedback: they ask how like the first stage's best documents a document is.


def similarities(corpus: Corpus, shortlist: list[str]) -> dict[str, Vector]:
    """Documents by documents: the cosine of their 48 heaviest terms, by tf-idf."""
    vectors = {}
    for doc in shortlist:
        terms = sorted(corpus.places[doc])
        values = {t: math.log(1 + corpus.tf(t, doc)) * corpus.plain_idf(t) for t in terms}
        heaviest = {term: values[term] for term in best(values, 48)}
        vectors[doc] = times(1 / (math.sqrt(dot(heaviest, heaviest)) + 1e-12), heaviest)
    return {a: {b: 1 if a == b else dot(vectors[a], vectors[b]) for b in vectors} for a in vectors}


def likeness_to(documents: Sequence[str], similar: dict[str, Vector]) -> Vector:
    """By subject."""
    return standardised({doc: fmean(similar[doc][each] for each in documents) for doc in similar})


def neighbours_scores(first_scores: Vector, similar: dict[str, Vector]) -> Vector:
    """How well each document's ten nearest neighbours scored."""
    # All of a shortlist is alike in containing the query, so the similarities are centred first.
    means = {doc: fmean(row.values()) for doc, row in similar.items()}
    mean = fmean(means.values())
    beyond = {a: {b: similar[a][b] - means[a] - means[b] + mean for b in means} for a in means}
    norms = {doc: math.sqrt(max(beyond[doc][doc], 1e-6)) for doc in beyond}

    scores = standardised(first_scores)
    highest, values = max(scores.values()), {}
    for doc, row in beyond.items():
        near = {other: row[other] / norms[doc] / norms[other] for other in row if other != doc}
        weights = {other: max(near[other], 0) for other in best(near, 10)}
        theirs = sum(
            weight * math.exp(scores[other] - highest) for other, weight in weights.items()
        )
        values[doc] = math.log(theirs / (sum(weights.values()) + 1e-9) + 1e-3)
    return centred(values)


def feedback_evidence(
    corpus: Corpus, first_scores: Vector, similar: dict[str, Vector]
) -> dict[str, Vector]:
    # Long documents are about many things, so that two are alike says less of either.
    focus = 1 / (1 + fmean(corpus.length[doc] for doc in best(first_scores, 10)) / 1000)
    return {
        "feedback.neighbours": times(focus, neighbours_scores(first_scores, similar)),
        "latent.top_documents": times(focus, likeness_to(best(first_scores, 3), similar)),
    }


# The consensus is a weighted sum of the evidence, in two stages.


class Kind(NamedTuple):
    """How far queries may go from the typed one. These values are for a guide without hints."""

    depth: int = 3  # of the search
    breadth: int = 3
    additions: int = 8  # that are tried for each query
    most_added: float = 4  # words, in one query
    support: int = 3  # an added word is in so many of the guide's top 30
    choose_among: int | None = 200  # the best queries, of which some are merged
    rrf_constant: int = 8
    tried: int = 60  # additions to the weighted query
    kept: int = 15
    ridge: float = 0.2
    leaps: tuple[int, ...] = ()  # an edge can also add so many words at once


class Guide(NamedTuple):
    scores: Vector  # by document, best first
    pool: list[str]  # the documents that queries re-rank
    term_weights: Vector  # how much each term matters to the need
    suggestions: list[list[str]]  # sets of terms, each worth adding to the typed query whole
    kind: Kind = Kind()


def weighted_sum(evidence: Mapping[str, Vector], weights: Vector) -> Vector:
    scores: Vector = {}
    for name, weight in weights.items():
        add_to(scores, evidence[name], weight)
    return scores


def consensus(corpus: Corpus, typed: Typed, marks: Marks, rewrites: "Rewrites") -> Guide:
    """With no hints, the lines that have `marks` or `rewrites` change nothing."""
    query = rewrites.mixed_with(with_forms(corpus, typed))
    expanded = expanded_query(corpus, query, marks)
    first, second = corpus.retrieve(query), corpus.retrieve(expanded)
    chosen = {*first[:150], *second[:150], *marks.relevant, *marks.nonrelevant}
    shortlist = [doc for doc in corpus.places if doc in chosen]

    evidence, similar = word_evidence(corpus, typed, shortlist), similarities(corpus, shortlist)
    evidence["rewrites"] = rewrites.evidence(shortlist)
    first_scores = weighted_sum(evidence, EVIDENCE_WEIGHTS["first_stage"] | {"rewrites": 1})
    evidence |= feedback_evidence(corpus, corrected(first_scores, marks), similar)
    scores = weighted_sum(evidence, EVIDENCE_WEIGHTS["consensus"] | {"rewrites": 1})
    scores = with_marks(scores, marks, similar)

    ranking = in_order(scores)
    pool = ranking + [doc for doc in second[:POOL_DEPTH] if doc not in chosen]
    return Guide(
        {doc: scores[doc] for doc in ranking}, pool[:POOL_DEPTH], expanded, rewrites.suggestions
    )


# 2. Hints. Marked documents take the place of the consensus's guesses.


def corrected(first_scores: Vector, marks: Marks) -> Vector:
    """A relevant document gets the best score, and any other marked one the median at most."""
    highest, middle = max(first_scores.values()), median(first_scores.values())
    lowered = {doc: min(first_scores[doc], middle) for doc in marks.nonrelevant}
    return first_scores | lowered | dict.fromkeys(marks.relevant, highest)


def with_marks(scores: Vector, marks: Marks, similar: dict[str, Vector]) -> Vector:
    """As in Rocchio's method, a document gains by being like the relevant ones, and loses by being
    like the others."""
    scores, spread = dict(scores), pstdev(scores.values()) or 1
    if marks.relevant:
        add_to(scores, likeness_to(marks.relevant, similar), 0.75 * spread)
        if marks.nonrelevant:
            add_to(scores, likeness_to(marks.nonrelevant, similar), -0.3 * spread)

    # Marked documents go only just above the top 30, or only just below. Otherwise queries would
    # be chosen for telling apart documents that the user has already seen.
    marked = {*marks.relevant, *marks.nonrelevant}
    unmarked = [score for doc, score in scores.items() if doc not in marked]
    top = sorted(unmarked or scores.values())[-30:]
    scores |= {doc: min(scores[doc], top[0] - 0.01) for doc in marks.nonrelevant}
    return scores | dict.fromkeys(marks.relevant, top[-1] + 0.01)


# A rewrite may be about something else, so each is checked against the collection.


def heaviest(corpus: Corpus, weights: Mapping[str, float], count: int) -> Vector:
    merits = {term: weight * corpus.idf(corpus.df[term]) for term, weight in weights.items()}
    return normalised({term: weights[term] for term in best(merits, count)})


def agreement(corpus: Corpus, one: list[str], other: list[str]) -> float:
    """How high each ranking's top 20 stand in the other: about 0 by chance, and 1 at best."""
    top = min(20, max(corpus.size // 5, 2))  # among few documents, any top 20 are alike

    def one_way(ours: list[str], theirs: list[str]) -> float:
        ranks = {doc: rank for rank, doc in enumerate(theirs[:1000], 1)}
        unranked = (len(ranks) + 1 + corpus.size) / 2
        found = fmean(math.log(ranks.get(doc, unranked)) for doc in ours[:top])
        at_best = fmean(math.log(rank) for rank, _ in enumerate(ours[:top], 1))
        by_chance = math.log(corpus.size + 1) - 1
        return (by_chance - found) / max(by_chance - at_best, 1)

    return (one_way(one, other) + one_way(other, one)) / 2 if one and other else 0


def ramp(value: float, start: float, end: float) -> float:
    """0 up to the start, and 1 from the end."""
    return min(max((value - start) / (end - start), 0), 1)


def trusts_in(corpus: Corpus, typed: Typed, rewrites: Sequence[Typed]) -> list[float]:
    """Wrong rewrites can agree with each other, so one at least must agree with the query, in its
    results and its words. The others may then agree with that one instead."""
    ours = corpus.retrieve(typed.shares)
    rankings = [corpus.retrieve(heaviest(corpus, each.counts, 12)) for each in rewrites]
    idfs = normalised({term: corpus.idf(corpus.df[term]) for term in typed.all_terms})
    merits = []
    for rewrite, ranking in zip(rewrites, rankings, strict=True):
        roots = {term[:5] for term in rewrite.all_terms}
        coverage = sum(share for term, share in idfs.items() if term[:5] in roots)
        merits.append(agreement(corpus, ours, ranking) + 0.7 * coverage)

    trusts = []
    for ranking in rankings:
        # Half trust gains most of what right rewrites can, and loses little to wrong ones.
        for_all = (ramp(max(merits), 0.05, 0.55) + ramp(max(merits), 0.55, 0.7)) / 2
        references = ours, rankings[merits.index(max(merits))]
        own = max(agreement(corpus, reference, ranking) for reference in references)
        trusts.append(round(for_all * ramp(own, 0.05, 0.25), 2))
    return trusts


class Rewrites:
    """The words of the trusted rewrites, as one more query."""

    def __init__(self, corpus: Corpus, typed: Typed, texts: Sequence[str]) -> None:
        rewrites = [Typed(corpus, text) for text in texts]
        self.corpus, self.trusts = corpus, trusts_in(corpus, typed, rewrites)
        self.trust = max(self.trusts, default=0)
        weights: Vector = {}
        pairs: dict[tuple[str, str], int] = {}
        suggestions = []
        by_trust = sorted(zip(self.trusts, rewrites, strict=True), key=lambda pair: -pair[0])
        for trust, rewrite in by_trust:
            if trust:
                # A passage counts for a little more than a few keywords.
                add_to(weights, rewrite.shares, trust * rewrite.length**0.25)
                pairs |= rewrite.pairs
                suggestions.append([*heaviest(corpus, rewrite.counts, 8)])
        self.shares, self.suggestions = heaviest(corpus, weights, 30), suggestions[:8]
        self.pairs = {pair: apart for pair, apart in pairs.items() if self.shares.keys() >= {*pair}}
        self.forms, self.length = {term: list[str]() for term in self.shares}, len(self.shares)

    def mixed_with(self, query: Vector) -> Vector:
        mixed = times(1 - 0.75 * self.trust, query)
        add_to(mixed, self.shares, 0.75 * self.trust)
        return mixed

    def evidence(self, shortlist: list[str]) -> Vector:
        if not self.trust:
            return {}
        weights = {
            "terms.bm25": 0.25,
            "terms.topical": 0.3,
            "positions.early": 0.4,
            "positions.phrases": 0.25,
        }
        return times(self.trust, weighted_sum(word_evidence(self.corpus, self, shortlist), weights))


def gain(rank: float) -> float:
    """What a document at this rank of the guide is worth, in the place of a grade."""
    return 1 / (4 + rank)


# The consensus is a guess, and what the user says deserves more trust.
MARKED = Kind(depth=6, breadth=2, most_added=math.inf, choose_among=None, kept=25, ridge=0.05)
REWRITTEN = MARKED._replace(depth=4, most_added=12, support=2, leaps=(2, 4, 8))
GIVEN = MARKED._replace(
    depth=7, additions=16, support=2, rrf_constant=3, tried=100, kept=40, ridge=0.02
)


def make_guide(
    corpus: Corpus,
    typed: Typed,
    marks: Marks = NO_MARKS,
    given: Sequence[str] = (),
    texts: Sequence[str] = (),
) -> Guide:
    """Nothing after this function reads a hint."""
    rewrites = Rewrites(corpus, typed, texts)
    guide = consensus(corpus, typed, marks, rewrites)
    if given:
        # Only a given ranking's order counts. The consensus's other documents come after it, as
        # examples of what the queries should not put first.
        followed = list(dict.fromkeys([*given[:200], *guide.scores]))
        scores = {doc: math.log(gain(rank)) for rank, doc in enumerate(followed, 1)}
        pool = list(dict.fromkeys([*followed, *given, *guide.pool]))
        return Guide(scores, pool[:POOL_DEPTH], guide.term_weights, [], GIVEN)
    if marks.relevant or marks.nonrelevant:
        return guide._replace(kind=MARKED)
    return guide._replace(kind=REWRITTEN) if rewrites.trust else guide


# 3. The search. Each query re-ranks the guide's pool.


class Need:
    """What all the queries of one search share."""

    def __init__(self, corpus: Corpus, typed: Typed, guide: Guide) -> None:
        self.corpus, self.typed, self.guide = corpus, typed, guide
        self.q0 = frozenset(typed.counts)
        self.guides_ranks = {doc: rank for rank, doc in enumerate(guide.scores, 1)}
        self.addable = addable_words(corpus, guide)
        self.phrases = supported_phrases(corpus, typed, guide)
        self.term_scores, self.results = cache(self._term_scores), cache(self._results)

    def _term_scores(self, term: str) -> Vector:
        """BM25 that also rewards a term for occurring early, as the consensus does. A phrase has
        the IDF of its commoner word."""
        corpus, scores = self.corpus, {}
        idf = corpus.idf(max(corpus.df[word] for word in term.split()))
        for doc in self.guide.pool:
            if positions := corpus.positions(term, doc):
                saturated = corpus.saturated(len(positions), doc)
                scores[doc] = idf * (saturated + 0.75 * earliness(positions)) / 1.375
        return scores

    def _results(self, query: Query) -> Vector:
        """Documents with their scores, best first. A word that was typed twice counts twice."""
        scores: Vector = {}
        for term in sorted(query):
            add_to(scores, self.term_scores(term), self.typed.counts.get(term, 1))
        return dict(ranked(scores))

    def ranks(self, query: Query, depth: int) -> dict[str, int]:
        return {doc: rank for rank, doc in enumerate(list(self.results(query))[:depth], 1)}


def addable_words(corpus: Corpus, guide: Guide) -> list[str]:
    """None is a number, or picks out one document."""
    shared = shared_terms(corpus, list(guide.scores)[:30], guide.kind.support)
    return [term for term in shared if len(term) >= 3 and term.isalpha()]


def supported_phrases(corpus: Corpus, typed: Typed, guide: Guide) -> list[str]:
    """Up to five pairs of typed words that stand side by side in two of the guide's top ten."""
    phrases = [" ".join(pair) for pair, distance in typed.pairs.items() if distance == 1]
    top = list(guide.scores)[:10]
    support = {phrase: sum(corpus.tf(phrase, doc) > 0 for doc in top) for phrase in phrases}
    return [phrase for phrase in best(support, 5) if support[phrase] >= 2]


def best_additions(need: Need, query: Query) -> list[str]:
    """They score highly in the documents that the query ranks too low, and poorly in those that it
    ranks too high. This is forward selection."""
    corpus, top, own_ranks = need.corpus, list(need.guide.scores)[:100], need.ranks(query, 30)
    merits = {word: 0.0 for word in need.addable if word not in query}
    for rank, doc in enumerate(top, 1):
        wanted = 1 / (3 + rank) - 1 / (3 + len(top) + 1)
        residual = wanted - 1 / (3 + own_ranks.get(doc, math.inf))
        for word in merits.keys() & corpus.places[doc]:
            score = corpus.plain_idf(word) * corpus.saturated(corpus.tf(word, doc), doc)
            merits[word] += residual * score
    return best(merits, need.guide.kind.additions)


def neighbours(need: Need, query: Query) -> list[Query]:
    """The query without a weak typed word, with a new word, or with two words as a phrase too."""
    kind, typed = need.guide.kind, query & need.q0
    in_phrases = {word for term in query if " " in term for word in term.split()}
    weakness = {term: -need.guide.term_weights[term] for term in sorted(typed - in_phrases)}
    deletions = sorted(best(weakness, kind.additions)) if len(typed) > 1 else []
    additions = best_additions(need, query) if len(query - typed) < kind.most_added else []
    phrases = [each for each in need.phrases if {*each.split()} <= query and each not in query]
    edits = [query - {term} for term in deletions] + [query | {t} for t in additions + phrases]

    # With rewrites, several words can be added at once.
    room = min(kind.most_added - len(query - typed), len(additions))
    leaps = [additions[:size] for size in kind.leaps if size <= room]
    leaps += need.guide.suggestions if query == need.q0 else []
    return edits + [query.union(terms) for terms in leaps]


def signals(need: Need, query: Query) -> Vector:
    def correlation_with(others: Vector) -> float:
        """Over the guide's documents."""
        ours, theirs = (
            centred({doc: scores.get(doc, 0) for doc in need.guide.scores})
            for scores in (need.results(query), others)
        )
        return cosine(ours, theirs)

    # nDCG@30, with the guide in the place of judgments.
    found = sum(
        gain(need.guides_ranks.get(doc, math.inf)) / math.log2(rank + 1)
        for doc, rank in need.ranks(query, 30).items()
    )
    depth = min(30, len(need.guide.pool))
    ideal = sum(gain(rank) / math.log2(rank + 1) for rank in range(1, depth + 1))
    return {
        "consensus.agreement_30": found / ideal,
        "consensus.correlation": correlation_with(need.guide.scores),
        "consensus.fidelity": correlation_with(need.results(need.q0)),
        "consensus.added_share": len(query - need.q0) / len(need.q0),
        "consensus.deletions": len(need.q0 - query),
        "consensus.is_typed": query == need.q0,
    }


def predict(need: Need, query: Query) -> float:
    return dot(SIGNAL_WEIGHTS, signals(need, query))


def search(need: Need) -> dict[Query, float]:
    """Every query that is visited, with its predicted performance. This is the paper's search."""
    predicted, frontier = {need.q0: predict(need, need.q0)}, [need.q0]
    for _ in range(need.guide.kind.depth):
        parents, frontier = frontier, []
        for parent in parents:
            new = {q: predict(need, q) for q in neighbours(need, parent) if q not in predicted}
            predicted |= new
            frontier += sorted(new, key=lambda query: -new[query])[: need.guide.kind.breadth]
    return predicted


# 4. The merge. The best queries are near twins, so we choose some that cover each other's gaps.


def choose(need: Need, predicted: dict[Query, float], count: int = 30) -> list[Query]:
    """The best query, and then each time the one that brings the fusion nearest to the guide.
    A query can be chosen several times, and then counts for more."""
    kind = need.guide.kind

    def points(ranks: Mapping[str, int]) -> Vector:
        """A ranking as a vector: its reciprocal ranks, falling to 0 after rank 100."""
        floor = 1 / (kind.rrf_constant + 101)
        return {doc: 1 / (kind.rrf_constant + r) - floor for doc, r in ranks.items() if r <= 100}

    queries = sorted(predicted, key=lambda query: -predicted[query])[: kind.choose_among]
    wanted, rankings = points(need.guides_ranks), {q: points(need.ranks(q, 100)) for q in queries}
    chosen, fusion = [queries[0]], dict(rankings[queries[0]])

    def nearness_with(query: Query) -> float:
        larger = dict(fusion)
        add_to(larger, rankings[query])
        return round(cosine(wanted, larger), 10)

    while len(chosen) < count:
        chosen.append(max(queries, key=nearness_with))
        add_to(fusion, rankings[chosen[-1]])
    return chosen


def merge(need: Need, chosen: Sequence[Query]) -> Vector:
    """PQR's ranking, by reciprocal rank fusion. The guide's own scores have no part in it."""
    scores: Vector = defaultdict(float)
    for query in chosen:
        for doc, rank in need.ranks(query, POOL_DEPTH).items():
            scores[doc] += 1 / (need.guide.kind.rrf_constant + rank)
    return dict(ranked(scores))


# 5. The weighted query. Its BM25 score is linear in its weights, so fitting them is a regression.


def weighted_query(need: Need) -> Vector:
    corpus, guide, typed = need.corpus, need.guide, need.typed.counts
    top = list(enumerate(guide.scores, 1))[:10]
    merits = {
        word: sum(gain(rank) * corpus.bm25(word, doc) for rank, doc in top)
        for word in need.addable
        if word not in typed
    }
    words = best(merits, guide.kind.tried)
    columns = {word: {d: corpus.bm25(word, d) for d in guide.scores} for word in [*typed, *words]}
    weights = fit(columns, guide.scores, typed, guide.kind.ridge)

    query = {term: max(weights[term], 0.01) for term in typed}  # a typed word is never lost
    added = {word: weights[word] for word in words}
    query |= {word: added[word] for word in best(added, guide.kind.kept)}
    return {term: round(query[term], 2) for term in best(query, len(query)) if query[term] > 0.005}


def fit(
    columns: dict[str, Vector], wanted: Vector, typed: Mapping[str, int], ridge: float
) -> Vector:
    """Weights of 0 or more that bring the sum of the columns near to the wanted scores, and
    themselves stay near to the typed counts."""
    importance = normalised({doc: math.sqrt(gain(rank)) for rank, doc in enumerate(wanted, 1)})

    def mean_product(one: Vector, other: Vector) -> float:
        return sum(share * one[doc] * other[doc] for doc, share in importance.items())

    def less_its_mean(scores: Vector) -> Vector:
        """A constant changes no ranking."""
        mean = dot(importance, scores)
        return {doc: score - mean for doc, score in scores.items()}

    columns, wanted = {t: less_its_mean(c) for t, c in columns.items()}, less_its_mean(wanted)
    variances = {term: mean_product(column, column) for term, column in columns.items()}
    penalty = ridge * max(fmean(variances[term] for term in typed), 0.01)

    # The guide's scores take the spread of the typed query's, so that a typed word weighs about 1.
    weights = {term: float(typed.get(term, 0)) for term in columns}
    scores = weighted_sum(columns, weights)
    spread = max(math.sqrt(mean_product(scores, scores)), 0.1)
    residual = times(spread / (math.sqrt(mean_product(wanted, wanted)) or 1), wanted)
    add_to(residual, scores, -1)

    # Coordinate descent: each weight in turn goes to its best value, until none moves.
    largest_step = math.inf
    while largest_step > 1e-6:
        largest_step = 0
        for term, column in columns.items():
            pull = mean_product(column, residual) + penalty * (typed.get(term, 0) - weights[term])
            step = max(pull / (variances[term] + penalty), -weights[term])
            weights[term] += step
            add_to(residual, column, -step)
            largest_step = max(largest_step, abs(step))
    return weights


def main(path: str, text: str) -> None:
    documents = documents_in([Path(path)], Selection(), Notes())
    analyzer = Analyzer("krovetz", smart_stop_list())
    corpus = Corpus({each.docno: each.text for each in documents}, analyzer)
    typed = Typed(corpus, text)
    require(typed.counts, "the collection has none of the query's words")
    need = Need(corpus, typed, make_guide(corpus, typed))
    chosen = choose(need, search(need))
    print("The guide:", *list(need.guide.scores)[:10])
    for query, count in Counter(chosen).items():
        print(f"{count:3} times: {', '.join(sorted(query))}")
    print("Merged:", *list(merge(need, chosen))[:10])
    print("Weighted:", *(f"{term}^{weight}" for term, weight in weighted_query(need).items()))


if __name__ == "__main__":
    try:
        require(len(sys.argv) == 3, "usage: python -m pqr.extended.textbook DOCUMENTS QUERY")
        main(*sys.argv[1:])
    except (PqrError, OSError) as error:
        sys.exit(str(error))
