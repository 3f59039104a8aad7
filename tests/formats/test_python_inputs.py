"""What other libraries hand us: it is read rightly, or refused with a PqrError."""

import datasets
import ir_measures
import numpy as np
import pandas as pd
import pytest
import pytrec_eval
from ir_datasets.datasets.clinicaltrials import ClinicalTrialsDoc
from ir_datasets.formats import GenericQuery, TrecQrel
from ir_datasets.formats.webarc import WarcDoc

import pqr

QRELS, RUN = {"1": {"7": 1, "8": 0}}, {"1": {"7": 1.0, "8": 2.0}}


def test_a_topic_with_no_results_counts_as_in_pytrec_eval(toy):
    qrels = {"1": {"D1": 1}, "2": {"D2": 1}, "3": {}}
    run = pqr.BM25(pqr.open_index(toy)).run({"1": "tides", "2": "zebra", "3": "tides"})
    theirs = pytrec_eval.RelevanceEvaluator(qrels, {"map"}).evaluate(run)
    assert run["2"] == {} and pqr.evaluate_topics(qrels, run, "map") == theirs


@pytest.mark.parametrize(
    ("qrels", "run"),
    [
        ({1: {7: 1.0, 8: False}}, RUN),
        (QRELS, {np.int64(1): {7: np.float32(1), "8": 2}}),
        (
            [ir_measures.Qrel("1", "7", 1)],
            [ir_measures.ScoredDoc("1", d, s) for d, s in RUN["1"].items()],
        ),
        # A JSON file can hold these two, and Python's values are read as files are.
        ({"1": {"7": "1"}}, RUN),
        ({"1": ["7"]}, {"1": [("7", 1.0), ("8", 2.0)]}),
        (iter([TrecQrel("1", "7", 1, "0")]), RUN),
        (pd.DataFrame({"qid": [1], "docno": [7], "label": [1]}), RUN),
    ],
)
def test_other_shapes_give_the_same_figure(qrels, run):
    assert pqr.evaluate(qrels, run, ir_measures.AP) == {ir_measures.AP: 0.5}


def test_results_are_under_the_callers_own_ids(toy, tmp_path):
    method = pqr.QL(pqr.open_index(toy))
    expected = method.run({"1": "tides"})
    assert method.run({1: {"title": "tides", "description": "x"}}) == {1: expected["1"]}
    assert method.run([GenericQuery("1", "tides")]) == expected
    assert list(pqr.evaluate_topics({1: {7: 1}}, RUN)) == [1]
    pqr.write_qrels({1: {7: 1.0}}, tmp_path / "qrels")
    assert (tmp_path / "qrels").read_text() == "1 0 7 1\n"


@pytest.mark.parametrize(
    "call",
    [
        lambda _: pqr.evaluate({"1": {"7": "high"}}, RUN),
        lambda _: pqr.evaluate({"1": "7"}, RUN),
        lambda _: pqr.evaluate({"1": {7: 1, "7": 2}}, RUN),
        lambda _: pqr.evaluate("qrels.txt", RUN),
        lambda _: pqr.evaluate(QRELS, {"1": {"7": float("nan")}}),
        lambda _: pqr.evaluate(QRELS, {"1": {None: 1.0}}),
        lambda _: pqr.evaluate(QRELS, None),
        lambda _: pqr.evaluate(QRELS, RUN, [3]),
        lambda _: pqr.evaluate(QRELS, RUN, "ndcg.1=1,-1=5"),
        lambda _: pqr.evaluate({"1": {"7": 5}}, RUN, "ERR@20"),
        lambda _: pqr.write_run({"1": [("7", None)]}, "unwritten"),
        lambda _: pqr.QL("a-folder"),
        lambda index: pqr.QL(index).run(["tides"]),
        lambda index: pqr.QL(index).run({"1": None}),
        lambda index: pqr.QL(index).run({"1": {"a": "x", "b": "y"}}),
        lambda index: pqr.QL(index).search(["tides"]),
        lambda index: pqr.QL(index).search("tides", 2.5),
        lambda index: pqr.PQR(index, "model.json"),
        lambda index: pqr.PQR(index, deep=2),
        lambda index: pqr.train(index, {"1": "tides"}, {"1": {"D1": 0.5}}),
        lambda index: pqr.run_experiment(index, {"1": 5}, QRELS, "unwritten"),
        lambda _: pqr.build_index(5, "unwritten"),
    ],
)
def test_anything_else_is_our_own_error(toy, call):
    with pytest.raises(pqr.PqrError):
        call(pqr.open_index(toy))


def test_records_of_ir_datasets(tmp_path):
    page = b"<html><head><title>Tides </title><script>x()</script></head><body><p>moon</p></body>"
    records = [
        WarcDoc("w", "http://example.org", "2009", b"Content-Type: text/html", page, "text/html"),
        ClinicalTrialsDoc("c", "Trial", "asthma", "inhaler", "dose", "adult"),
    ]
    index = pqr.build_index(records, tmp_path / "index", jobs=1)
    assert list(index.document_vector("w")) == ["moon", "tide"]
    assert list(index.document_vector("c")) == ["adult", "asthma", "dose", "inhaler", "trial"]


def test_datasets_and_data_frames(tmp_path):
    columns = {"_id": [1, 2], "text": ["tides", None]}
    dataset = datasets.Dataset.from_dict(columns)
    for source in (dataset, pd.DataFrame(columns), columns):
        index = pqr.build_index(source, tmp_path / "index", overwrite=True, jobs=1)
        assert (index.preview("1"), index.preview(2)) == ("tides", "")
    with pytest.raises(pqr.PqrError, match="DatasetDict holds several splits"):
        pqr.build_index(datasets.DatasetDict(train=dataset), tmp_path / "other")


def test_a_topics_own_document_can_be_left_out(cli, toy, tmp_path):
    method, topics = pqr.BM25(pqr.open_index(toy)), {"D2": "tides", "x": "tides"}
    full = [hit.docno for hit in method.search("tides")]
    run = method.run(topics, 2, remove_query=True)
    assert "D2" in full[:2] and list(run["x"]) == full[:2]
    assert list(run["D2"]) == [docno for docno in full if docno != "D2"][:2]
    (tmp_path / "topics").write_text("D2\ttides\n")
    out = cli("search", "--index", toy, "--topics", tmp_path / "topics", "--remove-query").out
    assert " D1 " in out and " D2 " not in out
