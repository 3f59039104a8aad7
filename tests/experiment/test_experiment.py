import json
import re
import subprocess
import sys
import time

import numpy as np
import pytest
import pytrec_eval
from lxml import html
from scipy import stats

import pqr
from pqr.evaluation.names import parse_measure
from pqr.experiment import tuning
from pqr.experiment.results import LABELS, PAPER_TABLE
from pqr.experiment.tables import Table
from pqr.learn.judged import judged_topics
from pqr.learn.mu_tuning import tune_mu
from pqr.parallel import Workers
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.likelihood import Dirichlet
from tests.helpers import files_in, python

NASTY = "<script>alert(1)</script> R&D a_b 50% $x$"
QUICK = {"passes": 1, "depth": 2, "variant": "extended", "jobs": 1}
MEASURES = ["ndcg_cut_5", "ndcg_cut_10", "ndcg_cut_20", "ndcg_cut_30", "ndcg", "map"]


@pytest.fixture(scope="module")
def inputs(synthetic):
    _, index, topics, qrels = synthetic
    return index, topics | {"1": f"{topics['1']} {NASTY}", "2": "unknown"}, qrels


@pytest.fixture(scope="module")
def finished(inputs, tmp_path_factory):
    output = tmp_path_factory.mktemp("experiment")
    return output, pqr.run_experiment(*inputs, output, **QUICK)


def test_rotation_tests_every_topic_once(finished, inputs):
    splits = finished[1]["splits"]
    assert sorted(topic for split in splits for topic in split["test"]) == sorted(inputs[1])
    for split in splits:
        parts = [split[part] for part in ("training", "validation", "test")]
        assert list(map(len, parts)) == [12, 4, 4] and len(set().union(*parts)) == 20


def test_pytrec_eval_and_scipy_reproduce_the_tables_from_the_runs(finished, inputs):
    (output, results), qrels = finished, inputs[2]
    values = {}
    for system in LABELS:
        with open(output / "runs" / f"{system}.run") as file:
            scores = pytrec_eval.RelevanceEvaluator(qrels, {"ndcg_cut", "ndcg", "map"}).evaluate(
                pytrec_eval.parse_run(file)
            )
        values[system] = np.array([[scores.get(t, {}).get(m, 0) for m in MEASURES] for t in qrels])
    tables = (output / "tables.md").read_text().replace("**", "")
    tests = 11  # six runs against QL, and five against RM3; the weighted query is in both
    assert results["bonferroni_tests"] == tests
    for system in PAPER_TABLE:
        ours = values[system]
        cells = [f"{mean:.4f}" for mean in ours.mean(axis=0)]
        for baseline, marks in (("ql", "■□"), ("rm3", "◆◇")):
            if system not in ("ql", baseline, "oracle"):
                test = stats.ttest_rel(ours, values[baseline])
                reported = results["systems"][system]["uncorrected_p"][LABELS[baseline]]
                assert list(reported.values()) == pytest.approx(np.nan_to_num(test.pvalue, nan=1))
                for column in np.flatnonzero(tests * test.pvalue < 0.05):
                    cells[column] += marks[int(test.statistic[column] < 0)]
        assert f"| {LABELS[system]} | {' | '.join(cells)} |" in tables
        gains = np.round(ours[:, 3] - values["ql"][:, 3], 12)
        assert (
            f"| {LABELS[system]} | {sum(gains > 0)} | {sum(gains == 0)} | {sum(gains < 0)} |"
            in tables
        )
    oracle, ql = values["oracle"][:, 3], values["ql"][:, 3]
    assert f"| oracle | {oracle.mean():.4f} | {oracle.mean() / ql.mean():.2f} |" in tables
    assert (oracle >= ql).all()
    assert f"| random path | {values['random-path'][:, 3].mean():.4f} |" in tables
    assert f"| BM25 | {' | '.join(f'{mean:.4f}' for mean in values['bm25'].mean(0))} |" in tables
    reported = results["systems"]["pqr"]["uncorrected_p"]["BM25+RM3"].values()
    assert list(reported) == pytest.approx(stats.ttest_rel(values["pqr"], values["bm25-rm3"])[1])


def test_the_baselines_runs_are_those_of_their_tuned_methods(finished, inputs):
    (output, results), (index, topics, qrels) = finished, inputs
    split = results["splits"][0]
    documents, terms, weight = split["bm25-rm3"].values()
    feedback = {"fb_docs": documents, "fb_terms": terms, "original_weight": weight}
    methods = {
        "bm25": pqr.BM25(index, **split["bm25"]),
        "sdm": pqr.SDM(index, mu=split["mu"]),
        "bm25-rm3": pqr.BM25RM3(index, **split["bm25"], **feedback),
    }
    for name, method in methods.items():
        run = pqr.read_run(output / "runs" / f"{name}.run")
        for topic in split["test"]:
            assert run.get(topic, {}) == pytest.approx(dict(method.search(topics[topic])))
    training = {topic: topics[topic] for topic in split["training"]}
    assert pqr.evaluate(qrels, methods["bm25"].run(training))["nDCG@30"] == max(
        pqr.evaluate(qrels, pqr.BM25(index, k1=each.k1, b=each.b).run(training))["nDCG@30"]
        for each in tuning.BM25_GRID
    )


def test_compare_gives_the_experiments_table(cli, finished):
    output = finished[0]
    runs = [output / "runs" / f"{system}.run" for system in PAPER_TABLE[:-1]]
    printed = cli("compare", output / "test.qrels", *runs, "-c", "--format", "markdown").out
    rows = re.findall(r"\.run( \|(?: \S+ \|){6})\n", printed)
    assert len(rows) == 7 and all(row in (output / "tables.md").read_text() for row in rows)


def test_test_judgments_reach_neither_models_nor_runs(inputs, finished, tmp_path):
    (index, topics, qrels), (output, results) = inputs, finished
    tested = results["splits"][0]["test"]
    changed = qrels | {topic: {f"d{n}": 3 for n in range(0, 240, 7)} for topic in tested}
    pqr.run_experiment(index, topics, changed, tmp_path, splits=1, **QUICK)
    assert len(files_in(tmp_path / "models")) == 2
    assert files_in(tmp_path / "models").items() <= files_in(output / "models").items()
    for system in LABELS:
        before, after = (
            pqr.read_run(folder / "runs" / f"{system}.run") for folder in (output, tmp_path)
        )
        assert (after.items() <= before.items()) == (system != "oracle")


def test_killed_and_resumed_with_other_jobs_it_writes_the_same(
    cli, synthetic, inputs, finished, tmp_path
):
    folder, output = synthetic[0], tmp_path / "output"
    (tmp_path / "topics").write_text("".join(f"{key}\t{text}\n" for key, text in inputs[1].items()))
    command = [
        "experiment",
        "--index",
        folder / "index",
        "--topics",
        tmp_path / "topics",
        "--output",
        output,
    ]
    command += [
        "--qrels",
        folder / "qrels.txt",
        "--passes",
        1,
        "--depth",
        2,
        "--variant",
        "extended",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "pqr", *map(str, command), "--jobs", "2"]
    ) as process:
        while not (output / "models" / "split-2.paper.json").exists() and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert not (output / "report.html").exists()
    assert "other settings (seed)" in cli(*command, "--seed", 1, fails=True).err
    kept = (output / "models" / "split-1.paper.json").stat().st_mtime_ns
    assert "resuming" in cli(*command, "--jobs", 3).err
    assert (output / "models" / "split-1.paper.json").stat().st_mtime_ns == kept
    for part in ("runs", "models", "charts"):
        assert files_in(output / part) == files_in(finished[0] / part)


def test_random_splits_count_a_topic_once(inputs, tmp_path):
    results = pqr.run_experiment(
        *inputs, tmp_path, split="random", optimize="MAP", passes=1, depth=1, jobs=1
    )
    tested = [topic for split in results["splits"] for topic in split["test"]]
    assert results["test_topics"] == len(set(tested)) < len(tested)
    assert pqr.Model.load(tmp_path / "models" / "split-1.paper.json").trained_on["measure"] == "map"


def test_a_collections_own_split_is_used(cli, synthetic, tmp_path):
    folder, _, _, qrels = synthetic
    parts = {"train": range(1, 13), "dev": range(13, 17), "test": range(17, 21)}
    for name, topics in parts.items():
        pqr.write_qrels({str(n): qrels[str(n)] for n in topics}, tmp_path / "qrels" / f"{name}.tsv")
    command = [
        "experiment",
        "--index",
        folder / "index",
        "--topics",
        folder / "topics.tsv",
        "--depth",
        1,
    ]
    cli(
        *command,
        "--qrels",
        tmp_path / "qrels",
        "--sample-train",
        7,
        "--passes",
        1,
        "--output",
        tmp_path / "a",
    )
    (split,) = json.loads((tmp_path / "a" / "results.json").read_text())["splits"]
    assert len(split["training"]) == 7 and set(map(int, split["training"])) < set(parts["train"])
    assert sorted(map(int, split["test"])) == list(parts["test"])
    overlapping = (
        "--qrels",
        folder / "qrels.txt",
        "--train-qrels",
        tmp_path / "qrels" / "train.tsv",
    )
    assert (
        "more than one" in cli(*command, *overlapping, "--output", tmp_path / "b", fails=True).err
    )


@pytest.mark.parametrize(
    ("formula", "method"), [(Dirichlet(300), pqr.RM3), (BM25Scorer(1.5, 0.5), pqr.BM25RM3)]
)
def test_shared_work_tunes_rm3_as_running_each_setting_would(inputs, formula, method):
    index, topics, qrels = inputs
    values = tuning.over_grid(parse_measure("MAP"), formula, judged_topics(index, topics, qrels)[4])
    for value, grid in list(zip(values, tuning.GRID, strict=True))[::7]:
        feedback = {"fb_docs": grid.documents, "fb_terms": grid.terms}
        rm3 = method(index, **vars(formula), **feedback, original_weight=grid.original_weight)
        assert value == pytest.approx(pqr.evaluate(qrels, rm3.run({"5": topics["5"]}))["MAP"])


def test_the_report_is_one_offline_file_in_which_topics_stay_text(finished):
    page = html.parse(finished[0] / "report.html").getroot()
    assert NASTY in page.text_content() and not page.xpath("//script | //link")
    assert all(link.startswith(("#", "data:")) for link in page.xpath("//@href | //@src"))
    assert len(page.xpath("//img")) == 4 and len(page.xpath("//ul[@class='tree']")) == 6


def test_the_report_opens_with_the_best_system_and_defines_its_words(finished):
    output, results = finished
    report = html.parse(output / "report.html").getroot()
    means = {name: each["means"]["nDCG@30"] for name, each in results["systems"].items()}
    best, second = sorted(means.keys() - {"oracle"}, key=lambda name: -means[name])[:2]
    qrels = pqr.read_qrels(output / "test.qrels")
    runs = {name: pqr.read_run(output / "runs" / f"{name}.run") for name in (second, best)}
    p = pqr.compare(qrels, runs, "nDCG@30", complete=True)[best]["nDCG@30"]["p"][second]
    opening, text = report.find(".//p").text, report.text_content()
    assert opening.startswith(f"The best system is {LABELS[best]}, with nDCG@30 {means[best]:.4f}")
    assert f"p = {p:.2g}" in opening and ("not significant" in opening) == (p >= 0.05)
    assert (
        "Bold marks" in text and "The oracle is not tested" in text and "Only the paper" not in text
    )
    assert all(f"{word}: The " in text for word in ("q0", "m", "random", "v1"))
    gains = report.xpath("//h2[@id='topics']/following::summary/span/text()")
    assert len(gains) == 20 and list(map(float, gains)) == sorted(map(float, gains))


def test_cells_stay_text_in_latex_and_markdown():
    table = Table("a_b", ["x"], [["<script> R&D a_b 50% \\input{x} | *"]])
    assert (
        r"\textless{}script\textgreater{} R\&D a\_b 50\% \textbackslash{}input\{x\}"
        in table.latex()
    )
    assert r"\<script\> R\&D a\_b 50% \\input{x} \| \*" in table.markdown()


def test_without_matplotlib_the_report_keeps_its_tables(synthetic, tmp_path):
    folder = synthetic[0]
    program = "import sys; sys.modules['matplotlib'] = None; "
    program += "from pqr.cli.main import main; sys.exit(main())"
    files = (
        "--index",
        folder / "index",
        "--topics",
        folder / "topics.tsv",
        "--qrels",
        folder / "qrels.txt",
    )
    python(
        "-c",
        program,
        "experiment",
        *files,
        "--output",
        tmp_path,
        "--splits",
        1,
        "--passes",
        1,
        "--depth",
        1,
    )
    report = (tmp_path / "report.html").read_text()
    assert "<table>" in report and "<img" not in report and "plot extra" in report
    assert "Only the paper&#x27;s variant was run" in report


def test_remembered_values_choose_the_mu_that_each_set_of_topics_would(inputs):
    topics, measure = judged_topics(*inputs), parse_measure("MAP")
    tuner, overlapping = tuning.Tuner(measure, Workers(1)), [topics[n : n + 3] for n in range(12)]
    expected = [tune_mu(some, measure, Workers(1)) for some in overlapping]
    assert [tuner.mu(some) for some in overlapping] == expected and len({*expected}) > 1


@pytest.mark.parametrize("formula", [Dirichlet(50), Dirichlet(2000), BM25Scorer(1.5, 0.5)])
@pytest.mark.parametrize("depth", [3, 30])
def test_tuning_on_a_few_documents_ranks_as_all_would(inputs, formula, depth, monkeypatch):
    measure, topics, sizes = parse_measure(f"nDCG@{depth}"), judged_topics(*inputs)[2:8], []
    candidates = tuning._Mixer._candidates

    def counted(*arguments):
        sizes.append(len(found := candidates(*arguments)))
        return found

    monkeypatch.setattr(tuning._Mixer, "_candidates", counted)
    quick = [tuning.over_grid(measure, formula, topic).tolist() for topic in topics]
    assert np.median(sizes) < inputs[0].document_count / 2
    monkeypatch.setattr(tuning._Mixer, "_candidates", lambda _, sums, *__: np.arange(len(sums)))
    assert quick == [tuning.over_grid(measure, formula, topic).tolist() for topic in topics]
