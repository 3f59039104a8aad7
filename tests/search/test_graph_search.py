import json
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

import pqr
from pqr import textbook
from pqr.extended.following.merge import diverse, points
from pqr.models.variants import PAPER
from pqr.query.parser import parse
from pqr.retrieval.request import Request
from pqr.search.graph import query_search
from pqr.search.need import Need
from pqr.search.settings import Settings
from pqr.search.signals import PAPER_SIGNALS, signal_matrix, tau_ap
from tests.helpers import random_model, slow_need


@pytest.mark.parametrize(
    ("order", "expected"), [("BACD", 1 / 3), ("ABDC", 7 / 9), ("BCAD", 1 / 3), ("DCBA", -1)]
)
def test_tau_ap_against_abcd(order, expected):
    assert fast_tau_ap(list(order), list("ABCD")) == pytest.approx(expected)
    assert textbook.tau_ap(list(order), list("ABCD")) == pytest.approx(expected)


def fast_tau_ap(candidate, reference):
    candidate, reference = candidate[:30], reference[:30]
    ranks = [reference.index(doc) + 1 if doc in reference else 0 for doc in candidate]
    longer = max(len(candidate), len(reference))
    return tau_ap(np.array([ranks + [0] * (30 - len(ranks))]), np.array([longer]))[0]


def test_tau_ap_is_1_for_identical_rankings_only():
    rankings = [list(each) for size in range(5) for each in permutations("ABCD", size)]
    for candidate, reference in product(rankings, repeat=2):
        value = fast_tau_ap(candidate, reference)
        assert value == pytest.approx(textbook.tau_ap(candidate, reference))
        assert (value == 1) == (candidate == reference)


def test_tau_ap_sees_a_top_ten_that_came_from_the_bottom(tmp_path):
    texts = {f"d{n:04}": "tide " + "the " * n + "moon " * 50 * (n >= 990) for n in range(1000)}
    index = pqr.build_index(texts, tmp_path, jobs=1)
    need = Need(index, parse(index, "tide"), Settings(mu=1000, top_documents=10))
    batch = pqr.Batch(need, [need.q0, tuple(sorted(parse(index, "tide moon").weights))], [0, 0], 1)
    assert index.docnos.take(batch.documents[1]) == list(texts)[990:]
    values = signal_matrix(batch, ["q0.tau_ap", "parent.tau_ap", "format1.q0.tau_ap"])
    assert list(values[0]) == [1, 1, 1]
    assert values[1, 0] == values[1, 1] < -0.3 and values[1, 2] == 1


@pytest.mark.parametrize(
    ("seed", "query", "settings"),
    [
        (0, "t1w0 t1w1 c1", {}),
        (1, "t2w3", {"depth": 3, "merged": 5}),
        (2, "t3w0 t4w1 c7 c9 c11", {"depth": 3, "breadth": 2, "pool_depth": 40}),
        (3, "t5w0 c3", {"depth": 2, "additions": 4, "pool": "index"}),
        (5, "t8w0 c2 c2 t8w1 c2", {"depth": 2}),
        (4, "t6w2 t7w2", {"depth": 3, "pool_depth": 4, "additions": 5}),
    ],
)
def test_batched_search_equals_the_textbooks(synthetic, seed, query, settings):
    index, model = synthetic[1], random_model(seed, **{"mu": 200} | settings)
    slow = slow_need(index, query, model.settings)
    weights = dict(zip(model.signals, model.weights, strict=True))
    scores, parents = textbook.query_search(slow, textbook.Model(weights, 0).predict)
    best = textbook.top_queries(scores, scores, model.settings.merged)
    assert best == papers_pseudo_code(parents, scores, slow.q0, model.settings)

    def named(terms):
        return frozenset(index.terms.take(np.array(terms)))

    _, visited, _, observed = model.search_graph(
        model.settings.request(index, query), model.predictor.values
    )
    assert {named(q): named(visit.parent or q) for q, visit in visited.items()} == parents
    for q, values in zip(visited, observed, strict=True):
        assert dict(zip(PAPER_SIGNALS, values, strict=True)) == pytest.approx(
            slow.signals(named(q), parents[named(q)]), abs=2e-4
        )

    method = pqr.PQR(index, model)
    assert [frozenset(each.query.split()) for each in method.reformulate(query)] == best
    merged = textbook.borda(slow, scores, len(best))
    assert dict(method.search(query)) == pytest.approx(dict(merged), rel=1e-3)


def papers_pseudo_code(parents, scores, q0, settings):
    """Its recursion over the same graph. q0 competes too."""

    def top(queries, count):
        return textbook.top_queries(dict.fromkeys(queries), scores, count)

    def query_search(q, d):
        if d == settings.depth:
            return [q]
        candidates = [child for child in parents if parents[child] == q != child]
        best = top(candidates, settings.merged)
        for q_i in top(candidates, settings.breadth):
            best += query_search(q_i, d + 1)
        return top(best, settings.merged)

    return top([q0, *query_search(q0, 0)], settings.merged)


def test_in_the_papers_variant_q0_ranks_as_query_likelihood_does(cranfield):
    index, text = cranfield[0], "wing wing wing flutter at high speed, and the speed of sound"
    found = pqr.PQR(index, pqr.Model.default("paper"), depth=0, mu=300).search(text, 50)
    assert [*dict(found)] == [*dict(pqr.QL(index, mu=300).search(text, 50))]
    assert PAPER.settings.as_typed


@pytest.mark.parametrize("command", ["search", "reformulate"])
def test_a_flag_runs_the_papers_variant(cli, toy, command):
    words = (command, "--index", toy, "ocean tides")
    ours = cli(*words, "--variant", "paper").out
    assert cli(*words, "--model", PAPER.model_file).out == ours != cli(*words).out
    assert (
        "either" in cli(*words, "--variant", "paper", "--model", PAPER.model_file, fails=True).err
    )


@pytest.mark.parametrize("model", [None, random_model(0)], ids=["default", "paper"])
def test_a_printed_reformulation_analyses_to_the_same_terms(cranfield, model):
    index, topics, _ = cranfield
    for text in list(topics.values())[:25]:
        model = model or pqr.Model.default()
        typed = model.settings.request(index, text)
        visited = query_search(Need(index, typed, model.settings), model.predict)
        for words, score in pqr.PQR(index, model).reformulate(text):
            if '"' not in words:
                assert visited[tuple(sorted(parse(index, words).weights))].score == score


def test_every_term_is_spelled_by_a_word_that_gives_it_back(vaswani):
    index = vaswani[0]
    terms = index.terms.take(np.arange(index.term_count))
    assert any(index.analyze(term) != [term] for term in terms)  # the stems themselves would not do
    assert [index.analyze(index.spelling(n)) for n in range(len(terms))] == [[t] for t in terms]


def test_an_explanation_accounts_for_each_change_of_score(synthetic):
    method = pqr.PQR(synthetic[1], random_model(3))
    steps = method.explain("t1w0 c4 c5")
    assert len(steps) > 1 and steps[0].query == "t1w0 c4 c5"
    assert (steps[-1].query, steps[-1].score) == method.reformulate("t1w0 c4 c5")[0]
    for before, step in zip(steps, steps[1:], strict=False):
        assert sum(step.changes.values()) == pytest.approx(step.score - before.score)
        assert set(before.query.split()) ^ set(step.query.split()) == {step.edit[1:]}


def test_the_extended_ranking_is_a_merge_of_its_keyword_queries_alone(synthetic):
    _, index, topics, _ = synthetic
    method = pqr.PQR(index, pool="index", mu=200)
    assert method.model.variant == "extended"
    expected = {}
    for visit in method.model.search_graph(Request(index, parse(index, topics["3"]))).chosen:
        for rank, hit in enumerate(pqr.QL(index, mu=200).search(index.spell(visit.query)), 1):
            expected[hit.docno] = expected.get(hit.docno, 0) + 1 / (8 + rank)
    assert dict(method.search(topics["3"])) == pytest.approx(expected)


def test_diverse_selection_covers_what_the_first_query_misses():
    ranks = np.array([[1, 2, np.inf], [1, 2, np.inf], [np.inf, np.inf, 1], [np.inf, 1, np.inf]])
    assert diverse(points(ranks.T, "rrf"), points(np.array([1, 3, 2]), "rrf"), 2) == [0, 2]


@pytest.mark.parametrize("variant", ["paper", "extended"])
@pytest.mark.parametrize(
    "texts", [["lone"], ["lone", "lone", ""], ["lone " * 70_000, "lone wolf", "the"]]
)
def test_degenerate_collections(tmp_path, variant, texts):
    index = pqr.build_index(list(enumerate(texts)), tmp_path, jobs=1)
    signals, settings = pqr.Model.default(variant).signals, pqr.Model.default(variant).settings
    ones = (1.0,) * len(signals)
    hits = pqr.PQR(index, pqr.Model(signals, ones, ones, ones, settings)).search("lone")
    assert "0" in dict(hits)


@pytest.mark.parametrize("model", [None, random_model(0)], ids=["default", "paper"])
def test_a_very_long_query_has_a_bounded_search(synthetic, model):
    index, model = synthetic[1], model or pqr.Model.default()
    everything = dict.fromkeys(range(index.term_count - 20), 1.0)
    assert len(query_search(Need(index, everything, model.settings), model.predict)) < 3500


def test_a_model_survives_saving(tmp_path):
    model = replace(random_model(0, mu=50.0), trained_on={"topics": 3})
    model.save(tmp_path / "model.json")
    assert pqr.Model.load(tmp_path / "model.json") == model


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model: model.update(format_version=99), "newer"),
        (lambda model: model["signals"][0].update(name="mine"), "signal 'mine' is not defined"),
        (lambda model: model["signals"][0].update(scale=0), "scale above 0"),
        (lambda model: model["signals"][0].update(weight=float("nan")), "finite"),
        (lambda model: model["settings"].update(depth=50), "over 200,000"),
        (lambda model: model["settings"].update(mu="x"), "mu must be a number"),
        (lambda model: model.pop("signals"), "not a pqr model"),
    ],
)
def test_a_bad_model_is_refused(tmp_path, change, message):
    path = tmp_path / "model.json"
    random_model(0).save(path)
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))
    with pytest.raises(pqr.PqrError, match=f"model.json: .*{message}"):
        pqr.Model.load(path)


def test_signals_do_not_depend_on_how_many_rows_go_at_once(synthetic, monkeypatch):
    _, index, topics, _ = synthetic
    together = pqr.candidates(index, {"1": topics["1"]})
    monkeypatch.setattr("pqr.search.signals._TERMS_AT_ONCE", 20)
    assert pqr.candidates(index, {"1": topics["1"]}) == together
