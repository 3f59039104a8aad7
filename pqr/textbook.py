"""Fernando Diaz's Pseudo-Query Reformulation in dicts and loops, with the paper's section numbers.

    python -m pqr.textbook DOCUMENTS TOPICS QRELS

The rest of pqr computes the same things with arrays, on an index on disk, many queries at a time;
the tests hold it to this file. docs/ARCHITECTURE.md lists what we chose where the paper is silent.
The names here are not public API.
"""

import math
import random
import sys
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pqr.analysis.analyzer import Analyzer
from pqr.analysis.stopwords import smart_stop_list
from pqr.errors import PqrError, require
from pqr.formats.documents.collection import documents_in
from pqr.formats.documents.selection import Selection
from pqr.formats.judged.qrels import read_qrels
from pqr.formats.judged.topic_ids import aligned
from pqr.formats.judged.topics import read_topics
from pqr.formats.records import NO_ID, Notes

Query = frozenset[str]
Vector = dict[str, float]  # by terms, documents or signals
Ranking = list[tuple[str, float]]  # documents with their scores, best first
Policy = Callable[["Need", Query, Query], float]  # scores a query, given its parent

# What we chose where the paper is silent.
RESULT_SET = 20  # the results that signals read
FEEDBACK_DOCUMENTS = 50  # the results that additions are drawn from
TAU_AP_DEPTH = 30
C_GRID = (30, 300)  # each is divided by the number of pairs
SCORE_SCALE = 4  # a ranking model leaves the scale open, and the Borda weights depend on it
MERGED_GRID = (5, 10, 15, 20)


@dataclass(frozen=True)
class Settings:
    mu: float
    additions: int = 5  # n; the paper has 10
    breadth: int = 2  # b; 3
    depth: int = 2  # d_max; 4
    pool_depth: int = 100  # 1000
    passes: int = 2


class Topic(NamedTuple):
    typed: Mapping[str, int]  # how often each term was typed
    grades: Mapping[str, int]


def normalised(masses: Mapping[str, float]) -> Vector:
    total = sum(masses.values())
    return {key: mass / total for key, mass in masses.items()}


def softmax(values: Sequence[float]) -> list[float]:
    powers = [math.exp(value - max(values)) for value in values]
    return [power / sum(powers) for power in powers]


def ranked(scores: Vector) -> Ranking:
    """As trec_eval orders them: by score in single precision, then by docno."""
    keys = zip(array("f", scores.values()), scores, strict=True)
    return [(doc, scores[doc]) for _, doc in sorted(keys, reverse=True)]


# Section 4: the retrieval system


class Corpus:
    def __init__(self, texts: Mapping[str, str], analyzer: Analyzer) -> None:
        self.tf = {doc: Counter(analyzer.terms(text)) for doc, text in texts.items()}
        self.length = {
            doc: len({token.position for token in analyzer.tokens(text)})  # with stop words
            for doc, text in texts.items()
        }
        self.inverted: dict[str, dict[str, int]] = defaultdict(dict)
        for doc, counts in self.tf.items():
            for term, count in counts.items():
                self.inverted[term][doc] = count
        self.cf = {term: sum(postings.values()) for term, postings in self.inverted.items()}
        self.tokens, self.model = sum(self.length.values()), normalised(self.cf)
        self.similarity = cache(self._similarity)

    def matching_documents(self, terms: Iterable[str]) -> set[str]:
        return set().union(*(self.inverted[term] for term in terms))

    def query_likelihood(
        self, weights: Mapping[str, float], mu: float, pool: Iterable[str] | None = None
    ) -> Ranking:
        """The mean of ln p(term | document), with Dirichlet smoothing."""
        documents = self.matching_documents(weights)
        if pool is not None:
            documents &= set(pool)
        scores = dict.fromkeys(documents, 0.0)
        for term, weight in sorted(normalised(weights).items()):
            postings, prior = self.inverted[term], mu * self.cf[term] / self.tokens
            for doc in scores:
                probability = (postings.get(doc, 0) + prior) / (self.length[doc] + mu)
                scores[doc] += weight * math.log(probability)
        return ranked(scores)

    def relevance_model(self, results: Ranking) -> Vector:
        """The results' language models, mixed by the softmax of their scores."""
        model: Vector = defaultdict(float)
        weights = softmax([score for _, score in results])
        for (doc, _), weight in zip(results, weights, strict=True):
            for term, count in self.tf[doc].items():
                model[term] += weight * count / self.length[doc]
        return normalised(model)

    def _similarity(self, doc: str, other: str) -> float:
        return bhattacharyya(normalised(self.tf[doc]), normalised(self.tf[other]))


class Need:
    """The user's query q0. Every other query only re-ranks its results (section 7.2)."""

    def __init__(self, corpus: Corpus, topic: Topic, settings: Settings) -> None:
        self.corpus, self.topic, self.settings = corpus, topic, settings
        self.q0 = frozenset(topic.typed)
        first = corpus.query_likelihood(topic.typed, settings.mu)
        self.pool: list[str] | None = [doc for doc, _ in first[: settings.pool_depth]]
        self.results, self.result_model = cache(self._results), cache(self._result_model)
        self.feedback_model = cache(self._feedback_model)
        self.signals = cache(lambda q, parent: signals(self, q, parent))

    def _results(self, q: Query) -> Ranking:
        weights = {term: self.topic.typed.get(term, 1) for term in q}
        return self.corpus.query_likelihood(weights, self.settings.mu, self.pool)

    def _result_model(self, q: Query) -> Vector:
        return self.corpus.relevance_model(self.results(q)[:RESULT_SET])

    def _feedback_model(self, q: Query) -> Vector:
        return self.corpus.relevance_model(self.results(q)[:FEEDBACK_DOCUMENTS])

    def documents(self, q: Query) -> list[str]:
        return [doc for doc, _ in self.results(q)]


# Section 5.1: generating candidates


def generate_candidates(need: Need, q: Query) -> list[Query]:
    model = need.feedback_model(q)
    likeliest = sorted(model.keys() - q, key=lambda term: (-round(model[term], 9), term))
    deletions = [q - {term} for term in sorted(q) if len(q) > 1]
    return deletions + [q | {term} for term in likeliest[: need.settings.additions]]


# Section 5.2.1: performance prediction signals


def query_signals(corpus: Corpus, terms: Query) -> Vector:
    names = ("mean_idf", "max_idf", "min_idf", "simplified_clarity", "query_scope")
    if not terms:
        return dict.fromkeys(names, 0.0)
    idfs = [math.log(len(corpus.tf) / len(corpus.inverted[term])) for term in terms]
    clarity = fmean(math.log2(corpus.tokens / corpus.cf[term] / len(terms)) for term in terms)
    scope = -math.log(len(corpus.matching_documents(terms)) / len(corpus.tf))
    return dict(zip(names, (fmean(idfs), max(idfs), min(idfs), clarity, scope), strict=True))


def bhattacharyya(p: Vector, q: Vector) -> float:
    """Equation 1."""
    return sum(math.sqrt(mass * q[term]) for term, mass in p.items() if term in q)


def autocorrelation(corpus: Corpus, results: Ranking) -> float:
    """The correlation of each result's score with those of the results that are like it."""
    mean = sum(score for _, score in results) / max(len(results), 1)
    own = {doc: score - mean for doc, score in results}
    around = {}
    for doc in own:
        alike = {other: corpus.similarity(doc, other) for other in own if other != doc}
        weighted = sum(alike[other] * own[other] for other in alike)
        around[doc] = weighted / (sum(alike.values()) or 1)
    norms = math.hypot(*own.values()) * math.hypot(*around.values())
    return sum(own[doc] * around[doc] for doc in own) / norms if norms > 1e-12 else 0.0


def tau_ap(candidate: list[str], reference: list[str]) -> float:
    """For each result, the share of those above it that the reference also has above it."""
    candidate, reference = candidate[:TAU_AP_DEPTH], reference[:TAU_AP_DEPTH]
    if (n := max(len(candidate), len(reference))) < 2:
        return 1.0 if candidate == reference else -1.0
    total = 0.0
    for above, doc in enumerate(candidate):
        if above and doc in reference:
            above_in_reference = reference[: reference.index(doc)]
            above_in_both = set(candidate[:above]) & set(above_in_reference)
            total += len(above_in_both) / above
    return 2 * total / (n - 1) - 1


def signals(need: Need, q: Query, parent: Query) -> Vector:
    corpus, model = need.corpus, need.result_model(q)
    found = query_signals(corpus, q)
    found["clarity"] = bhattacharyya(model, corpus.model)
    found["autocorrelation"] = autocorrelation(corpus, need.results(q)[:RESULT_SET])
    for reference, other in (("parent", parent), ("q0", need.q0)):  # the drift signals
        for part, terms in (("deleted", other - q), ("kept", other & q), ("added", q - other)):
            for name, value in query_signals(corpus, terms).items():
                found[f"{reference}.{part}.{name}"] = value
        found[f"{reference}.bhattacharyya"] = bhattacharyya(model, need.result_model(other))
        found[f"{reference}.tau_ap"] = tau_ap(need.documents(q), need.documents(other))
    return found


# Section 5.2.2: the performance prediction model


class Model(NamedTuple):
    weights: Vector
    merged: int  # m

    def predict(self, need: Need, q: Query, parent: Query) -> float:
        return sum(self.weights[name] * value for name, value in need.signals(q, parent).items())


def rank_svm(pairs: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The w that minimises |w|^2 / 2 + sum of cost * max(0, 1 - w.d)^2, where each row d of `pairs`
    is a better query's signals less a worse one's."""

    def loss(w: np.ndarray) -> float:
        return w @ w / 2 + costs @ np.maximum(1 - pairs @ w, 0) ** 2

    w = np.zeros(pairs.shape[1])
    while True:
        active = 2 * pairs.T * costs * (pairs @ w < 1)
        gradient = w - active @ (1 - pairs @ w)
        step = -np.linalg.solve(np.eye(len(w)) + active @ pairs, gradient)
        if -gradient @ step <= 1e-10 * loss(w):
            return w + step
        while loss(w + step) > loss(w) + 1e-4 * gradient @ step:
            step /= 2
        w += step


# Section 5.3: searching candidates


def query_search(need: Need, policy: Policy) -> tuple[dict[Query, float], dict[Query, Query]]:
    """Every query that is visited, with its score, and with its parent. The paper recurses; going
    a level at a time settles whose child a query is when two reach it."""
    scores, parents = {need.q0: policy(need, need.q0, need.q0)}, {need.q0: need.q0}
    frontier = [need.q0]
    for _ in range(need.settings.depth):
        expanded, frontier = frontier, []
        for parent in expanded:
            children = [q for q in generate_candidates(need, parent) if q not in scores]
            for q in children:
                scores[q], parents[q] = policy(need, q, parent), parent
            frontier += top_queries(children, scores, need.settings.breadth)
    return scores, parents


def top_queries(queries: Iterable[Query], scores: Mapping[Query, float], count: int) -> list[Query]:
    return sorted(queries, key=lambda q: -scores[q])[:count]


def borda(need: Need, scores: Mapping[Query, float], merged: int) -> Ranking:
    """Among n documents, each of the best queries gives n points to its first, n - 1 to its
    second, and so on, times its weight."""
    best = top_queries(scores, scores, merged)
    n = len({doc for q in best for doc in need.documents(q)})
    points: Vector = defaultdict(float)
    for q, weight in zip(best, softmax([scores[q] for q in best]), strict=True):
        for rank, doc in enumerate(need.documents(q)):
            points[doc] += weight * (n - rank)
    return ranked(points)


# Section 6: training, for which section 3's oracle gives the truth


def ndcg(ranking: Ranking, grades: Mapping[str, int]) -> float:
    def dcg(gains: list[int]) -> float:
        return sum(max(gain, 0) / math.log2(rank + 2) for rank, gain in enumerate(gains[:30]))

    ideal = dcg(sorted(grades.values(), reverse=True))
    return dcg([grades.get(doc, 0) for doc, _ in ranking[:30]]) / ideal if ideal else 0.0


def oracle(need: Need, q: Query, _parent: Query) -> float:
    return ndcg(need.results(q), need.topic.grades)


def performance(model: Model, needs: Sequence[Need]) -> float:
    """The mean nDCG of the merged rankings."""
    values = []
    for need in needs:
        scores, _ = query_search(need, model.predict)
        values.append(ndcg(borda(need, scores, model.merged), need.topic.grades))
    return fmean(values)


def perturb(corpus: Corpus, topic: Topic, mu: float, rng: random.Random) -> Topic:
    """A query with other top results than q0's, and at least 75% of its performance."""
    relevant = [doc for doc, grade in topic.grades.items() if grade > 0 and corpus.tf.get(doc)]
    if not relevant:
        return topic
    true_model = corpus.relevance_model([(doc, 0.0) for doc in relevant])
    original = corpus.query_likelihood(topic.typed, mu)
    least_performance = 0.75 * ndcg(original, topic.grades)

    query = dict(topic.typed)
    for _ in range(40):
        edited = dict(query)
        if rng.random() < 0.5:
            (added,) = rng.choices(list(true_model), list(true_model.values()))
            edited[added] = topic.typed.get(added, 1)
        else:
            del edited[rng.choice(sorted(query))]
        results = corpus.query_likelihood(edited, mu)
        if not edited or ndcg(results, topic.grades) < least_performance:
            continue  # that edit is taken back
        query = edited
        if top_ten_overlap(results, original) < 0.5:
            return Topic(query, topic.grades)
    return topic


def top_ten_overlap(ranking: Ranking, other: Ranking) -> float:
    """Jaccard's coefficient."""
    ours = {doc for doc, _ in ranking[:10]}
    theirs = {doc for doc, _ in other[:10]}
    return len(ours & theirs) / len(ours | theirs)


class Instance(NamedTuple):
    """A query that a search visited."""

    signals: Vector
    performance: float


def gather(need: Need, policy: Policy) -> list[Instance]:
    _, parents = query_search(need, policy)
    return [
        Instance(need.signals(q, parent), oracle(need, q, parent)) for q, parent in parents.items()
    ]


def fit(searches: Sequence[list[Instance]], c: float) -> Vector:
    """Weights that order the instances of each search by their performance."""
    names = list(searches[0][0].signals)
    matrices = [np.array([list(each.signals.values()) for each in search]) for search in searches]
    deviations = np.concatenate(matrices).std(axis=0)
    scales = np.where(deviations > 1e-6, deviations, 1)

    pairs, shares = [], []
    for search, x in zip(searches, matrices, strict=True):
        y = np.array([each.performance for each in search])
        better, worse = np.nonzero(y[:, None] > y)
        pairs.append((x[better] - x[worse]) / scales)
        # A long query has many neighbours, and its pairs would drown all the others'.
        shares += [1 / len(search) ** 2] * len(better)

    costs = c * np.array(shares) / sum(shares)
    weights = SCORE_SCALE * rank_svm(np.concatenate(pairs), costs) / scales
    return dict(zip(names, weights.tolist(), strict=True))


def tune(
    searches: Sequence[list[Instance]], v0: Sequence[Need], totals: dict[tuple, float]
) -> Model:
    """Choose C and m by their performance on v0, summed in `totals` over all the rounds."""
    models = {}
    for c in C_GRID:
        weights = fit(searches, c)
        for merged in MERGED_GRID:
            models[c, merged] = Model(weights, merged)
            totals[c, merged] += performance(models[c, merged], v0)
    return models[max(models, key=lambda choice: totals[choice])]


def train(
    corpus: Corpus, training: Sequence[Topic], validation: Sequence[Topic], settings: Settings
) -> Model:
    """DAgger: search with the model so far, so that it learns from the queries it will meet."""
    v0 = [Need(corpus, topic, settings) for topic in validation[0::2]]
    v1 = [Need(corpus, topic, settings) for topic in validation[1::2]]
    rng = random.Random(0)
    policy: Policy = oracle
    totals: dict[tuple, float] = defaultdict(float)
    searches, models = [], []
    for number in range(settings.passes):
        for part in range(6):
            for topic in training[part::6]:
                if number > 0:
                    topic = perturb(corpus, topic, settings.mu, rng)
                instances = gather(Need(corpus, topic, settings), policy)
                if len({each.performance for each in instances}) > 1:
                    searches.append(instances)
            if searches:
                model = tune(searches, v0, totals)
                policy = model.predict
        if searches:
            models.append(model)
    require(models, "nothing to learn: the judgments score every query alike; check the qrels")
    later = models[1:] or models  # v1 chooses among the ends of the passes after the first
    return max(reversed(later), key=lambda model: performance(model, v1))


# Sections 7 and 8: an experiment

MOST_CHARACTERS, MOST_TOPICS = 10_000_000, 225


def read_corpus(path: str, analyzer: Analyzer) -> Corpus:
    texts: dict[str, str] = {}
    size = 0
    for docno, text, *_ in documents_in([Path(path)], Selection(), Notes(strict=True)):
        require(docno != NO_ID and docno not in texts, f"{path}: give each document its own id")
        texts[docno] = text
        size += len(text)
        require(size <= MOST_CHARACTERS, f"{path}: too large for loops; use `pqr experiment`")
    return Corpus(texts, analyzer)


def read_judged_topics(topics: str, qrels: str, corpus: Corpus, analyzer: Analyzer) -> list[Topic]:
    """In a random order."""
    queries = read_topics(topics)
    judged = []
    for key, grades in aligned(read_qrels(qrels), queries).items():
        terms = [term for term in analyzer.terms(queries.get(key, "")) if term in corpus.cf]
        if terms:
            judged.append(Topic(Counter(terms), grades))
    require(len(judged) >= 6, f"{topics}: needs six judged topics with words of the documents")
    return random.Random(0).sample(judged, min(len(judged), MOST_TOPICS))


def best_path(need: Need, model: Model) -> list[Query]:
    """From q0 to the query with the best prediction."""
    scores, parents = query_search(need, model.predict)
    path = top_queries(scores, scores, 1)
    while path[0] != need.q0:
        path.insert(0, parents[path[0]])
    return path


def show_a_path(needs: Sequence[Need], model: Model) -> None:
    for need in needs:
        path = best_path(need, model)
        if len(path) > 1:
            break
    print("The path to the best query, for the first topic that leaves q0:")
    print("predicted    true")
    start = model.predict(need, need.q0, need.q0)
    for parent, q in pairwise([need.q0, *path]):
        change = model.predict(need, q, parent) - start
        print(f"{change:+9.3f} {oracle(need, q, parent):7.3f} ", *sorted(q))


def main(paths: Sequence[str]) -> None:
    require(len(paths) == 3, "give three files: python -m pqr.textbook DOCUMENTS TOPICS QRELS")
    analyzer = Analyzer("krovetz", smart_stop_list())
    corpus = read_corpus(paths[0], analyzer)
    topics = read_judged_topics(paths[1], paths[2], corpus, analyzer)
    settings = Settings(mu=round(2 * corpus.tokens / len(corpus.tf)))

    fifth = max(2, len(topics) // 5)
    test = topics[:fifth]
    validation = topics[fifth : 2 * fifth]
    training = topics[2 * fifth :]
    print(settings)
    print(f"Training on {len(training)} topics, and validating on {fifth}.", flush=True)
    model = train(corpus, training, validation, settings)

    needs = [Need(corpus, topic, settings) for topic in test]
    ql = fmean(oracle(need, need.q0, need.q0) for need in needs)
    print(f"nDCG@30 on {fifth} unseen topics: QL {ql:.4f}, PQR {performance(model, needs):.4f}")
    show_a_path(needs, model)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (PqrError, OSError) as error:
        sys.exit(f"pqr: error: {error}")
