"""Indri's own scores, on the generated collection in tests/indri."""

import pytest
import pytrec_eval

import pqr
from tests.helpers import ROOT

INDRI = ROOT / "tests" / "indri"
METHODS = {
    "ql": (pqr.QL, "topics.tsv", {}),
    "sdm": (pqr.SDM, "topics.tsv", {}),
    "rm3": (pqr.RM3, "topics.tsv", {"fb_docs": 5, "fb_terms": 8, "original_weight": 0.5}),
    "structured": (pqr.Indri, "structured.xml", {}),
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return pqr.build_index(INDRI / "documents.trec", tmp_path_factory.mktemp("indri"), jobs=1)


def test_the_index_has_indris_counts(index):
    assert (index.document_count, index.term_count, index.token_count) == (200, 98, 12_962)


@pytest.mark.parametrize("name", METHODS)
def test_each_method_gives_indris_scores(index, name):
    method, topics, settings = METHODS[name]
    run = method(index, mu=100, **settings).run(pqr.read_topics(INDRI / topics))
    reference = pqr.read_run(INDRI / f"{name}.run")
    assert reference.keys() == {topic for topic in run if run[topic]}
    for topic, theirs in reference.items():
        assert {docno: run[topic].get(docno) for docno in theirs} == pytest.approx(theirs, abs=1e-4)
        assert [*run[topic].values()][:20] == pytest.approx([*theirs.values()], abs=1e-4)


def test_pqr_eval_prints_what_pytrec_eval_computes(cli, tmp_path):
    """The grades are made from the ranks of another of Indri's runs."""
    qrels = {
        topic: {docno: max(0, 3 - rank // 4) for rank, docno in enumerate(scores)}
        for topic, scores in pqr.read_run(INDRI / "rm3.run").items()
    }
    pqr.write_qrels(qrels, tmp_path / "qrels")
    families = {"map", "ndcg", "ndcg_cut", "P", "recall", "Rprec", "bpref", "recip_rank"}
    with open(INDRI / "ql.run") as file:
        theirs = pytrec_eval.RelevanceEvaluator(qrels, families).evaluate(
            pytrec_eval.parse_run(file)
        )
    flags = [f"-m{family}" for family in families]
    lines = cli("eval", "-q", "-n", *flags, tmp_path / "qrels", INDRI / "ql.run").out.splitlines()
    assert sorted(map(str.split, lines)) == sorted(
        [name, topic, f"{value:.4f}"] for topic in theirs for name, value in theirs[topic].items()
    )
