import zlib

import numpy as np
import pytest
from scipy.optimize import minimize

import pqr
from pqr import textbook
from pqr.evaluation.names import parse_measure
from pqr.learn import ranksvm
from pqr.learn.graph_cache import GraphCache
from pqr.learn.judged import judged_topics
from pqr.learn.mu_tuning import tune_mu
from pqr.learn.perturb import perturb
from pqr.learn.simulator import simulate
from pqr.models.settings import ModelSettings
from pqr.parallel import Workers
from pqr.query.parser import parse
from pqr.search.graph import query_search, top_queries
from pqr.search.need import Need
from pqr.search.settings import Settings
from tests.helpers import random_model, slow_need

NDCG = parse_measure("nDCG@30")


def problem(seed):
    """Groups with tied targets, and the same problem as explicit differences of pairs."""
    rng = np.random.default_rng(seed)
    xs = [rng.normal(size=(size, 5)) for size in (1, 7, 40, 230)]
    ys = [np.round(x @ np.arange(5) / 4 + rng.normal(size=len(x)), seed % 2) for x in xs]
    pairs = np.concatenate([(x[:, None] - x)[y[:, None] > y] for x, y in zip(xs, ys, strict=True)])
    return [ranksvm.Group.of(x, y) for x, y in zip(xs, ys, strict=True)], pairs


@pytest.mark.parametrize(("seed", "c"), [(0, 1e-4), (1, 0.01), (2, 1.0), (3, 100.0)])
def test_ranksvm_equals_an_independent_solver_on_explicit_pairs(seed, c):
    groups, pairs = problem(seed)

    def loss(w):
        slack = np.maximum(0, 1 - pairs @ w)
        return w @ w / 2 + c * slack @ slack, w - 2 * c * slack @ pairs

    expected = minimize(loss, np.zeros(5), jac=True, method="L-BFGS-B", tol=1e-14).x
    assert ranksvm.count_pairs(groups) == len(pairs)
    assert ranksvm.fit(groups, c, np.zeros(5)) == pytest.approx(expected, abs=1e-6)


def test_ranksvm_derivatives():
    (groups, _), w, h = problem(4), np.linspace(-0.3, 0.4, 5), 1e-7
    _, gradient, hessian = ranksvm.objective(groups, 0.5, w)
    for axis, step in enumerate(h * np.eye(5)):
        up, down = (
            ranksvm.objective(groups, 0.5, w + step),
            ranksvm.objective(groups, 0.5, w - step),
        )
        assert (up[0] - down[0]) / (2 * h) == pytest.approx(gradient[axis], rel=1e-4)
        assert (up[1] - down[1]) / (2 * h) == pytest.approx(hessian[axis], rel=1e-4)


def test_perturbed_queries_differ_in_results_and_keep_their_performance(synthetic):
    _, index, topics, qrels = synthetic
    ql, changed = pqr.QL(index, mu=200), 0
    for topic in judged_topics(index, topics, qrels):
        query = tuple(
            sorted(
                perturb(topic, NDCG, ModelSettings(mu=200), np.random.default_rng(0)).query.weights
            )
        )
        if query != topic.q0:
            changed += 1
            runs = [ql.run({topic.id: text}) for text in (topic.text, index.spell(query))]
            before, after = (set(list(run[topic.id])[:10]) for run in runs)
            assert len(before & after) / len(before | after) < 0.5
            old, new = (pqr.evaluate(qrels, run)["nDCG@30"] for run in runs)
            assert new >= 0.75 * old
    assert changed >= 15


@pytest.mark.parametrize("name", ["nDCG@30", "MAP", "P@5", "bpref"])
def test_the_oracle_scores_a_query_as_evaluation_scores_its_run(synthetic, name):
    _, index, topics, qrels = synthetic
    topic = judged_topics(index, topics, qrels)[0]
    need = Need(index, topic.query, Settings(mu=200, pool="index", depth=2))
    for query, _, score in query_search(need, topic.oracle(parse_measure(name))).values():
        run = pqr.QL(index, mu=200).run({topic.id: index.spell(query)})
        assert score == pytest.approx(pqr.evaluate(qrels, run, name)[name])


def test_training_does_not_depend_on_jobs(synthetic):
    options = {"passes": 3, "depth": 1, "seed": 3}
    one, two = (pqr.train(*synthetic[1:], jobs=jobs, **options) for jobs in (1, 2))
    assert one == two != pqr.train(*synthetic[1:], jobs=1, **options | {"seed": 4})
    rounds = one.trained_on["rounds"]
    assert len(rounds) == 18
    chosen = one.trained_on["chosen_round"]
    assert chosen in (12, 18) and rounds[chosen - 1]["v1"] == max(r["v1"] for r in rounds[11::6])


def test_training_says_when_not_training_is_better(cli, synthetic, tmp_path, caplog):
    folder, index, topics, qrels = synthetic
    parts = {"qrels": list(qrels)[:14], "dev-qrels": list(qrels)[14:]}
    # Judgments that reward drift: each training topic gets its neighbour's.
    misled = {topic: qrels[str(int(topic) + 1)] for topic in parts["qrels"]}
    dev = {topic: qrels[topic] for topic in parts["dev-qrels"]}
    pqr.write_qrels(misled, tmp_path / "train")
    pqr.write_qrels(dev, tmp_path / "dev")
    files = ["--qrels", tmp_path / "train", "--dev-qrels", tmp_path / "dev"]
    files += ["--index", folder / "index", "--topics", folder / "topics.tsv"]
    out = cli("train", *files, "--model", tmp_path / "m", "--passes", 1, "--depth", 2).out
    model = pqr.Model.load(tmp_path / "m")
    methods = {
        "the new model": pqr.PQR(index, model),
        "QL": pqr.QL(index, mu=model.settings.mu),
        "BM25": pqr.BM25(index, k1=1.2, b=0.75),
        "the shipped model": pqr.PQR(index),
    }
    for name, method in methods.items():
        assert f"{pqr.evaluate(dev, method.run(topics))['nDCG@30']:.4f}  {name}" in out
    assert out.splitlines()[-1].startswith("Training did not help")
    pqr.train(index, topics, misled, dev_qrels=dev, passes=1, depth=2, jobs=1)
    assert "training did not help" in caplog.text


def test_the_simulated_user_follows_the_papers_pseudo_code(synthetic):
    _, index, topics, qrels = synthetic
    model = random_model(0, **{"mu": 200})

    def score(words):  # as good as random, and the same for the twin
        return zlib.crc32(" ".join(sorted(words)).encode())

    def policy(batch):
        return np.array([score(index.spell(query).split()) for query in batch.queries])

    ends = set()
    for topic in judged_topics(index, topics, qrels):
        slow, q = slow_need(index, topic.text, model.settings), frozenset(topic.text.split())
        for _ in range(4):
            q = max([q, *textbook.generate_candidates(slow, q)], key=score)
        end = simulate(Need(index, topic.query, model.settings), policy).query
        assert set(index.spell(end).split()) == q
        ends.add(len(q ^ set(topic.text.split())))
    assert len(ends) > 2


def test_judgments_that_teach_nothing_are_refused(synthetic):
    _, index, topics, qrels = synthetic
    nothing_relevant = {topic: dict.fromkeys(grades, 0) for topic, grades in qrels.items()}
    with pytest.raises(pqr.PqrError, match="nothing to learn"):
        pqr.train(index, topics, nothing_relevant, passes=1, depth=1, jobs=1)


def test_on_unseen_cranfield_topics_pqr_beats_tuned_ql_and_the_oracle_is_far_above(cranfield):
    index, topics, qrels = cranfield
    seen, unseen = ({key: topics[key] for key in list(topics)[half::2]} for half in (0, 1))
    model = pqr.train(index, seen, qrels, passes=1, jobs=1)
    mu = tune_mu(judged_topics(index, seen, qrels), NDCG, Workers(1))
    ql, learned = (
        pqr.evaluate(qrels, method.run(unseen))["nDCG@30"]
        for method in (pqr.QL(index, mu=mu), pqr.PQR(index, model))
    )
    searches = (
        query_search(Need(index, topic.query, model.settings), topic.oracle(NDCG))
        for topic in judged_topics(index, unseen, qrels)
    )
    assert learned > ql
    assert np.mean([top_queries(visited, 1)[0].score for visited in searches]) >= 1.4 * ql


@pytest.mark.parametrize("changes", [{}, {"depth": 0}, {"additions": 0}, {"breadth": 1}], ids=str)
def test_remembering_a_graph_changes_no_search(synthetic, changes):
    index, cache = synthetic[1], GraphCache()
    settings = Settings(**{"depth": 3} | changes)
    need = Need(index, parse(index, "t2w0 t2w1 c3"), settings)
    for seeds in ([0, 1, 2], [2, 3], [3], [0]):
        models = [random_model(seed) for seed in seeds]
        for model, found in zip(
            models, cache.search(need, [each.predictor for each in models]), strict=True
        ):
            expected = query_search(need, model.predict).values()
            assert [visit[:2] for visit in found.values()] == [visit[:2] for visit in expected]
            scores = [visit.score for visit in expected]
            assert [visit.score for visit in found.values()] == pytest.approx(scores, abs=1e-4)


@pytest.mark.parametrize("size", [0.01, 0.3, 30])  # parting no pair, some, and nearly all
def test_ranksvms_loss_on_scaled_single_precision_signals_equals_that_of_explicit_pairs(size):
    rng, scales, w = np.random.default_rng(0), np.array([1, 0.01, 200]), size * np.ones(3)
    x = rng.normal(50, 1, (600, 3))
    y = np.round(x.sum(axis=1) + rng.normal(size=600) / 3, 1)
    group = ranksvm.Group.of((x * scales).astype(np.float32), y).scaled(scales)
    slack = np.maximum(0, 1 - (x[:, None] - x)[y[:, None] > y] @ w)
    loss, _, _ = ranksvm.objective([group], 1.0, w)
    assert loss == pytest.approx(w @ w / 2 + slack @ slack, rel=1e-3)
