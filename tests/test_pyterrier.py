import pandas as pd
import pyterrier as pt
import pytest

import pqr
from pqr.pyterrier import Retriever, Rewriter


def frame(topics):
    return pd.DataFrame(topics.items(), columns=["qid", "query"])


@pytest.mark.parametrize("method", ["ql", "rm3", "bm25", "pqr"])
def test_pt_experiment_gives_pqr_evals_figures(cli, synthetic, tmp_path, method):
    folder, index, topics, qrels = synthetic
    labels = [(topic, docno, grade) for topic in qrels for docno, grade in qrels[topic].items()]
    table = pt.Experiment(
        [Retriever(getattr(pqr, method.upper())(index))],
        frame(topics),
        pd.DataFrame(labels, columns=["qid", "docno", "label"]),
        ["map", "ndcg_cut_30"],
    )
    run = tmp_path / "run"
    cli(
        "search",
        "--index",
        folder / "index",
        "--topics",
        folder / "topics.tsv",
        "--method",
        method,
        "--output",
        run,
    )
    printed = cli("eval", "-m", "map", "-m", "ndcg_cut.30", folder / "qrels.txt", run).out
    assert printed.split()[2::3] == [f"{table[name][0]:.4f}" for name in ("map", "ndcg_cut_30")]
    assert not pt.java.started()


def test_rewriting_keeps_the_old_query_and_ranks_start_at_zero(synthetic):
    index, topics = synthetic[1], {"1": "t1w0 c3", "2": "unknown"}
    pipeline = Rewriter(pqr.PQR(index)) >> Retriever(pqr.QL(index), num_results=5)
    results = pipeline(frame(topics))
    best = pqr.PQR(index).reformulate(topics["1"])[0].query
    assert set(results["query"]) == {best} and set(results["query_0"]) == {topics["1"]}
    assert list(results["rank"]) == [0, 1, 2, 3, 4]
    assert list(results["docno"]) == [hit.docno for hit in pqr.QL(index).search(best, 5)]
    assert {"qid", "query", "query_0", "docno", "score", "rank"} == set(pipeline(frame({})).columns)
