import pandas as pd
import pyterrier as pt
import pytest

import pqr
from pqr.pyterrier import Indexer, Retriever, Rewriter, TextLoader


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


@pytest.mark.parametrize("method", [pqr.QL, pqr.RM3, pqr.PQR])
def test_a_result_frame_is_reranked(synthetic, method):
    _, index, topics, _ = synthetic
    first, second = Retriever(pqr.BM25(index), 20), Retriever(method(index))
    before, after = first(frame(topics)), (first >> second)(frame(topics))
    for topic, rows in after.groupby("qid"):
        assert set(rows["docno"]) == set(before[before["qid"] == topic]["docno"])
        assert list(rows["rank"]) == list(range(20)) and rows["score"].is_monotonic_decreasing
        if method is not pqr.PQR:
            found = [
                hit for hit in method(index).search(topics[topic]) if hit.docno in {*rows.docno}
            ]
            assert list(zip(rows["docno"], rows["score"], strict=True)) == found
    assert list(before["docno"]) != list(after["docno"])
    with pytest.raises(pqr.PqrError, match="the index lacks: gone"):
        second(before.assign(docno="gone").head(1))


@pytest.mark.parametrize(
    ("method", "name", "values"),
    [(pqr.BM25, "b", [0.0, 1.0]), (pqr.RM3, "fb_terms", [1, 20]), (pqr.PQR, "depth", [0, 1])],
)
def test_grid_search_sets_the_best_parameter(synthetic, method, name, values):
    _, index, topics, qrels = synthetic
    labels = [(topic, docno, grade) for topic in qrels for docno, grade in qrels[topic].items()]
    labels = pd.DataFrame(labels, columns=["qid", "docno", "label"])
    retriever = Retriever(method(index))
    tuned = pt.GridSearch(retriever, {retriever: {name: values}}, frame(topics), labels, "map")
    figures = {
        v: pqr.evaluate(qrels, method(index, **{name: v}).run(topics))["MAP"] for v in values
    }
    assert len(set(figures.values())) == 2
    assert tuned.get_parameter(name) == max(figures, key=figures.get)


def test_the_indexer_ends_a_pipeline(tmp_path):
    doubled = pt.apply.text(lambda row: f"{row['text']} {row['text']}")
    index = (doubled >> Indexer(tmp_path / "index", jobs=1)).index(
        [{"docno": "a", "text": "tides"}]
    )
    assert index.postings("tides") == {"a": 2}


def test_text_is_loaded_for_a_reranker(toy):
    index = pqr.open_index(toy)
    retriever = Retriever(pqr.SDM(index))
    for loader in (TextLoader(index), pt.text.get_text(retriever)):
        results = (retriever >> loader)(frame({"1": "ocean tides"}))
        assert len(results) and list(results["text"]) == [*map(index.text, results["docno"])]


def test_a_warning_names_its_topic(toy, caplog):
    index, topics = pqr.open_index(toy), pd.DataFrame({"qid": ["q7"], "query": ["tides zebra"]})
    retriever = Retriever(pqr.BM25(index))
    (Rewriter(pqr.PQR(index, mender="none")) >> retriever >> retriever)(topics)
    assert caplog.messages == ["topic q7: dropped words that are not in the index: zebra"] * 3


def test_what_cannot_be_wrapped_is_refused_at_once(lettered):
    with pytest.raises(pqr.PqrError, match="not a RM3"):
        Rewriter(pqr.RM3(lettered))
    with pytest.raises(pqr.PqrError, match="not a ServicePQR"):
        Retriever(pqr.ServicePQR(lambda words: []))


def test_a_transformer_can_follow_the_results_that_it_is_given(synthetic):
    _, index, topics, _ = synthetic
    ranker, method = Retriever(pqr.QL(index), num_results=5), pqr.PQR(index)
    guide = pqr.QL(index).run(topics, 5)
    results = (ranker >> Retriever(method, follow=True))(frame(topics))
    found = {
        qid: dict(zip(rows.docno, rows.score, strict=True)) for qid, rows in results.groupby("qid")
    }
    assert found == method.run(topics, guide=guide)
    assert len((ranker >> Retriever(method))(frame(topics))) == 5 * len(topics)
    queries = (ranker >> Rewriter(method, follow=True))(frame(topics))
    assert list(queries.columns) == ["qid", "query_0", "query"] and len(queries) == len(topics)
    best = method.reformulate(topics["1"], guide=guide["1"])[0].query
    assert queries.set_index("qid")["query"]["1"] == best.replace('"', "")
    with pytest.raises(pqr.PqrError, match="takes no guide"):
        Retriever(pqr.BM25(index), follow=True)


def test_pyterriers_protocols_for_indexers_and_text(lettered):
    assert pt.inspect.indexer_inputs(Indexer("unused")) == [["docno", "text"]]
    loaded = pt.text.get_text(lettered, "text")(pd.DataFrame({"docno": ["d1"]}))
    assert list(loaded["text"]) == [lettered.text("d1")]
