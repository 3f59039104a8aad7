"""Words with weights, in a query's text or in a dict."""

import pytest

import pqr
from pqr.formats.boosts import boosted_clauses
from pqr.methods.table import METHODS
from tests.helpers import lettered_collection

TEXTS, TOPICS, QRELS = lettered_collection()
ONE, OTHER = TOPICS["1"].split()[0], TOPICS["2"].split()[0]
VARIANTS = {name: each.retriever for name, each in METHODS.items() if name != "sdm"}
VARIANTS["paper"] = lambda index: pqr.PQR(index, variant="paper")


@pytest.mark.parametrize("name", VARIANTS)
def test_the_heavier_word_leads(lettered, name):
    method = VARIANTS[name](lettered)
    for heavy, light in ((ONE, OTHER), (OTHER, ONE)):
        hits = method.search(f"{light}^0.1 {heavy}^3")
        assert all(hit.docno in lettered.postings(heavy) for hit in hits[:5])
        assert method.search({light: 0.1, heavy: 3}) == hits
        assert method.run({1: {light: 0.1, heavy: 3}}) == {1: dict(hits)}
    assert method.search(f"{ONE}^1 {OTHER}^0") == method.search(f"{ONE}^1")


@pytest.mark.parametrize("method", [pqr.QL, pqr.RM3, pqr.BM25RM3])
def test_a_weight_is_as_a_repeated_word(lettered, method):
    repeated = dict(method(lettered).search(f"{ONE} {ONE} the {OTHER}"))
    assert dict(method(lettered).search(f"{ONE}^2 the {OTHER}")) == pytest.approx(repeated)


def test_a_weight_stays_with_its_word_when_another_is_corrected(tmp_path):
    index = pqr.build_index(
        {f"d{n}": "cholesterol tides moon" for n in range(12)}, tmp_path, jobs=1
    )
    query = pqr.PQR(index).request('cholesteroool^1 cholestreol^3 "tides moon"^2 moon').query
    assert [index.spelling(term) for term in query.terms][-4:] == [
        "cholesterol",
        "tides",
        "moon",
        "moon",
    ]
    *_, first, second, third, last = query.typed_weights
    assert sum(query.typed_weights) == pytest.approx(len(query.terms))
    assert [first, second, third] == pytest.approx([3 * last, 2 * last, 2 * last])


def test_a_method_that_cannot_use_weights_says_so(lettered, caplog):
    for method in (pqr.SDM(lettered), pqr.PQR(lettered, as_typed=False)):
        caplog.clear()
        assert method.search(f"{ONE}^9 {OTHER}^0.1") == method.search(f"{ONE} {OTHER}")
        assert "ignored the weights" in caplog.text
    pqr.Indri(lettered).search(f"#combine( {ONE}^2 )")
    pqr.QL(lettered).search(f"{ONE}^-2")
    assert "#weight gives weights" in caplog.text and "write a weight as" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "x^2 + y^2 = 1",
        "2^32",
        "why is 10^6 cells per cm^3 many",
        "an O(n^2) sort",
        "O(size^2)",
        "sin^2 and cos^2",
        "R^2 and chi^2 tests",
        "x^0.5",
        "speed^2 = 2 g h",
        "σ^2 estimate",
        "the ^ operator",
        "ab^2",
    ],
)
def test_a_caret_that_is_no_weight_stays_text(text):
    assert boosted_clauses(text) == []


def test_which_carets_are_weights():
    clauses = boosted_clauses('tides^2 ai^3 x^2 "full moon"^.5 2^1.00 潮汐^2 "a b"')
    assert [each.weight for each in clauses] == [2, 3, None, 0.5, 1, 2, None]


def test_a_phrase_alone_scores_at_the_methods_settings(tmp_path):
    index = pqr.build_index({"a": "full moon", "b": "moon full", "c": "full moon x"}, tmp_path)
    method = pqr.BM25(index, k1=2, b=1)
    assert method.search('"full moon"^2', among=["a", "b"])[0] == (
        "a",
        pytest.approx(dict(method.search("full^2 moon^2"))["a"]),
    )
    assert [hit.docno for hit in method.search('"full moon"^2')] == ["a", "c"]


@pytest.mark.parametrize("query", [{"tides": -1}, {"tides": "2"}, {3: 1}, {"a": float("nan")}])
def test_a_bad_weight_is_refused(lettered, query):
    with pytest.raises(pqr.PqrError, match="give each word a weight"):
        pqr.BM25(lettered).search(query)
