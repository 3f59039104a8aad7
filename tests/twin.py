"""The paper, slowly: dicts and loops, one query at a time, sharing only the analyser with pqr."""

import math
from collections import Counter
from functools import cache

import numpy as np

from pqr.index.analysis import split_words


def softmax(values):
    powers = [math.exp(value - max(values)) for value in values]
    return [power / sum(powers) for power in powers]


def normalised(model):
    return {term: mass / sum(model.values()) for term, mass in model.items()}


def bhattacharyya(p, q):
    return sum(math.sqrt(p[term] * q[term]) for term in p if term in q)


def tau_ap(candidate, reference, depth=30):
    candidate, reference = candidate[:depth], reference[:depth]
    n = max(len(candidate), len(reference))
    if n < 2:
        return 1.0 if candidate == reference else -1.0
    total = sum(
        len(set(candidate[:i]) & set(reference[: reference.index(doc)])) / i
        for i, doc in enumerate(candidate)
        if i and doc in reference
    )
    return 2 * total / (n - 1) - 1


class Corpus:
    def __init__(self, texts, analyzer):
        self.tf = {doc: Counter(analyzer.terms(text)) for doc, text in texts.items()}
        self.length = {doc: len(split_words(text)) for doc, text in texts.items()}
        self.cf = sum(self.tf.values(), Counter())
        self.df = Counter(term for counts in self.tf.values() for term in counts)
        self.tokens = sum(self.length.values())

    def query_likelihood(self, weights, mu, among=None):
        """[(docno, score)], best first."""
        scores = {
            doc: sum(
                weight
                * math.log(
                    (self.tf[doc][term] + mu * self.cf[term] / self.tokens)
                    / (self.length[doc] + mu)
                )
                for term, weight in weights.items()
            )
            / sum(weights.values())
            for doc in among or self.tf
            if any(self.tf[doc][term] for term in weights)
        }
        return sorted(scores.items(), key=lambda item: (np.float32(item[1]), item[0]), reverse=True)

    def relevance_model(self, results):
        model = Counter()
        for (doc, _), weight in zip(results, softmax([score for _, score in results]), strict=True):
            for term, count in self.tf[doc].items():
                model[term] += weight * count / self.length[doc]
        return dict(sorted(model.items(), key=lambda item: (-np.float32(item[1]), item[0])))

    def query_signals(self, terms):
        names = ("mean_idf", "max_idf", "min_idf", "simplified_clarity", "query_scope")
        if not terms:
            return dict.fromkeys(names, 0.0)
        idfs = [math.log(len(self.tf) / self.df[term]) for term in terms]
        clarity = sum(math.log2(self.tokens / self.cf[term] / len(terms)) for term in terms) / len(
            terms
        )
        holders = sum(any(term in counts for term in terms) for counts in self.tf.values())
        values = (
            sum(idfs) / len(idfs),
            max(idfs),
            min(idfs),
            clarity,
            -math.log(holders / len(self.tf)),
        )
        return dict(zip(names, values, strict=True))

    def autocorrelation(self, results):
        scores = np.array([score for _, score in results])
        if len(scores) < 2 or scores.std() < 1e-9:
            return 0.0
        y, models = (
            (scores - scores.mean()) / scores.std(),
            [normalised(self.tf[doc]) for doc, _ in results],
        )
        wy = []
        for i, model in enumerate(models):
            similar = [
                (bhattacharyya(model, other), y[j]) for j, other in enumerate(models) if j != i
            ]
            wy.append(sum(w * value for w, value in similar) / (sum(w for w, _ in similar) or 1))
        return y @ wy / (np.linalg.norm(y) * np.linalg.norm(wy) or 1)


class Search:
    def __init__(self, corpus, q0, model):
        self.corpus, self.q0, self.model, self.settings = (
            corpus,
            frozenset(q0),
            model,
            model.settings,
        )
        self.results, self.signals = cache(self.results), cache(self.signals)
        self.pool = None
        if self.settings.pool == "rerank":
            self.pool = [doc for doc, _ in self.results(self.q0)]
        self.parent = {self.q0: self.q0}
        self.children = {}

    def results(self, q):
        ranking = self.corpus.query_likelihood(dict.fromkeys(q, 1), self.settings.mu, self.pool)
        return ranking[: self.settings.pool_depth]

    def result_model(self, q):
        return normalised(
            self.corpus.relevance_model(self.results(q)[: self.settings.top_documents])
        )

    def signals(self, q):
        corpus, top = self.corpus, self.results(q)[: self.settings.top_documents]
        signals = corpus.query_signals(q)
        signals["clarity"] = bhattacharyya(self.result_model(q), normalised(corpus.cf))
        signals["autocorrelation"] = corpus.autocorrelation(top)
        for name, other in (("parent", self.parent[q]), ("q0", self.q0)):
            for part, terms in (("deleted", other - q), ("kept", other & q), ("added", q - other)):
                signals |= {
                    f"{name}.{part}.{key}": value
                    for key, value in corpus.query_signals(terms).items()
                }
            signals[f"{name}.bhattacharyya"] = bhattacharyya(
                self.result_model(q), self.result_model(other)
            )
            signals[f"{name}.tau_ap"] = tau_ap(
                [doc for doc, _ in self.results(q)], [doc for doc, _ in self.results(other)]
            )
        return signals

    def generate_candidates(self, q):
        if q not in self.children:
            deletions = [q - {term} for term in sorted(q)]
            additions = [q | {term} for term in self.result_model(q) if term not in q]
            neighbours = deletions + additions[: self.settings.additions]
            self.children[q] = [each for each in neighbours if each and each not in self.parent]
            self.parent |= dict.fromkeys(self.children[q], q)
        return self.children[q]

    def predict(self, q):
        return sum(
            w * self.signals(q)[name]
            for name, w in zip(self.model.signals, self.model.weights, strict=True)
        )

    def top_queries(self, queries, count):
        return sorted(dict.fromkeys(queries), key=lambda q: -self.predict(q))[:count]

    def query_search(self, q, d, b, d_max, m):
        """The paper's pseudo-code, line by line."""
        if d == d_max:
            return [q]
        candidates = self.generate_candidates(q)
        searched = self.top_queries(candidates, b)
        best = self.top_queries(candidates, m)
        for q_i in searched:
            best = best + self.query_search(q_i, d + 1, b, d_max, m)
        return self.top_queries(best, m)

    def run(self):
        """Deepening step by step fixes which parent reaches a query first; q0 competes too."""
        settings = self.settings
        for d_max in range(settings.depth + 1):
            best = self.query_search(self.q0, 0, settings.breadth, d_max, settings.merged)
        return self.top_queries([self.q0, *best], settings.merged)

    def borda(self, queries):
        documents = {doc for q in queries for doc, _ in self.results(q)}
        points = Counter()
        for q, weight in zip(queries, softmax([self.predict(q) for q in queries]), strict=True):
            for rank, (doc, _) in enumerate(self.results(q)):
                points[doc] += weight * (len(documents) - rank)
        return points
