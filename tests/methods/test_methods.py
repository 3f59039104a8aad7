"""The table of methods, and the one result and the one guide of a search."""

import json
import re

import pytest

import pqr
from pqr.extended.guide import KINDS
from pqr.extended.guides import making
from pqr.methods.table import METHODS
from pqr.web import create_app
from tests.helpers import ROOT, lettered_collection

TEXTS, TOPICS, QRELS = lettered_collection()
QUERY = TOPICS["1"]


@pytest.fixture
def made(monkeypatch):
    """A list with an entry for each time that the consensus is made."""
    calls, consensus = [], making.consensus
    monkeypatch.setattr(making, "consensus", lambda *given: calls.append(1) or consensus(*given))
    return calls


@pytest.mark.parametrize("name", METHODS)
def test_a_method_takes_the_hints_that_the_table_says(lettered, name):
    method = METHODS[name].retriever(lettered)
    assert method.name == name and getattr(pqr, type(method).__name__) is type(method)
    for kind in ("guide", "feedback"):
        if kind in METHODS[name].hints:
            assert method.search(QUERY, **{kind: ["d7", "d8"]}) != method.search(QUERY)
        else:
            with pytest.raises(pqr.PqrError, match=f"takes no {kind}; use the method pqr"):
                method.search(QUERY, **{kind: ["d7"]})
    assert (method.refusal_of("rewrites") is None) == METHODS[name].has_model


@pytest.mark.parametrize(
    "words",
    [
        "search --explain",
        "search --explain --method consensus --relevant d7",
        "reformulate --explain --html tree.html",
    ],
)
def test_explaining_makes_the_consensus_once(cli, lettered, made, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    out = cli(*words.split(), "--index", lettered.data_folder.parent, QUERY).out
    assert "consensus rank 1" in out and len(made) == 1


@pytest.mark.parametrize(
    "parameters",
    ["", "method=consensus", "method=weighted", "versus=consensus", "method=weighted&versus=pqr"],
)
def test_a_page_makes_the_consensus_once(lettered, made, parameters):
    environ = {"REQUEST_METHOD": "GET", "QUERY_STRING": f"q={QUERY}&relevant=d7&{parameters}"}
    (body,) = create_app(lettered)(environ, lambda *_: None)
    assert b"As one weighted query" in body and len(made) == 1


def test_the_papers_variant_makes_a_guide_only_for_a_part_that_asks(lettered, made):
    pqr.PQR(lettered, variant="paper").search(QUERY)
    assert not made
    pqr.document_pool("mine")(lambda need, _: need.guide.ranking[:5])
    hits = pqr.PQR(lettered, variant="paper", pool="mine").search(QUERY)
    assert len(made) == 1
    assert {*dict(hits)} == {*dict(pqr.Consensus(lettered).search(QUERY, 5))}


def test_a_part_that_says_it_follows_the_guide_makes_a_model_take_hints(lettered):
    def top_of_the_guide(need, _queries):
        return need.guide.ranking[:5]

    pqr.document_pool("mine")(top_of_the_guide)
    given = [hit.docno for hit in pqr.QL(lettered).search(QUERY)][10:15]
    with pytest.raises(pqr.PqrError, match="follows no guide"):
        pqr.PQR(lettered, variant="paper", pool="mine").search(QUERY, guide=given)
    top_of_the_guide.follows_guide = True
    hits = pqr.PQR(lettered, variant="paper", pool="mine").search(QUERY, guide=given)
    assert {*dict(hits)} == {*given}


def test_an_old_model_with_a_users_part_keeps_the_consensus_of_its_release(tmp_path):
    pqr.signal("mine")(lambda batch: batch.signal("consensus.agreement_30"))
    content = json.loads((ROOT / "tests" / "released" / "model-4.paper.json").read_text())
    content["signals"][0]["name"] = "mine"
    (tmp_path / "old").write_text(json.dumps(content))
    assert pqr.Model.load(tmp_path / "old").settings.guide.format1_consensus


def test_a_part_can_tell_its_topic(lettered):
    seen = set()
    pqr.signal("seen")(lambda b: seen.add((b.need.topic, b.need.typed)) or [0] * len(b.queries))
    pqr.predict(lettered, {"seven": QUERY}, signals=["seen"])
    pqr.train(lettered, TOPICS, QRELS, extra_signals=["seen"], passes=1, depth=1, jobs=1)
    assert seen == {("seven", QUERY), *TOPICS.items()}


@pytest.mark.parametrize("name", [name for name in METHODS if METHODS[name].hints])
def test_hints_count_when_the_index_has_none_of_the_words(lettered, name, caplog):
    method, (*told, other) = METHODS[name].retriever(lettered), list(QRELS["4"])[:6]
    for kind in {"guide", "feedback"} & {*METHODS[name].hints}:
        found = dict(method.search("zebra", 12, **{kind: told}))
        assert len(found.keys() & QRELS["4"].keys()) >= 6
    assert "no results" not in caplog.text
    assert not method.search("zebra", feedback={other: 0}) and "no results" in caplog.text


def test_hints_count_when_the_filter_has_none_of_the_words(lettered):
    word = TOPICS["1"].split()[0]
    allowed = [docno for docno in TEXTS if docno not in lettered.postings(word)]
    told = [docno for docno in QRELS["4"] if docno in allowed][:4]
    hits = pqr.PQR(lettered).search(word, 10, among=allowed, guide=told)
    assert {*told} <= {*dict(hits)} <= {*allowed}


def test_the_docs_table_of_kinds_is_the_codes():
    usual, page = pqr.Model.default().settings, (ROOT / "docs" / "FOLLOWING.md").read_text("utf-8")
    for kind in KINDS.values():
        settings = usual.with_keywords(kind.search)
        cells = [
            f"{settings.depth}, {settings.breadth}, {settings.additions}",
            f"`{settings.selection}`, `{settings.fusion}`",
            f"{kind.most_added}".replace("inf", "any"),
            f"{kind.support}",
            f"{kind.kept} of {kind.tried}, {kind.ridge}",
        ]
        assert re.search(rf"(?m)^\| [^|]+ \| {re.escape(' | '.join(cells))} \|$", page)


def test_the_consensus_needs_a_model_that_has_one(lettered):
    with pytest.raises(pqr.PqrError, match="no learned consensus"):
        pqr.Consensus(lettered, variant="paper")


def test_a_result_of_the_papers_variant_has_no_weighted_query(lettered):
    method = pqr.PQR(lettered, variant="paper")
    assert method.answer(method.request(QUERY)).clauses == []


def test_a_run_counts_the_unknown_documents_of_its_filter(lettered, caplog):
    pqr.BM25(lettered).run({"1": QUERY, "2": QUERY}, among={"1": ["d1", "x"], "2": ["y"]})
    assert "2 of the given documents are not in the index: x, y" in caplog.text
