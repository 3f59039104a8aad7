import json

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor

import pqr
from tests.helpers import lettered_collection

TEXTS, TOPICS, QRELS = lettered_collection()
QUICK = {"passes": 1, "depth": 2, "mu": 200}


class GroupedTree(DecisionTreeRegressor):
    """Its fit has the parameter that LightGBM's ranker has."""

    def fit(self, X, y, group=None):
        self.seen_ = y, group
        return super().fit(X, y)


@pytest.mark.parametrize("variant", ["paper", "extended"])
@pytest.mark.parametrize(
    "learner",
    [make_pipeline(StandardScaler(), Ridge()), HistGradientBoostingRegressor(max_iter=10)],
)
def test_a_learner_is_fitted_and_steers_the_search(lettered, learner, variant):
    model = pqr.train(lettered, TOPICS, QRELS, learner=learner, variant=variant, **QUICK)
    assert not hasattr(learner, "n_features_in_") and len(model.trained_on["rounds"]) > 1
    rows = pqr.candidates(lettered, TOPICS, QRELS, model)
    X = np.array([[row[name] for name in model.signals] for row in rows], np.float32)
    assert [row["predicted"] for row in rows] == pytest.approx(model.estimator.predict(X), abs=1e-5)
    merged, others = ([r["performance"] for r in rows if r["merged"] is x] for x in (True, False))
    assert np.mean(merged) > np.mean(others)


def test_a_ranker_gets_whole_grades_and_the_topics_sizes(lettered):
    model = pqr.train(lettered, TOPICS, QRELS, learner=GroupedTree(max_depth=2), **QUICK)
    grades, sizes = model.estimator.seen_
    assert grades.dtype.kind == "i" and sum(sizes) == len(grades) and len(sizes) > 10
    assert all((g.min(), g.max()) == (0, 9) for g in np.split(grades, np.cumsum(sizes)[:-1]))


def test_a_file_cannot_hold_it_and_explanations_have_no_parts(lettered, tmp_path, caplog):
    model = pqr.train(lettered, TOPICS, QRELS, learner=Ridge(), **QUICK)
    model.save(tmp_path / "model")
    assert "cannot hold its learner (Ridge)" in caplog.text
    with pytest.raises(pqr.PqrError, match="cannot hold its learner"):
        pqr.Model.load(tmp_path / "model")
    steps = pqr.PQR(lettered, model).explain(TOPICS["1"])
    assert steps and not any(step.changes for step in steps) and "no parts to show" in caplog.text


def test_an_experiment_with_a_learner_is_reported_and_can_be_run_again(lettered, tmp_path):
    first, second = (
        pqr.run_experiment(lettered, TOPICS, QRELS, tmp_path, splits=1, learner=Ridge(), **QUICK)
        for _ in range(2)
    )
    assert first["settings"]["learner"] == "Ridge"
    assert first["systems"]["pqr"]["means"] == second["systems"]["pqr"]["means"]
    assert "Ridge, has no weights" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    "options", [{"learner": Ridge}, {"learner": "ridge"}, {"signals": []}, {"signals": ["nope"]}]
)
def test_bad_choices_are_refused(lettered, options):
    with pytest.raises(pqr.PqrError):
        pqr.train(lettered, TOPICS, QRELS, **options)


def test_signals_can_be_chosen_and_the_consensuss_serve_the_papers_variant(
    cli, synthetic, tmp_path
):
    folder, index, topics, _ = synthetic
    files = "--topics", folder / "topics.tsv", "--qrels", folder / "qrels.txt"
    chosen = "--only-signal", "consensus.agreement_30", "--only-signal", "nqc", "--signal", "wig"
    cli(
        "train",
        "--index",
        folder / "index",
        *files,
        *chosen,
        "--passes",
        1,
        "--model",
        tmp_path / "m",
    )
    stored = json.loads((tmp_path / "m").read_text())
    assert [each["name"] for each in stored["signals"]] == ["consensus.agreement_30", "nqc", "wig"]
    assert stored["signals"][0]["weight"] > 0 and stored["settings"]["pool"] == "rerank"
    assert stored["settings"]["learned"] == pqr.Model.default().settings.learned
    assert pqr.PQR(index, tmp_path / "m").search(topics["1"])


def test_a_learner_that_fails_gets_one_clear_line(synthetic):
    class Ranker:
        def fit(self, X, y, lists=None):
            raise RuntimeError("lists are\nrequired")

        predict = fit

    with pytest.raises(pqr.PqrError, match=r"\(RuntimeError: lists are required\).*group_id"):
        pqr.train(*synthetic[1:], learner=Ranker(), passes=1, depth=1, jobs=1)
