"""How the search follows the consensus: its scoring, its additions and its choice of queries."""

import math
from collections import Counter
from functools import cache
from statistics import correlation

import numpy as np
import pytest

import pqr
from pqr.extended.following.merge import diverse, points
from pqr.extended.following.signals import GUIDED_SIGNALS
from pqr.parts import GENERATORS
from pqr.query.parser import parse
from pqr.search.method import search_graph
from pqr.search.signals import signal_matrix
from tests.helpers import lettered_collection

TEXTS, TOPICS, _ = lettered_collection()
WORDS = {docno: text.split() for docno, text in TEXTS.items()}


def need_of(index, text, **settings):
    return pqr.Need(index, parse(index, text), pqr.Model.default().settings.changed(**settings))


def saturated(index, docno, word):
    tf = WORDS[docno].count(word)
    return tf / (tf + 1.2 * (0.25 + 0.75 * len(WORDS[docno]) / index.mean_length))


@pytest.mark.parametrize("topic", ["1", "7"])
def test_bm25_early_is_its_formula(lettered, topic):
    need, words, expected = need_of(lettered, TOPICS[topic]), TOPICS[topic].split(), Counter()
    for word in words:
        matching = [docno for docno in WORDS if word in WORDS[docno]]
        idf = math.log(1 + (len(WORDS) - len(matching) + 0.5) / (len(matching) + 0.5))
        for docno in matching:
            early = 0.75 / math.log2(4 + WORDS[docno].index(word))
            expected[docno] += idf * (saturated(lettered, docno, word) + early) / 1.375 / len(words)
    batch = pqr.Batch(need, [need.q0], [0], first_candidate=0)
    (positions,), (found,), (scores,) = batch.ranking()
    docnos = lettered.docnos.take(batch.pool.documents[positions[found]])
    assert dict(zip(docnos, scores[found], strict=True)) == pytest.approx(expected, abs=1e-4)


def test_a_word_in_the_title_wins_unless_the_index_is_lean(tmp_path):
    texts = {"early": "tides one two three", "late": "one two three tides", "other": "bread"}
    whole = pqr.build_index(texts, tmp_path / "whole", jobs=1)
    lean = pqr.build_index(texts, tmp_path / "lean", lean=True, jobs=1)
    assert pqr.PQR(whole).search("tides")[0].docno == "early"
    assert pqr.PQR(whole, scoring="bm25").search("tides")[0].docno == "late"  # by the tie's rule
    assert pqr.PQR(lean).search("tides") == pqr.PQR(lean, scoring="bm25").search("tides")


def test_a_service_is_asked_for_queries_that_suit_plain_bm25():
    engine, plain = (
        pqr.FTS5.create(":memory:", TEXTS),
        pqr.Model.default().with_settings(scoring="bm25"),
    )
    for text in list(TOPICS.values())[:3]:
        assert pqr.ServicePQR(engine).search(text) == pqr.ServicePQR(engine, model=plain).search(
            text
        )


@pytest.mark.parametrize("topic", ["2", "5", "11"])
def test_additions_are_the_words_that_best_explain_the_residual(lettered, topic):
    need = need_of(lettered, TOPICS[topic])
    batch = pqr.Batch(need, [need.q0], [0], first_candidate=0)
    wanted = lettered.docnos.take(need.guide.ranking[:100])
    own = lettered.docnos.take(batch.pool.documents[batch.ranking(30)[0][0]])
    support = Counter(word for docno in wanted[:30] for word in set(WORDS[docno]))
    merits = Counter()
    for word in support.keys() - {"the", "of", *TOPICS[topic].split()}:
        if support[word] >= 3 and len(word) >= 3:
            idf = math.log(len(WORDS) / sum(word in words for words in WORDS.values()))
            for rank, docno in enumerate(wanted, 1):
                residual = 1 / (3 + rank) - 1 / (4 + len(wanted))
                if docno in own:
                    residual -= 1 / (4 + own.index(docno))
                merits[word] += residual * idf * saturated(lettered, docno, word)
    (neighbours,) = GENERATORS["consensus.residual"](batch, [0])
    added = [query[-1] for query in neighbours if len(query) > len(need.q0)]
    words = [lettered.spell([term]) for term in added if term < lettered.first_phrase]
    assert words == [word for word, _ in merits.most_common(need.settings.additions)]


@pytest.mark.parametrize("seed", range(4))
def test_each_query_that_is_merged_brings_the_fusion_nearest(seed):
    rng = np.random.default_rng(seed)
    wanted, *rankings = (points(rng.permutation(150) + 1, "rrf_8") for _ in range(25))

    def cosine(chosen):
        fused = sum(rankings[query] for query in chosen)
        return fused @ wanted / np.linalg.norm(fused)

    expected = [0]
    while len(expected) < 30:
        expected.append(max(range(len(rankings)), key=lambda query: cosine([*expected, query])))
    assert diverse(np.column_stack(rankings), wanted, 30) == expected


def slow_signals(index, need, words, typed):
    """For a query of plain words, each typed once."""
    pool = index.docnos.take(need.pool_for([]).documents)
    guide = dict(zip(index.docnos.take(need.guide.ranking), need.guide.scores, strict=True))
    gains = {docno: 1 / (4 + rank) for rank, docno in enumerate(guide, 1)}

    def scores(query):
        return {docno: sum(early(index, docno, word) for word in query) for docno in pool}

    ours, theirs = scores(words), scores(typed)
    best = sorted(filter(ours.get, pool), key=lambda docno: (ours[docno], docno), reverse=True)

    def agreement(depth):
        dcg = sum(gains.get(d, 0) / math.log2(r + 1) for r, d in enumerate(best[:depth], 1))
        return dcg / sum(1 / (4 + r) / math.log2(r + 1) for r in range(1, depth + 1))

    def correlation_with(others):
        return correlation([ours[docno] for docno in guide], [others[docno] for docno in guide])

    return {
        "consensus.agreement_30": agreement(30),
        "consensus.agreement_5": agreement(5),
        "consensus.correlation": correlation_with(guide),
        "consensus.fidelity": correlation_with(theirs),
        "consensus.added_share": len(words - typed) / len(typed),
        "consensus.deletions": len(typed - words),
        "consensus.is_typed": float(words == typed),
    }


@cache
def early(index, docno, word):
    if word not in WORDS[docno]:
        return 0
    df = index.term_statistics(word).document_frequency
    idf = math.log(1 + (len(WORDS) - df + 0.5) / (df + 0.5))
    return idf * (saturated(index, docno, word) + 0.75 / math.log2(4 + WORDS[docno].index(word)))


@pytest.mark.parametrize("topic", ["3", "8"])
def test_each_signal_equals_plain_loops(lettered, topic):
    need, typed = need_of(lettered, TOPICS[topic], depth=2), set(TOPICS[topic].split())
    outcome = search_graph(
        need, pqr.Model.default().predictor, lambda batch: signal_matrix(batch, [*GUIDED_SIGNALS])
    )
    assert {len(query) for query in outcome.visited} >= {2, 3, 4, 5}
    for query, values in zip(outcome.visited, outcome.observed, strict=True):
        if max(query) < lettered.first_phrase:
            expected = slow_signals(lettered, need, set(lettered.spell(query).split()), typed)
            assert dict(zip(GUIDED_SIGNALS, values, strict=True)) == pytest.approx(
                expected, abs=1e-4
            )
