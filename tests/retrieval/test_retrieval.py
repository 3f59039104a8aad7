import math
import random

import numpy as np
import pytest

import pqr
from pqr import textbook
from pqr.query.parser import parse
from pqr.retrieval.likelihood import Dirichlet, query_likelihood
from pqr.retrieval.ranking import top_documents
from pqr.retrieval.rm3 import feedback_model
from pqr.search import query_scope
from pqr.search.sorting import smallest, sort_keys
from tests.helpers import random_collection


def likeliest(model, count):
    terms = sorted(model, key=lambda term: (-round(model[term], 9), term))[:count]
    return textbook.normalised({term: model[term] for term in terms})


def worst_difference(ours, theirs):
    return max(abs(ours.get(docno, 0) - score) for docno, score in theirs.items())


def test_vaswani_has_indris_counts(vaswani):
    index = vaswani[0]
    assert (index.document_count, index.term_count, index.token_count) == (11_429, 8_643, 479_163)


def test_query_likelihood_gives_indris_scores(vaswani, shared):
    index, topics, qrels = vaswani
    run = pqr.QL(index, mu=1000).run(topics)
    reference = pqr.read_run(shared / "reference" / "indri-5.7.vaswani.ql.run")
    assert len(reference) == 93
    assert max(worst_difference(run[topic], reference[topic]) for topic in reference) < 1e-4
    assert pqr.evaluate(qrels, run) == pytest.approx({"MAP": 0.2384, "nDCG@30": 0.3622}, abs=2e-4)


def test_rm3_gives_indris_scores_unless_a_cut_off_is_tied(vaswani, shared):
    index, topics, _ = vaswani
    run = pqr.RM3(index, mu=1000, fb_docs=10, fb_terms=25, original_weight=0.5).run(topics)
    reference = pqr.read_run(shared / "reference" / "indri-5.7.vaswani.rm3.run")
    differing = [topic for topic in topics if worst_difference(run[topic], reference[topic]) > 1e-4]
    assert len(differing) <= 22
    for topic in differing:
        first = query_likelihood(index, parse(index, topics[topic]).weights, 1000, 11)
        _, mass = feedback_model(index, first.cut(10), Dirichlet())
        assert mass[24] == pytest.approx(mass[25]) or first.scores[9] == first.scores[10], topic


@pytest.mark.parametrize("seed", range(5))
def test_baselines_equal_their_formulas(synthetic, seed):
    index, rng = synthetic[1], random.Random(seed)
    corpus = textbook.Corpus(random_collection(1)[0], index.analyzer)
    words = rng.choices(sorted(corpus.cf), k=4) * 2 + ["c1"]
    query, mu = " ".join(words), rng.choice([10, 300, 2500])
    counts = {word: words.count(word) / len(words) for word in words}
    expected = corpus.query_likelihood(counts, mu)
    assert dict(pqr.QL(index, mu=mu).search(query)) == pytest.approx(dict(expected), abs=1e-5)

    model = likeliest(corpus.relevance_model(expected[:5]), 7)
    mixed = {
        term: 0.3 * counts.get(term, 0) + 0.7 * model.get(term, 0) for term in {*counts, *model}
    }
    rm3 = pqr.RM3(index, mu=mu, fb_docs=5, fb_terms=7, original_weight=0.3)
    assert rm3.expansion(query) == pytest.approx(mixed, abs=1e-6)
    assert dict(rm3.search(query)) == pytest.approx(
        dict(corpus.query_likelihood(mixed, mu)), abs=1e-5
    )

    def bm25(doc, term):
        df = len(corpus.inverted[term])
        idf = math.log(1 + (240 - df + 0.5) / (df + 0.5))
        norm = 0.6 + 0.4 * corpus.length[doc] / (corpus.tokens / 240)
        return idf * corpus.tf[doc][term] / (corpus.tf[doc][term] + 0.9 * norm)

    scores = {doc: sum(w * bm25(doc, term) for term, w in counts.items()) for doc, _ in expected}
    assert dict(pqr.BM25(index).search(query)) == pytest.approx(scores, abs=1e-5)

    best = sorted(scores, key=lambda doc: (scores[doc], doc))[-5:]
    model = corpus.relevance_model([(doc, math.log(scores[doc])) for doc in best])
    model = likeliest(model, 7)
    mixed = {t: (counts.get(t, 0) + model.get(t, 0)) / 2 for t in {*counts, *model}}
    scores = {doc: sum(w * bm25(doc, term) for term, w in mixed.items()) for doc in corpus.tf}
    found = dict(pqr.BM25RM3(index, fb_docs=5, fb_terms=7).search(query))
    assert found == pytest.approx({doc: s for doc, s in scores.items() if s}, abs=1e-5)


@pytest.mark.parametrize("mu", [10, 1000, 100_000])
def test_a_short_ranking_is_the_start_of_the_full_one(vaswani, mu):
    index, topics, _ = vaswani
    for text in [*topics.values(), "frequency"]:
        full = pqr.QL(index, mu=mu).search(text, index.document_count)
        assert all(pqr.QL(index, mu=mu).search(text, hits) == full[:hits] for hits in (1, 10, 100))


@pytest.mark.parametrize("seed", range(20))
def test_fast_selection_equals_sorting(synthetic, seed):
    rng, index = np.random.default_rng(seed), synthetic[1]
    costs = rng.choice([0, 0.5, np.inf, *rng.random(seed * 5)], (7, rng.integers(1, 300)))
    count = int(rng.integers(1, 20))
    expected = np.argsort(costs.astype(np.float32), kind="stable")[:, :count]
    assert (smallest(sort_keys(costs), count)[0] == expected).all()

    documents, scores = np.arange(240), rng.integers(-9, seed, 240).astype(float)
    ranking = sorted(zip(scores, index.docnos.take(documents), strict=True), reverse=True)[:count]
    top = top_documents(index, documents, scores, count)
    assert list(zip(top.scores, index.docnos.take(top.documents), strict=True)) == ranking


def test_scope_from_a_sample_is_close_to_the_true_count(vaswani, monkeypatch):
    index, topics, _ = vaswani
    monkeypatch.setattr(query_scope, "EXACT_UP_TO", 10_000)
    errors = []
    for text in topics.values():
        terms, sample = np.array(parse(index, text).distinct_terms), query_scope.ScopeSample(index)
        sample.add(terms)
        true = len({doc for term in terms for doc in index.inverted.row(term)[0]})
        estimate = sample.documents_with_any(np.arange(1, len(terms) + 1)[None])[0]
        errors.append(abs(estimate / true - 1))
    assert 0 < np.mean(errors) < 0.02 and max(errors) < 0.1
