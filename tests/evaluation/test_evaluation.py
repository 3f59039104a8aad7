import random

import ir_measures
import numpy as np
import pytest
import pytrec_eval
from ir_measures import ERR, RBP, Judged, NumRet, infAP, nDCG
from scipy import stats

import pqr
from pqr.evaluation.measures import FAMILIES, OF_TREC_EVAL
from pqr.evaluation.names import parse_measure, parse_measures
from pqr.evaluation.scoring import Rules, score_topics
from pqr.evaluation.significance import Comparison

OUR_NAMES = {"runid"} | {measure.name for family in FAMILIES for measure in parse_measures(family)}


def test_the_default_output_is_trec_evals_byte_for_byte(cli, shared):
    folder = shared / "formats" / "trec_eval"
    printed = cli("eval", folder / "qrels.test", folder / "results.test").out
    assert printed == (folder / "out.test").read_text()


@pytest.mark.parametrize(
    ("golden", "flags", "qrels", "run"),
    [
        ("a", [], "qrels.test", "results.test"),
        ("aq", ["-q"], "qrels.test", "results.test"),
        ("aqc", ["-q", "-c"], "qrels.test", "results.trunc"),
        ("aqcM", ["-q", "-c", "-M100"], "qrels.test", "results.trunc"),
        ("aql", ["-q", "-l2"], "qrels.rel_level", "results.test"),
    ],
)
def test_every_line_of_our_measures_is_trec_evals(cli, shared, golden, flags, qrels, run):
    folder = shared / "formats" / "trec_eval"
    lines = (folder / f"out.test.{golden}").read_text().splitlines()
    printed = cli("eval", "-m", "all_trec", *flags, folder / qrels, folder / run).out
    assert printed.splitlines() == [line for line in lines if line.split()[0] in OUR_NAMES]


def test_measures_with_parameters_are_trec_evals(cli, shared):
    folder = shared / "formats" / "trec_eval"
    asked = [
        "P.5,7,3",
        "recall.20,2000",
        "ndcg.1=3,2=9,4=4.5",
        "ndcg_cut.10,20,23",
        "success.2,5,20",
    ]
    flags = [f"-m{name}" for name in (*asked, "iprec_at_recall..10,.20,.25,.75,.50")]
    lines = (folder / "out.test.meas_params").read_text().splitlines()
    printed = cli("eval", "-q", *flags, folder / "qrels.test", folder / "results.test").out
    assert printed.splitlines() == [x for x in lines if not x.startswith(("Rprec", "util", "11pt"))]


@pytest.mark.parametrize("seed", range(40))
def test_ties_negative_grades_and_missing_topics_agree_with_pytrec_eval(seed):
    rng = random.Random(seed)
    docnos = [f"d{n}" for n in range(rng.choice([8, 60]))]

    def some(values):
        return {
            docno: rng.choice(values) for docno in rng.sample(docnos, rng.randint(1, len(docnos)))
        }

    # pytrec_eval crashes on a topic whose grades are all negative.
    qrels = {str(topic): some([-2, -1, 0, 0, 1, 2, 4]) | {"d0": 0} for topic in range(6)}
    run = {str(topic): some([1.0, 1.0 + 1e-9, 2.5, -3.0, rng.random()]) for topic in range(2, 9)}
    rules = Rules(level=rng.choice([1, 2]), judged_only=seed % 3 == 0)
    families = set(OF_TREC_EVAL) - {"num_q", "gm_map"}
    evaluator = pytrec_eval.RelevanceEvaluator(qrels, families, rules.level, rules.judged_only)
    measures = [measure for family in families for measure in parse_measures(family)]
    ours, theirs = score_topics(qrels, run, measures, rules), evaluator.evaluate(run)
    assert ours.keys() == theirs.keys()
    for topic, values in ours.items():
        expected = [np.nan_to_num(theirs[topic][measure.name]) for measure in measures]
        assert values == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_other_measures_equal_ir_measures(seed):
    rng, docnos = random.Random(seed), [f"d{n}" for n in range(40)]
    qrels = {
        str(topic): {docno: rng.choice([-1, 0, 0, 1, 2, 4]) for docno in rng.sample(docnos, 20)}
        for topic in range(5)
    }
    run = {t: {d: rng.random() for d in rng.sample(docnos, rng.randint(3, 40))} for t in qrels}
    measures = [Judged @ 10, infAP, infAP(rel=2), RBP(rel=1), RBP(p=0.95, rel=2), ERR @ 20]
    measures += [NumRet(rel=1), NumRet(rel=2), NumRet, nDCG(dcg="exp-log2") @ 20]
    theirs = list(ir_measures.iter_calc(measures, qrels, run))
    ours = pqr.evaluate_topics(qrels, run, measures)
    assert len(theirs) == 50
    for topic, measure, value, *_ in theirs:
        assert ours[topic][measure] == pytest.approx(value, abs=1e-5), measure


def test_map_and_ndcg_equal_pytrec_evals_on_a_real_run(cranfield):
    index, topics, qrels = cranfield
    run = pqr.QL(index).run(topics)
    theirs = pytrec_eval.RelevanceEvaluator(qrels, {"map", "ndcg", "ndcg_cut.5,30"}).evaluate(run)
    ours = pqr.evaluate_topics(qrels, run, ["map", "ndcg", "ndcg_cut_5", "ndcg_cut_30"])
    assert ours == {topic: pytest.approx(values) for topic, values in theirs.items()}


@pytest.mark.parametrize("method", ["ql", "rm3", "bm25", "pqr"])
def test_trec_eval_orders_our_runs_as_we_wrote_them(cli, synthetic, method):
    folder = synthetic[0]
    out = cli(
        "search", "--index", folder / "index", "--topics", folder / "topics.tsv", "--method", method
    ).out
    run = {}
    for topic, _, docno, rank, score, _ in map(str.split, out.splitlines()):
        run.setdefault(topic, {})[docno] = float(score)
        assert int(rank) == len(run[topic])
    # With grades that fall along our order, nDCG is 1 only if trec_eval keeps that order.
    qrels = {
        topic: {docno: len(run[topic]) - n for n, docno in enumerate(run[topic])} for topic in run
    }
    values = pytrec_eval.RelevanceEvaluator(qrels, {"ndcg"}).evaluate(run)
    assert [value["ndcg"] for value in values.values()] == [1.0] * 20


def test_a_written_run_is_in_trec_evals_order(tmp_path):
    pqr.write_run({"5%s": {"a": 1.0 + 1e-9, "b": 1.0, "c": 2.0}}, tmp_path / "run")
    assert [line.split()[2] for line in (tmp_path / "run").read_text().splitlines()] == [
        "c",
        "b",
        "a",
    ]
    with pytest.raises(pqr.PqrError, match="cannot hold"):
        pqr.write_run({"1": {"a b": 1.0}}, tmp_path / "run")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *((name, "ndcg_cut_30") for name in ("nDCG@30", "ndcg@30", "ndcg_cut.30", "ndcg_cut_30")),
        *(("AP", "map"), ("AP@100", "map_cut_100"), ("RR", "recip_rank"), ("R@5", "recall_5")),
        *(("SetF", "set_F"), ("NumRelRet", "num_rel_ret"), ("IPrec@0.1", "iprec_at_recall_0.10")),
    ],
)
def test_other_tools_names(name, expected):
    assert parse_measure(name).name == expected


def test_a_name_can_set_the_relevance_level_and_cut_reciprocal_rank():
    qrels, run = {"1": {"a": 1, "b": 2}}, {"1": {"a": 2.0, "b": 1.0}}
    values = pqr.evaluate(qrels, run, ["P(rel=2)@2", "RR(rel=2)@1", "RR(rel=2)@2"])
    assert list(values.values()) == [0.5, 0, 0.5]


@pytest.mark.parametrize(
    "name",
    [
        "gm_bpref",
        "P(judged_only=True)@5",
        "rbp.1",
        "P.0",
        "P.5,x",
        "Rprec_mult",
        "nDCG@1.5",
        "ndcg.1",
    ],
)
def test_a_measure_we_lack_is_refused_by_name(cli, name):
    assert repr(name) in cli("eval", "-m", name, "qrels", "run", fails=True).err


def test_significance_is_a_bonferroni_corrected_paired_t_test():
    rng = np.random.default_rng(0)
    base = rng.random((30, 200))
    values = {
        name: base + rng.normal(shift, 0.1, base.shape)
        for name, shift in zip("abc", (0, 0.06, -0.06), strict=True)
    }
    comparison = Comparison(
        list(map(str, range(30))), list(map(str, range(200))), values, ["a", "b"], []
    )
    assert comparison.pairs == [("b", "a"), ("c", "a"), ("c", "b")]
    for run, baseline in comparison.pairs:
        test = stats.ttest_rel(values[run], values[baseline])
        expected = np.sign(test.statistic) * (3 * test.pvalue < 0.05)
        assert [comparison.verdict(run, baseline, name) for name in comparison.measures] == list(
            expected
        )


def test_a_tie_goes_to_the_greater_docno_also_where_ir_measures_differs():
    values = pqr.evaluate({"1": {"a": 1}}, {"1": {"a": 1.0, "b": 1.0}}, ["RR@10", "Judged@1"])
    assert values == {"RR@10": 0.5, "Judged@1": 0.0}
