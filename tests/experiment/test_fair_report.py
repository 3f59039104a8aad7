"""What a report says of itself, the rows that a user chooses, and experiments joined."""

import re

import pytest
from lxml import html

import pqr
from pqr.experiment.fairness import at_the_edge, what_was_tuned
from pqr.experiment.published import papers_name_for

QUICK = {"passes": 1, "depth": 1, "splits": 1, "jobs": 1}


@pytest.fixture(scope="module")
def two(synthetic, tmp_path_factory):
    """One of them with the ids of Robust04."""
    folder, (_, index, topics, qrels) = tmp_path_factory.mktemp("two"), synthetic
    pqr.run_experiment(index, topics, qrels, folder / "a", mu=777, **QUICK)
    texts = {f"FT9-{docno}": index.text(docno) for docno in (f"d{n}" for n in range(240))}
    robust = pqr.build_index(texts, folder / "my_robust", jobs=1)
    topics = {str(300 + int(topic)): text for topic, text in topics.items()}
    qrels = {
        str(300 + int(t)): {f"FT9-{d}": g for d, g in each.items()} for t, each in qrels.items()
    }
    mine = {"R&D <b>": pqr.BM25(robust, k1=0).run(topics)}
    options = QUICK | {"variant": "extended", "rows": ["extended"], "runs": mine, "splits": 5}
    return folder, pqr.run_experiment(robust, topics, qrels, folder / "b", **options), qrels, mine


def tables_in(folder):
    return (folder / "tables.md").read_text(encoding="utf-8").replace("**", "")


def test_rows_skip_a_variant_and_a_users_run_is_one(two):
    folder, results, qrels, mine = two
    assert [*results["systems"]] == ["ql", "rm3", "extended", "bm25", "bm25-rm3", "sdm", "R&D <b>"]
    assert not [*(folder / "b" / "models").glob("*paper*")] and results["bonferroni_tests"] == 5
    expected = pqr.evaluate(qrels, mine["R&D <b>"], complete=True)["nDCG@30"]
    assert results["systems"]["R&D <b>"]["means"]["nDCG@30"] == pytest.approx(expected)
    report = html.parse(folder / "b" / "report.html").getroot()
    assert report.findtext(".//h1").endswith("on my_robust") and not report.xpath(
        "//b[not(node())]"
    )
    assert "R&D <b> 0." in report.text_content()
    assert sorted(path.stem for path in (folder / "b" / "charts").glob("*.svg")) == [
        "gains",
        "weights",
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rows": ["extended"]}, "no row 'extended'"),
        ({"rows": ["bm25"]}, "besides the baselines"),
        ({"runs": {"QL": {"1": {"d1": 1.0}}}}, "cannot be called"),
        ({"runs": [1]}, "dict of runs"),
    ],
)
def test_bad_rows_are_refused_before_any_work(synthetic, tmp_path, options, cause):
    with pytest.raises(pqr.PqrError, match=cause):
        pqr.run_experiment(*synthetic[1:], tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_the_report_says_what_was_tuned_and_how_much_was_tested(two):
    folder, results, *_ = two
    first, second = tables_in(folder / "a"), tables_in(folder / "b")
    assert "| QL | rows/QL.run | nothing; mu fixed at 777 |  |" in first
    assert "| QL | rows/QL.run | mu | 12 |" in second
    assert "| SDM | rows/SDM.run | nothing;" in second
    tuned = "the predictor and m; mu fixed at 777 | 12 and 4 to validate"
    assert f"| PQR (paper) | rows/PQR-paper.run | {tuned} |" in first
    assert "Only 4 of the 20 judged topics" in first and "ever tested" not in second
    assert "Only the extended variant's rows correct" in second and "spelling" not in first
    (edges,) = re.findall("may lie beyond: (.*)", second)
    assert ("k1 = 0.5" in edges) == any(split["bm25"]["k1"] == 0.5 for split in results["splits"])
    assert "k1 = 1" not in edges and "RM3's documents = " in edges


def test_a_runs_file_is_named_as_its_row_is(two):
    folder = two[0]
    for experiment, row, name, older_name in [
        ("a", "PQR (paper)", "PQR-paper", "pqr"),
        ("b", "PQR", "PQR", "extended"),
        ("b", "BM25+RM3", "BM25+RM3", "bm25-rm3"),
    ]:
        output = folder / experiment
        assert f"| {row} | rows/{name}.run |" in tables_in(output)
        run = pqr.read_run(output / "rows" / f"{name}.run")
        assert run == pqr.read_run(output / "runs" / f"{older_name}.run")
        qrels = pqr.read_qrels(output / "test.qrels")
        figure = pqr.evaluate(qrels, run, ["nDCG@5"], complete=True)["nDCG@5"]
        assert f"| {row} | {figure:.4f}" in tables_in(output)


def test_every_table_of_results_says_if_the_shipped_weights_saw_the_collection(
    cli, two, cranfield, tmp_path
):
    index, topics, qrels = cranfield
    few = {topic: topics[topic] for topic in [*topics][:10]}
    pqr.run_experiment(index, few, qrels, tmp_path, variant="extended", rows=["extended"], **QUICK)
    report = (tmp_path / "report.html").read_text("utf-8")
    for text in (tables_in(tmp_path), report, cli("compare", tmp_path, "--format", "latex").out):
        assert "not a fair test" in text
    assert "not a fair test" not in tables_in(two[0] / "b")


def test_losses_are_shown_against_the_best_baseline(two):
    folder, results, *_ = two
    baselines = [results["systems"][name] for name in ("ql", "rm3", "bm25", "bm25-rm3", "sdm")]
    best = max(baselines, key=lambda each: each["means"]["nDCG@30"])["label"]
    assert f"Topic by topic against {best}," in tables_in(folder / "b")
    assert f"over the best baseline, {best}," in (folder / "b" / "report.html").read_text("utf-8")


def test_compare_joins_folders_with_their_own_figures_and_marks(cli, two):
    folder = two[0]
    joined = cli("compare", folder / "a", folder / "b", "--format", "markdown").out
    rows = re.findall(r"(?m)^\| [^|]* (\| .*\d\S* \|)$", joined.replace("**", ""))
    ours = [row for row in rows if "published" not in row]
    assert len(ours) == 8 and any("■" in row for row in ours)
    assert all(row in tables_in(folder / "a") for row in ours[:4])
    assert all(row in tables_in(folder / "b") for row in ours[4:])
    second_block = [line.split("|")[3:-1] for line in joined.splitlines() if "| 0." in line][4:8]
    for cells in zip(*second_block, strict=True):
        assert "**" in max(cells, key=lambda cell: float(re.search(r"[\d.]+", cell)[0]))
    assert len(rows) == 12 and "| PQR, published | 0.5009 | 0.4713 |" in joined
    assert re.search("differ in: variant, .*splits, .*mu", joined)
    assert "dropped" not in joined
    assert "differ" not in cli("compare", folder / "a", folder / "a").out
    latex = cli("compare", folder / "a", folder / "b", "--format", "latex").out
    assert r"\hline my\_robust & QL" in latex and latex.count(r"\begin{table}") == 1


def test_what_is_no_experiment_gets_a_clear_error(cli, two, tmp_path):
    assert "no finished experiment" in cli("compare", two[0] / "a", tmp_path, fails=True).err
    (tmp_path / "results.json").write_text("[]")
    assert "not the results" in cli("compare", tmp_path, fails=True).err
    assert "are for runs" in cli("compare", two[0] / "a", "-m", "MAP", fails=True).err


@pytest.mark.parametrize(
    ("topic", "docno", "name"),
    [
        ("51", "AP880212-0001", "trec12"),
        ("51", "clueweb09-en0000-00-00000", "web"),
        ("700", "LA010189-0001", "robust"),
        ("451", "LA010189-0001", None),
        ("51", "APPLE", None),
    ],
)
def test_the_papers_collections_are_known_by_their_ids(topic, docno, name):
    assert papers_name_for({topic: {docno: 1}}) == name
    assert papers_name_for({topic: {docno: 1, "mine": 1}}) is None
    assert papers_name_for({topic: {docno: 1}, "mine": {docno: 1}}) is None


def test_uneven_splits_and_an_m_at_the_edge_are_told():
    feedback = {"documents": 25, "terms": 25}
    split = {"mu": 500, "bm25": {"k1": 0.9, "b": 0.4}, "rm3": feedback, "bm25-rm3": feedback}
    splits = [
        split | {"training": [0] * topics, "validation": [0], "models": {"paper": {"merged": m}}}
        for topics, m in ((3, 10), (4, 20))
    ]
    assert what_was_tuned({"settings": {}}, splits, {})["ql"] == ("mu", "3 to 4")
    assert at_the_edge({"settings": {}}, splits)[0].endswith("beyond: m = 20.")
    assert at_the_edge({"settings": {}}, splits[:1]) == []
    assert at_the_edge({"settings": {"merged": 20}}, splits) == []
