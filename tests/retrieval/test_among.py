"""Searching among given documents."""

import math
import random
from itertools import product

import pytest

import pqr
from tests.helpers import BASELINES, EXAMPLES, ROOT, Hashing, random_model

LEARNED = [pqr.PQR, pqr.Consensus, lambda index: pqr.PQR(index, random_model(0, depth=2))]


@pytest.mark.parametrize("name", BASELINES)
@pytest.mark.parametrize("hits", [5, 100, 3000])
def test_reranking_a_baselines_own_run_gives_it_back(large, name, hits):
    method, topics = BASELINES[name](large[0]), dict(list(large[1].items())[:8])
    run = method.run(topics, hits)
    shuffled = {topic: random.Random(0).sample([*run[topic]], len(run[topic])) for topic in run}
    for given in (run, shuffled):
        again = method.run(topics, hits, among=given)
        assert [[*each.items()] for each in again.values()] == [[*e.items()] for e in run.values()]


@pytest.mark.parametrize("name", BASELINES)
@pytest.mark.parametrize("query", ["t3w0 t8w1 c5", "t7w2"])
def test_a_filter_keeps_the_whole_collections_scores(large, name, query):
    method, even = BASELINES[name](large[0]), [str(n) for n in range(0, 12_000, 2)]
    expected = [hit for hit in method.search(query, 12_000) if int(hit.docno) % 2 == 0][:5]
    assert method.search(query, 5, among=even) == method.search(query, 5, among={*even}) == expected
    even.remove(expected[0].docno)
    assert method.search(query, 4, among=even) == expected[1:]


@pytest.mark.parametrize("make", [*BASELINES.values(), *LEARNED])
def test_what_matches_nothing_comes_last_in_the_order_given(tmp_path, make, caplog):
    texts = {"z": "bread", "best": "owl owl", "b": "owl hoots", "a": "cheese", "m": "", "c": "wine"}
    method = make(pqr.build_index(texts, tmp_path, jobs=1))
    hits = method.search("owl", among=["m", "z", "gone", "b", "a", "z"])
    assert [hit.docno for hit in hits] == [*"bmza"] and sorted({h.score for h in hits})[::-1] == [
        hit.score for hit in hits
    ]
    assert caplog.messages == ["1 of the given documents are not in the index: gone"]
    for query in ("owl", "zebra"):
        assert [hit.docno for hit in method.search(query, among={"a": 1, "z": 2})] == ["z", "a"]
    assert method.search("owl", among=[]) == []


@pytest.mark.parametrize("make", LEARNED)
@pytest.mark.parametrize(("given", "hits"), [(40, 1000), (1200, 10), (1200, 1200)])
def test_learned_methods_rank_those_documents_and_no_others(large, make, given, hits):
    index, topics, qrels = large
    relevant = sorted(qrels["1"])[:5]
    others = [str(n) for n in range(1400, 0, -1) if str(n) not in relevant][: given - 5]
    found = [hit.docno for hit in make(index).search(topics["1"], hits, among=others + relevant)]
    assert len({*found}) == min(given, hits) and {*found} <= {*others, *relevant}
    assert {*found[:10]} & {*relevant}


def test_the_command_line_reranks_and_counts_what_does_not_fit(cli, toy, tmp_path):
    (tmp_path / "run").write_text("1 Q0 D9 1 3 x\n1 Q0 D1 2 2 x\n1 Q0 D99 3 1 x\n")
    flags = ("--topics", EXAMPLES / "topics.txt", "--rerank", tmp_path / "run", "--jobs", 2)
    out, err = cli("search", "--index", toy, *flags)
    assert [line.split()[2] for line in out.splitlines()] == ["D1", "D9"]
    assert "topics are not in the run" in err and "1 of the given documents" in err


def test_indris_working_set(toy, tmp_path, caplog):
    given = "".join(f"<workingSetDocno>{docno}</workingSetDocno>" for docno in ("D9", "D2"))
    queries = f"<query><text>tides</text>{given}</query><query>tides</query>"
    (tmp_path / "p").write_text(f"<parameters>{queries}</parameters>")
    run = pqr.Indri(pqr.open_index(toy)).run(pqr.read_topics(tmp_path / "p"), jobs=2)
    assert [*run["0"]] == ["D2", "D9"] and run["0"]["D2"] == run["1"]["D2"] and not caplog.text


@pytest.mark.parametrize("seed", range(12))
def test_documents_with_no_terms_or_only_literals_work_in_every_method(tmp_path, seed):
    rng, kinds = random.Random(seed), ["", "of the", "D", "C++ x", "U.S.", "oak", "oak elm D"]
    texts = {f"d{n}": rng.choice(kinds[: 5 + seed % 3]) for n in range(rng.choice([1, 3, 40]))}
    index = pqr.build_index(
        texts | {"last": rng.choice(kinds[2:])}, tmp_path, jobs=1, lean=seed > 9
    )
    methods = [
        make(index)
        for make in (pqr.QL, pqr.RM3, pqr.BM25, pqr.BM25RM3, pqr.Indri, pqr.Consensus, pqr.PQR)
    ]
    methods += [
        pqr.PQR(index, variant="paper"),
        pqr.PQR(index, ROOT / "tests/released/model-1.extended.json"),
    ]
    if index.has_positions:
        methods += [pqr.SDM(index), pqr.PQR(index, variant="neural", encoder=Hashing())]
    for method, query in product(methods, ["oak", "D", "U.S. oak", "C++", '"of the" oak']):
        if isinstance(method, pqr.Indri) and not query.isalpha():
            continue
        given = rng.sample([*texts, "last"], rng.randint(1, len(texts) + 1))
        hits = method.search(query, among=given)
        assert sorted(hit.docno for hit in hits) == sorted(given)
        assert all(math.isfinite(hit.score) for hit in hits + method.search(query))
