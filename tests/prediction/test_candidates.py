import io

import numpy as np
import pandas as pd
import pytest
import pytrec_eval

import pqr
from tests.helpers import lettered_collection

TEXTS, TOPICS, QRELS = lettered_collection()
FEW = dict(list(TOPICS.items())[:3])


def test_performance_is_pytrec_evals_of_each_querys_ranking_of_the_pool(cranfield):
    index, topics, qrels = cranfield
    model = pqr.Model.default("paper").with_settings(mu=500, depth=2, pool_depth=100)
    ql = pqr.QL(index, mu=500)
    for topic in ("1", "9"):
        pool = [hit.docno for hit in ql.search(topics[topic], 100)]
        judge = pytrec_eval.RelevanceEvaluator({topic: qrels[topic]}, {"ndcg_cut.30"})
        rows = pqr.candidates(index, {topic: topics[topic]}, {topic: qrels[topic]}, model)
        assert len(rows) > 40
        for row in rows:
            ranking = dict(ql.search(row["query"], among=pool))
            wanted = judge.evaluate({topic: ranking})[topic]["ndcg_cut_30"]
            assert row["performance"] == pytest.approx(wanted)


@pytest.mark.parametrize("variant", ["paper", "extended"])
def test_the_rows_are_the_searchs_own(lettered, variant):
    model = pqr.Model.default(variant)
    table = pd.DataFrame(pqr.candidates(lettered, FEW, model=model))
    assert [*table] == ["topic", "query", "parent", "depth", "predicted", "merged", *model.signals]
    standardised = (table[list(model.signals)] - list(model.means)) / list(model.scales)
    assert np.allclose(standardised @ np.array(model.weights), table.predicted)
    for topic, rows in table.groupby("topic"):
        merged = rows[rows.merged].set_index("query").predicted.to_dict()
        assert merged == dict(pqr.PQR(lettered, model).reformulate(FEW[topic]))
        depths = rows.set_index("query").depth
        assert depths.iloc[0] == 0 and list(depths[rows.parent[1:]] + 1) == list(rows.depth[1:])


def test_the_command_prints_the_same_table_for_any_jobs(cli, lettered, tmp_path):
    topics = FEW | {"9": '"' + " ".join(TEXTS["d1"].split()[:2]) + '" tbwb', "10": "zebra"}
    (tmp_path / "topics").write_text("".join(f"{key}\t{text}\n" for key, text in topics.items()))
    pqr.write_qrels(QRELS, tmp_path / "qrels")
    flags = "--index", lettered.data_folder.parent, "--topics", tmp_path / "topics", "--qrels"
    flags += tmp_path / "qrels", "--candidates", "--variant", "extended", "--signal", "nqc"
    one, two = (cli("predict", *flags, "--jobs", n).out for n in (1, 2))
    printed = pd.read_csv(io.StringIO(one), sep="\t", dtype={"topic": str})
    model = pqr.Model.default()
    table = pd.DataFrame(pqr.candidates(lettered, topics, QRELS, model, [*model.signals, "nqc"]))
    assert one == two and [*printed] == [*table] and list(printed["query"]) == list(table["query"])
    assert np.allclose(printed.iloc[:, 3:], table.iloc[:, 3:].astype(float))


def test_a_signal_needs_only_public_names(lettered):
    seen = []

    @pqr.signal("mine")
    def mine(batch):
        seen.append((batch.need.text, batch.index.docno(batch.documents[0, 0])))
        return 2 * batch.signal("max_idf")

    rows = pqr.candidates(lettered, {1: TOPICS["1"]}, signals=["mine", "max_idf"])
    assert all(row["mine"] == 2 * row["max_idf"] and row["topic"] == 1 for row in rows)
    mu = pqr.Model.default("paper").settings.smoothing(lettered)
    assert seen[0] == (TOPICS["1"], pqr.QL(lettered, mu=mu).search(TOPICS["1"])[0].docno)
    for bad in (-1, len(TEXTS), "d1"):
        with pytest.raises(pqr.PqrError, match="numbers are 0 to 239"):
            lettered.docno(bad)
