"""The extended variant: its evidence against plain loops, its training, and its queries."""

import json
import math
import random
import re
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import minimize

import pqr
from pqr.analysis.stemmers import is_english
from pqr.analysis.words import split_words
from pqr.compat.spelling import correct_boldly
from pqr.extended.guides import fitting
from pqr.extended.guides.consensus import shortlist_for
from pqr.learn.judged import judged_topics
from pqr.models.settings import GuideSettings
from pqr.parallel import Workers
from pqr.parts import EVIDENCE
from pqr.query import edit_distance
from pqr.query.parser import parse
from pqr.retrieval.request import Request
from tests.extended.twins import assert_is_a_merge_of_its_queries
from tests.helpers import ROOT, random_collection


class SlowEvidence:
    """For a query whose words have no other forms."""

    def __init__(self, index, texts, query, docnos):
        self.index, self.query = index, query.split()
        self.words = [split_words(texts[docno]) for docno in docnos]
        self.scale = self.bm25(1.2, 0.75).std() + 0.01 * self.bm25(1.2, 0.75).mean()

    def df(self, word):
        return self.index.term_statistics(word).document_frequency

    def idf(self, word):
        return math.log(1 + (240 - self.df(word) + 0.5) / (self.df(word) + 0.5))

    def saturated(self, tf, words, k1=1.2, b=0.75):
        return tf / (tf + k1 * (1 - b + b * len(words) / self.index.mean_length))

    def summed(self, value):
        terms = [word for word in self.query if word != "the"]
        return np.array(
            [np.mean([self.idf(t) * value(t, words) for t in terms]) for words in self.words]
        )

    def bm25(self, k1, b, weight=lambda _: 1):
        return self.summed(
            lambda t, words: weight(t) * self.saturated(words.count(t), words, k1, b)
        )

    def residual(self, word):
        mean = self.index.term_statistics(word).collection_frequency / 240
        return math.sqrt(max(math.log(240 / self.df(word) * (1 - math.exp(-mean))), 0) + 0.01)

    def phrases(self):
        placed = [(at, word) for at, word in enumerate(self.query) if word != "the"]
        total = np.zeros(len(self.words))
        for (at, a), (later, b) in zip(placed, placed[1:], strict=False):
            counts = [
                sum(
                    word == a and b in words[n + 1 : n + 1 + later - at]
                    for n, word in enumerate(words)
                )
                for words in self.words
            ]
            idf = math.log(1 + len(counts) / (np.count_nonzero(counts) + 1))
            total += idf * np.array([*map(self.saturated, counts, self.words)])
        return total / len(placed)

    def all(self):
        values = {
            "terms.bm25": self.bm25(0.9, 0.3),
            "terms.topical": self.bm25(1.2, 0.75, self.residual),
            "terms.coverage": (self.summed(lambda t, w: t in w) / self.summed(lambda *_: 1)) ** 4,
            "positions.early": self.summed(lambda t, w: t in w and 1 / math.log2(4 + w.index(t))),
            "positions.phrases": self.phrases(),
        }
        return {name: (each - each.mean()) / self.scale for name, each in values.items()}

    def similarities(self):
        vectors = []
        for words in self.words:
            counts = Counter(word for word in words if word not in ("the", "of"))
            values = {t: math.log(1 + n) * math.log(240 / self.df(t)) for t, n in counts.items()}
            best = sorted(values, key=lambda t: (-round(values[t], 9), t))[:48]
            vectors.append({t: values[t] / math.hypot(*(values[u] for u in best)) for t in best})
        return np.array([[sum(a[t] * b.get(t, 0) for t in a) for b in vectors] for a in vectors])


@pytest.mark.parametrize("query", ["t1w0 t1w1 c1", "c5 the t2w3 c9 c5", "t4w4"])
def test_the_evidence_equals_plain_loops(synthetic, query):
    index = synthetic[1]
    shortlist, _, _ = shortlist_for(Request(index, parse(index, query)), 40, GuideSettings())
    slow = SlowEvidence(index, random_collection(1)[0], query, shortlist.docnos)
    for name, expected in slow.all().items():
        assert EVIDENCE[name](shortlist) == pytest.approx(expected, abs=1e-5), name
    similar = slow.similarities()
    assert shortlist.similarities == pytest.approx(similar, abs=1e-5)

    scores = shortlist.first_scores = np.random.default_rng(0).normal(size=len(similar))
    best, scores = np.argsort(-scores), (scores - scores.mean()) / scores.std()
    focus = 1 / (1 + np.mean([len(slow.words[row]) for row in best[:10]]) / 1000)
    top = similar[best[:3]].mean(axis=0)
    expected = focus * (top - top.mean()) / top.std()
    assert EVIDENCE["latent.top_documents"](shortlist) == pytest.approx(expected, abs=1e-4)
    centring = np.eye(len(similar)) - 1 / len(similar)
    centred = centring @ similar @ centring
    values = []
    for row, cosines in enumerate(
        centred / np.sqrt(np.outer(centred.diagonal(), centred.diagonal()))
    ):
        near = [other for other in np.argsort(-cosines) if other != row and cosines[other] > 0][:10]
        values.append(
            math.log(np.average(np.exp(scores - scores.max())[near], weights=cosines[near]) + 1e-3)
        )
    expected = focus * (np.array(values) - np.mean(values))
    assert EVIDENCE["feedback.neighbours"](shortlist) == pytest.approx(expected, abs=1e-3)


def test_the_lsa_space_is_nearly_that_of_an_exact_svd(cranfield):
    index = cranfield[0]
    matrix = np.zeros((index.document_count, index.term_count))
    for document, row in enumerate(matrix):
        terms, counts = index.forward.row(document)
        row[terms] = np.log1p(counts) * index.inverse_document_frequencies(terms)
    matrix /= np.linalg.norm(matrix, axis=1, keepdims=True) + 1e-12
    terms = np.arange(index.term_count)
    vectors = index.lsa.project(terms[:, None], np.ones((len(terms), 1)))
    assert vectors.T @ vectors == pytest.approx(np.eye(128), abs=0.01)
    matrix *= index.document_frequencies(terms) > 1
    exact = np.linalg.eigvalsh(matrix @ matrix.T)[-128:].sum()
    assert 0.88 * exact < ((matrix @ vectors) ** 2).sum() <= 1.001 * exact


def test_the_lsa_space_does_not_depend_on_jobs_or_appending(shared, cranfield, tmp_path):
    items = [(docno, cranfield[0].text(docno)) for docno in map(str, range(1, 1401))]
    pqr.build_index(items[:600], tmp_path, jobs=2)
    arrays = pqr.build_index(items[600:], tmp_path, append=True, jobs=2).facts["arrays"]
    assert arrays["latent.vectors"] == cranfield[0].facts["arrays"]["latent.vectors"]


def test_the_solver_equals_scipys_on_the_softmax_loss():
    rng = np.random.default_rng(0)
    examples = [
        fitting.Example(rng.normal(size=(n, 3)), rng.dirichlet([0.1] * n), 0.3) for n in (2, 9, 50)
    ]
    prior, penalties = np.array([1.0, 0, -1]), np.array([0.1, 0.5, 2])

    def loss(w):
        fit = sum(-s * y @ np.log(np.exp(x @ w) / np.exp(x @ w).sum()) for x, y, s in examples)
        return fit + penalties @ (w - prior) ** 2 / 2

    ours = fitting.minimise(
        lambda w: fitting.objective(examples, prior, penalties, w), prior, 1e-12
    )
    assert ours == pytest.approx(minimize(loss, prior, tol=1e-10).x, abs=1e-5)
    up, down = (
        fitting.objective(examples, prior, penalties, ours + [h, 0, 0]) for h in (1e-6, -1e-6)
    )
    assert (up[1] - down[1]) / 2e-6 == pytest.approx(up[2][0], rel=1e-4)


def test_the_consensus_is_the_sum_of_its_evidence_and_says_it_is_not_pqr(cli, synthetic):
    folder, index, topics, _ = synthetic
    method = pqr.Consensus(index)
    hits, reasons = method.search(topics["1"]), method.explain(topics["1"])
    assert [reason[:2] for reason in reasons] == hits[:10]
    assert all(
        sum(each.evidence.values()) == pytest.approx(each.score, abs=1e-5) for each in reasons
    )
    assert [hit.score for hit in hits] == sorted((hit.score for hit in hits), reverse=True)
    for name in ("consensus", "pqr"):
        out, err = cli(
            "search", "--index", folder / "index", "--method", name, "--explain", topics["1"]
        )
        heaviest, part = next(iter(reasons[0].evidence.items()))
        assert f"consensus rank 1: {heaviest} {part:+.2f}" in out
        assert ("not PQR" in err) == (name == "consensus")


def test_a_users_evidence_is_weighed_and_the_rest_stays_near_the_shipped_weights(
    synthetic, tmp_path
):
    _, index, topics, qrels = synthetic
    relevant = {topics[topic]: grades for topic, grades in qrels.items()}
    pqr.evidence("told")(lambda short: [1000 * (d in relevant[short.query]) for d in short.docnos])
    model = pqr.train(index, topics, qrels, variant="extended", extra_evidence=["told"], jobs=1)
    weights, shipped = (each.settings.learned["consensus"] for each in (model, pqr.Model.default()))
    assert weights["told"] > 0.5
    # How far the others move depends on where the shipped ones are, so no fixed bound is right.
    # The prior must hold them much nearer than a fit without it leaves them.
    names = {"first_stage": [*model.settings.learned["first_stage"]], "consensus": [*weights]}
    unheld = model.settings.changed(learned={})
    judged = judged_topics(index, topics, qrels)
    free = fitting.fit_consensus(judged, names, unheld, Workers(1))["consensus"]
    drift, free_drift = (max(abs(w[n] - shipped[n]) for n in shipped) for w in (weights, free))
    assert drift < free_drift / 2
    before, after = (
        pqr.evaluate(qrels, pqr.Consensus(index, m).run(topics))["MAP"] for m in (None, model)
    )
    assert before < after
    model.save(tmp_path / "model")
    assert pqr.Model.load(tmp_path / "model") == model
    (tmp_path / "model").write_text((tmp_path / "model").read_text().replace("told", "gone"))
    with pytest.raises(pqr.PqrError, match="evidence 'gone' is not defined"):
        pqr.Model.load(tmp_path / "model")
    pqr.evidence("told")(lambda short: [1.0])
    with pytest.raises(pqr.PqrError, match="one finite number for each document"):
        pqr.PQR(index, model).search(topics["1"])


def test_a_users_signal_joins_the_extended_predictor(cranfield):
    index, topics, qrels = cranfield
    pqr.signal("letters")(lambda batch: [len(batch.index.spell(query)) for query in batch.queries])
    few = dict(list(topics.items())[:8])
    model = pqr.train(
        index, few, qrels, variant="extended", extra_signals=["letters"], passes=1, jobs=1
    )
    assert model.signals[-1] == "letters" and model.weights[-1] and model.settings.learned


def test_reformulations_read_like_queries(cranfield):
    index, topics, _ = cranfield
    method, quoted, kept = pqr.PQR(index, depth=6, breadth=1), 0, 0
    for text in [*list(topics.values())[:30], "wings", "heat transfer"]:
        typed, found = split_words(text), method.reformulate(text)
        for words, _ in found:
            added = [word for word in split_words(words) if word not in typed]
            assert len(added) <= 4 and len(added) < len(words.split())
            assert all(
                re.fullmatch("[a-z]{3,}", w) and index.term_statistics(w)[1] > 2 for w in added
            )
            quoted += '"' in words
        kept += index.analyze(found[0].query) == index.analyze(text)
    assert quoted and 5 < kept < 30


def test_the_ranking_is_a_merge_of_keyword_queries_and_their_phrases_alone(cranfield):
    text = "heat transfer in the laminar boundary layer , heat of a cone"
    queries = assert_is_a_merge_of_its_queries(cranfield[0], pqr.Model.default(), text)
    assert any('"' in query for query in queries)


def test_a_misspelt_word_is_corrected_with_a_notice(cli, tmp_path):
    texts = {f"d{n}": "diabetes symptoms thirst form" for n in range(40)} | {
        "rare": "thirsd priebe"
    }
    index = pqr.build_index(texts, tmp_path, jobs=1)
    out, err = cli("reformulate", "--index", tmp_path, "--json", "diabetis symptons")
    assert json.loads(out)["reformulations"][0]["query"] == "diabetes symptoms"
    assert "diabetis -> diabetes, symptons -> symptoms" in err
    words = "thirsd thrist forum prieve dibetes diabeetees dyabytys".split()
    expected = {
        "thirsd": "thirsd thirst",
        "thrist": "thirst",
        "dibetes": "diabetes",
        "diabeetees": "diabetes",
    }
    assert correct_boldly(index, words) == expected
    assert is_english("asparagus") and not is_english("asparagos")
    assert pqr.Consensus(index).search("diabetis") and not pqr.PQR(index, mender="none").search(
        "diabetis"
    )
    engine = pqr.FTS5.create(":memory:", texts)
    for background in (index, None):
        replies = {}
        pqr.ServicePQR(engine, background=background, cache=replies).search("diabetes symptons")
        assert list(replies)[:2] == ["diabetes symptons", "diabetes symptoms"]


@pytest.mark.parametrize("seed", range(5))
def test_edit_distances_equal_the_recurrence(seed):
    def slow(a, b):
        if not a or not b:
            return len(a + b)
        swap = [slow(a[2:], b[2:]) + 1] if len(a) > 1 and a[:2] == b[:2][::-1] else []
        return min(
            slow(a[1:], b) + 1, slow(a, b[1:]) + 1, slow(a[1:], b[1:]) + (a[0] != b[0]), *swap
        )

    rng = random.Random(seed)
    word, *others = (bytes(rng.choices(b"abc", k=rng.randint(1, 5))) for _ in range(60))
    letters = np.array([list(other.ljust(5, b"a")) for other in others]).T
    found = edit_distance.edit_distances(
        np.array(list(word)), letters, np.array([*map(len, others)])
    )
    assert list(found) == [slow(word, other) for other in others]


def test_with_less_evidence_a_lean_index_still_beats_bm25(shared, cranfield, tmp_path):
    """The shipped model has seen these topics: this guards the code, and measures nothing."""
    lean = pqr.build_index(shared / "collections" / "cranfield", tmp_path, lean=True, jobs=1)
    topics = dict(list(cranfield[1].items())[::2])
    methods = (
        pqr.BM25(lean, k1=1.2, b=0.75),
        pqr.PQR(lean),
        pqr.Consensus(lean),
        pqr.Consensus(cranfield[0]),
    )
    plain, *ours = (pqr.evaluate(cranfield[2], each.run(topics, 30))["nDCG@30"] for each in methods)
    assert min(ours) > 1.04 * plain
    assert pqr.PQR(pqr.open_index(ROOT / "tests" / "released" / "index-1")).search("ocean tides")
