"""Bad input raises PqrError: every public callable, given a wrong but likely type."""

import pytest

import pqr
import pqr.pyterrier
import pqr.web

TOPICS, QRELS, RUN = {"1": "tides", "2": "bread"}, {"1": {"D1": 1}}, {"1": {"D1": 0.5}}
PATH = "a-path"

# By public name, calls with one argument wrong. `i` is an index, and its usual mix-up is a path.
CALLS = {
    "build_index": [
        lambda i: pqr.build_index(None, PATH),
        lambda i: pqr.build_index({"a": "b"}, i),
        lambda i: pqr.build_index({"a": "b"}, None),
        lambda i: pqr.build_index({"a": "b"}, PATH, jobs="2"),
        lambda i: pqr.build_index({"a": "b"}, PATH, stemmer=["porter"]),
        lambda i: pqr.build_index({"a": "b"}, PATH, stopwords=False),
        lambda i: pqr.build_index({"a": "b"}, PATH, memory=[1]),
    ],
    "open_index": [lambda i: pqr.open_index(i), lambda i: pqr.open_index(None)],
    "remove_documents": [
        lambda i: pqr.remove_documents(i, ["D1"]),
        lambda i: pqr.remove_documents(PATH, 1),
    ],
    "export_index": [lambda i: pqr.export_index(PATH, PATH), lambda i: pqr.export_index(i, None)],
    "read_topics": [lambda i: pqr.read_topics([PATH]), lambda i: pqr.read_topics(TOPICS)],
    "read_qrels": [lambda i: pqr.read_qrels([PATH]), lambda i: pqr.read_qrels(None)],
    "read_run": [lambda i: pqr.read_run(RUN)],
    "read_rewrites": [lambda i: pqr.read_rewrites(RUN), lambda i: pqr.read_rewrites(PATH, 1)],
    "write_run": [lambda i: pqr.write_run(PATH, RUN), lambda i: pqr.write_run(RUN, None)],
    "write_qrels": [lambda i: pqr.write_qrels(PATH, QRELS), lambda i: pqr.write_qrels(QRELS, 1)],
    "evaluate": [lambda i: pqr.evaluate(PATH, RUN), lambda i: pqr.evaluate(QRELS, RUN, None)],
    "evaluate_topics": [lambda i: pqr.evaluate_topics(QRELS, [RUN])],
    "compare": [lambda i: pqr.compare(QRELS, [RUN, RUN]), lambda i: pqr.compare(QRELS, RUN)],
    "train": [
        lambda i: pqr.train(PATH, TOPICS, QRELS),
        lambda i: pqr.train(i, PATH, QRELS),
        lambda i: pqr.train(i, TOPICS, QRELS, passes="2"),
        lambda i: pqr.train(i, TOPICS, QRELS, seed=None),
    ],
    "run_experiment": [
        lambda i: pqr.run_experiment(i, TOPICS, QRELS, None),
        lambda i: pqr.run_experiment(i, TOPICS, QRELS, PATH, splits="5"),
        lambda i: pqr.run_experiment(i, TOPICS, QRELS, PATH, sample_train=0.5),
    ],
    "predict": [lambda i: pqr.predict(i, "tides"), lambda i: pqr.predict(i, TOPICS, mu="1000")],
    "evaluate_predictors": [lambda i: pqr.evaluate_predictors(i, TOPICS, QRELS, ["MAP"])],
    "candidates": [
        lambda i: pqr.candidates(i, ["tides"]),
        lambda i: pqr.candidates(i, TOPICS, model=pqr.PQR(i)),
    ],
    "Index": [
        lambda i: pqr.Index.open(None),
        lambda i: i.postings(["tides"]),
        lambda i: i.text(["D1"]),
        lambda i: i.passage("D1", None),
        lambda i: i.analyze(None),
        lambda i: i.spell("tides"),
    ],
    "Model": [
        lambda i: pqr.Model.load(None),
        lambda i: pqr.Model.default(None),
        lambda i: pqr.Model.default().save(None),
    ],
    "QL": [
        lambda i: pqr.QL(PATH),
        lambda i: pqr.QL(i, mu="1000"),
        lambda i: pqr.QL(i).search(["ocean", "tides"]),
        lambda i: pqr.QL(i).search("tides", hits=None),
        lambda i: pqr.QL(i).search("tides", among="D1"),
        lambda i: pqr.QL(i).run(["tides"]),
        lambda i: pqr.QL(i).run(TOPICS, among=["D1"]),
    ],
    "BM25": [lambda i: pqr.BM25(i, k1="1.2"), lambda i: pqr.BM25(i, b=None)],
    "RM3": [
        lambda i: pqr.RM3(i, fb_docs="10"),
        lambda i: pqr.RM3(i, fb_terms=2.5),
        lambda i: pqr.RM3(i, original_weight="0.5"),
        lambda i: pqr.RM3(i).expansion(None),
    ],
    "BM25RM3": [lambda i: pqr.BM25RM3(i).search("tides", feedback="D1")],
    "SDM": [lambda i: pqr.SDM(i, term_weight="0.8")],
    "Indri": [lambda i: pqr.Indri(i).search(None)],
    "PQR": [
        lambda i: pqr.PQR(i, pqr.PQR(i)),
        lambda i: pqr.PQR(i, depth="2"),
        lambda i: pqr.PQR(i, mu="1000"),
        lambda i: pqr.PQR(i, scoring=["ql"]),
        lambda i: pqr.PQR(i, candidates=["consensus.residual", "relevance_model_50"]),
        lambda i: pqr.PQR(i).reformulate(TOPICS),
        lambda i: pqr.PQR(i).search("tides", guide=RUN),
        lambda i: pqr.PQR(i).run(TOPICS, guide=PATH),
    ],
    "Consensus": [lambda i: pqr.Consensus(i, variant=["neural"])],
    "Weighted": [lambda i: pqr.Weighted(i, {}), lambda i: pqr.Weighted(i).lucene_query(TOPICS)],
    "ServicePQR": [
        lambda i: pqr.ServicePQR("http://127.0.0.1:9200"),
        lambda i: pqr.ServicePQR(list, budget="10"),
        lambda i: pqr.ServicePQR(list, background=PATH),
        lambda i: pqr.ServicePQR(list, cache=True),
        lambda i: pqr.ServicePQR(list).run("tides"),
    ],
    "FTS5": [
        lambda i: pqr.FTS5(None),
        lambda i: pqr.FTS5.create(None, {"a": "b"}),
        lambda i: pqr.FTS5.create(":memory:", None),
        lambda i: pqr.FTS5.create(":memory:", {"a": "b"}, hits=None),
    ],
    "Need": [lambda i: pqr.Need(i, "tides", pqr.Model.default().settings)],
    "create_app": [lambda i: pqr.web.create_app(PATH), lambda i: pqr.web.create_app(i, hosts=None)],
    "Retriever": [lambda i: pqr.pyterrier.Retriever(i)],
    "Rewriter": [lambda i: pqr.pyterrier.Rewriter(i)],
    "TextLoader": [lambda i: pqr.pyterrier.TextLoader(PATH)],
    "Indexer": [lambda i: pqr.pyterrier.Indexer(i).index([{"docno": "a", "text": "b"}])],
}
DECORATORS = (
    "signal candidate_generator document_pool query_selection fusion_rule word_mender evidence"
)
CALLS |= {name: [lambda i, name=name: getattr(pqr, name)(len)] for name in DECORATORS.split()}
MADE_BY_PQR = {"PqrError", "Hit", "Reformulation", "ServiceResult", "Batch", "Shortlist"}


def test_the_table_has_every_public_name():
    names = {*pqr.__all__, *pqr.pyterrier.__all__, *pqr.web.__all__} - {"__version__"}
    assert CALLS.keys() == names - MADE_BY_PQR


@pytest.mark.parametrize(
    "call",
    [call for calls in CALLS.values() for call in calls],
    ids=[f"{name}-{n}" for name, calls in CALLS.items() for n in range(len(calls))],
)
def test_it_raises_our_own_error(toy, tmp_path, monkeypatch, call):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(pqr.PqrError):
        call(pqr.open_index(toy))
