"""The predictors against plain loops and arithmetic, and the bench around them."""

import math
from collections import Counter
from dataclasses import replace
from itertools import permutations
from statistics import fmean, pstdev

import pytest
from scipy import stats

import pqr
from pqr import textbook
from pqr.models.variants import PAPER
from pqr.prediction.values import STANDARD
from pqr.query.parser import parse
from pqr.search.signals import signal_matrix
from tests.helpers import EXAMPLES, random_collection, slow_need

MU = 200
NEW = [name for name in STANDARD if name not in pqr.Model.default("paper").signals]


def slow_predictors(need, q):
    corpus, typed = need.corpus, need.topic.typed
    n, length = len(corpus.tf), sum(typed.get(term, 1) for term in q)
    values = textbook.signals(need, q, q)
    shares = {term: typed.get(term, 1) / length for term in q}  # the search's ignores repeats
    values["simplified_clarity"] = sum(
        p * math.log2(p * corpus.tokens / corpus.cf[t]) for t, p in shares.items()
    )
    scq, var = [], []
    for term in q:
        idf = math.log(1 + n / len(corpus.inverted[term]))
        scq.append((1 + math.log(corpus.cf[term])) * idf)
        var.append(pstdev((1 + math.log(tf)) * idf for tf in corpus.inverted[term].values()))
    top = [(doc, length * score) for doc, score in need.results(q)[:100]]
    s, model = [score for _, score in top], corpus.relevance_model(top)
    s_c = sum(typed.get(term, 1) * math.log(corpus.cf[term] / corpus.tokens) for term in q)
    values |= {"mean_scq": fmean(scq), "max_scq": max(scq)}
    values |= {"mean_var": fmean(var), "max_var": max(var)}
    values["kl_clarity"] = sum(p * math.log2(p / corpus.model[t]) for t, p in model.items())
    values["wig"] = (fmean(s[:5]) - s_c) / math.sqrt(length)
    values["nqc"] = pstdev(s) / abs(s_c)
    values["smv"] = fmean(abs(each * math.log(each / fmean(s))) for each in s) / abs(s_c)
    return {name: values[name] for name in STANDARD}


@pytest.mark.parametrize("text", ["t1w0 t1w1 c1", "t2w3", "c2 c2 t8w1 c9 c11"])
def test_each_predictor_equals_plain_loops(synthetic, text):
    index = synthetic[1]
    need = slow_need(index, text, PAPER.settings.changed(mu=MU))
    expected = slow_predictors(need, need.q0)
    assert pqr.predict(index, {7: text}, mu=MU) == {7: pytest.approx(expected, abs=2e-5)}


@pytest.mark.parametrize("scoring", ["ql", "bm25"])
def test_so_does_each_as_a_signal_of_reformulations(synthetic, scoring):
    index, settings = synthetic[1], PAPER.settings.changed(mu=MU, scoring=scoring)
    slow, need = (
        slow_need(index, "t3w0 c4 c4", settings),
        pqr.Need(index, parse(index, "t3w0 c4 c4"), settings),
    )
    others = textbook.generate_candidates(slow, slow.q0) * 3  # more than one block of rows
    queries = [need.q0, *(tuple(sorted(index.term_numbers(" ".join(q)))) for q in others)]
    found = signal_matrix(pqr.Batch(need, queries, [0] * len(queries), 1), NEW)
    for q, values in zip([slow.q0, *others], found, strict=True):
        expected = slow_predictors(slow, q)
        assert list(values) == pytest.approx([expected[name] for name in NEW], abs=2e-5)


def test_a_worked_example(tmp_path):
    """N is 4 and |C| is 16. "owl" has df 2 and cf 4, so with mu 4 its prior is 1. It is then
    (3 + 1) / 8 likely in the first document and (1 + 1) / 8 in the second, against 1 / 4 in all."""
    texts = ["owl owl owl hen", "owl hen hen hen", "fox fox fox fox", "cow cow cow cow"]
    index = pqr.build_index(list(enumerate(texts)), tmp_path, jobs=1)
    ln2, ln3, log2 = math.log(2), math.log(3), math.log2
    owl = 2 / 3 * 3 / 4 + 1 / 3 * 1 / 4  # in the relevance model, where hen has the rest
    expected = {
        **dict.fromkeys(("mean_idf", "max_idf", "query_scope"), ln2),
        **dict.fromkeys(("mean_scq", "max_scq"), (1 + 2 * ln2) * ln3),
        **dict.fromkeys(("mean_var", "max_var"), ln3 * ln3 / 2),
        "simplified_clarity": 2,
        "clarity": math.sqrt(owl / 4) + math.sqrt((1 - owl) / 4),
        "kl_clarity": owl * log2(4 * owl) + (1 - owl) * log2(4 * (1 - owl)),
        "autocorrelation": -1,  # each result's only neighbour is on the other side of the mean
        "wig": -1.5 * ln2 + 2 * ln2,
        "nqc": 0.5 * ln2 / (2 * ln2),
        "smv": (math.log(1.5) + 2 * math.log(2 / 1.5)) / 2 / 2,
    }
    assert pqr.predict(index, {"1": "owl"}, mu=4)["1"] == pytest.approx(expected, abs=1e-6)


def test_the_bench_equals_scipy_and_counting(synthetic):
    _, index, topics, qrels = synthetic
    corpus, typed, shares = textbook.Corpus(random_collection(1)[0], index.analyzer), [], []
    for key in list(topics)[:8]:
        topic = textbook.Topic(Counter(topics[key].split()), qrels[key])
        need = textbook.Need(corpus, topic, textbook.Settings(MU, 10, pool_depth=1000))
        queries = [need.q0, *textbook.generate_candidates(need, need.q0)]
        seen = [(slow_predictors(need, q), textbook.oracle(need, q, q)) for q in queries]
        typed.append(seen[0])
        pairs = [(a, b) for (a, x), (b, y) in permutations(seen, 2) if x > y + 1e-9]
        shares.append(
            {
                name: fmean(0.5 if a[name] == b[name] else a[name] > b[name] for a, b in pairs)
                for name in ("max_idf", "nqc")
            }
        )
    found = pqr.evaluate_predictors(index, dict(list(topics.items())[:8]), qrels, mu=MU)
    for name in ("max_idf", "nqc"):
        x, y = [values[name] for values, _ in typed], [truth for _, truth in typed]
        expected = [test(x, y)[0] for test in (stats.pearsonr, stats.kendalltau, stats.spearmanr)]
        expected.append(fmean(each[name] for each in shares))
        ranks = [[sum(b < a for b in v) + v.count(a) / 2 for a in v] for v in (x, y)]
        expected.append(fmean(abs(a - b) for a, b in zip(*ranks, strict=True)) / 8)
        assert list(found[name].values()) == pytest.approx(expected, abs=1e-4)

    tested = pqr.evaluate_predictors(
        index, dict(list(topics.items())[:8]), qrels, mu=MU, against="nqc", per_topic=True
    )
    ours, theirs = ([each[name] for each in shares] for name in ("max_idf", "nqc"))
    assert tested["max_idf"]["topics"] == pytest.approx(dict(zip(topics, ours, strict=False)))
    assert tested["max_idf"]["pairs_p"] == pytest.approx(stats.ttest_rel(ours, theirs).pvalue)
    assert tested["nqc"]["pairs_p"] == tested["nqc"]["smare_p"] == 1 > tested["wig"]["smare_p"]


def test_clarity_counts_repeats_and_scope_is_exact_in_a_large_collection(tmp_path):
    """The search's sample of 20,000 documents misses 200 to 399, where both words are."""
    texts = ["kelp reef" if 200 <= n < 400 else "sand sand" for n in range(20_000)]
    index = pqr.build_index(list(enumerate(texts)), tmp_path, jobs=1)
    found = pqr.predict(index, {"1": "kelp kelp reef"})["1"]
    assert found["query_scope"] == pytest.approx(math.log(100))
    clarity = 2 / 3 * math.log2(2 / 3 * 200) + 1 / 3 * math.log2(1 / 3 * 200)
    assert found["simplified_clarity"] == pytest.approx(clarity)
    in_search = pqr.candidates(index, {"1": "kelp kelp reef"})[0]  # as stored models know them
    assert in_search["query_scope"] == pytest.approx(math.log(50))
    assert in_search["simplified_clarity"] == pytest.approx(math.log2(100))


def test_what_cannot_be_known_is_missing_with_a_warning(cli, toy, tmp_path):
    (tmp_path / "topics").write_text("1\tocean tides\n2\tzebra\n3\tbaking bread\n4\twind\n")
    (tmp_path / "mine.py").write_text(
        "import pqr\npqr.signal('one')(lambda batch: [1] * len(batch.queries))"
    )
    flags = (
        "predict",
        "--index",
        toy,
        "--topics",
        tmp_path / "topics",
        "--plugin",
        tmp_path / "mine.py",
    )
    out, err = cli(*flags, "--signal", "min_idf")
    header, first, second, *_ = (line.split("\t") for line in out.splitlines())
    assert header == ["topic", *STANDARD, "one", "min_idf"] and first[-2] == "1"
    assert second == ["2", *["nan"] * 16] and "1 topics have no results" in err
    out, err = cli(*flags, "--qrels", EXAMPLES / "qrels.txt", "--format", "markdown", "-m", "MAP")
    assert (
        "| one | nan | nan | nan | nan |" in out and "| one | nan |\n" in out and "3 topics." in out
    )
    assert "constant across topics" in err and "constant within every topic" in err
    assert "--qrels" in cli(*flags, "-m", "MAP", fails=True).err
    assert "not defined" in cli(*flags, "--signal", "other", fails=True).err


def test_one_topic_and_one_term_give_no_crash(tmp_path, caplog):
    index = pqr.build_index({"a": "owl", "b": "owl owl"}, tmp_path, jobs=1)
    assert all(map(math.isfinite, pqr.predict(index, {"1": "owl"})["1"].values()))
    found = pqr.evaluate_predictors(index, {"1": "owl"}, {"1": {"a": 1}})
    assert all(math.isnan(value) for each in found.values() for value in each.values())
    assert "the measure is constant" in caplog.text


@pytest.mark.parametrize("variant", ["paper", "extended"])
def test_a_predictor_can_be_trained_with(synthetic, variant):
    options = {"passes": 1, "depth": 1, "jobs": 1, "variant": variant}
    model = pqr.train(*synthetic[1:], extra_signals=NEW, **options)
    assert list(model.signals[-len(NEW) :]) == NEW and all(model.weights[-len(NEW) :])
    assert len(pqr.Model.default("paper").signals) == 41


def test_a_programs_own_signal_of_a_standard_name_still_wins(toy):
    pqr.signal("nqc")(lambda batch: [7] * len(batch.queries))
    assert pqr.predict(pqr.open_index(toy), {"1": "tides"})["1"]["nqc"] == 7


def test_compare_gives_each_topic_in_both_places(cli, synthetic, tmp_path):
    folder, index, topics, qrels = synthetic
    runs = {"ql": pqr.QL(index).run(topics), "rm3": pqr.RM3(index).run(topics)}
    for name, run in runs.items():
        pqr.write_run(run, tmp_path / name)
    words = ("compare", folder / "qrels.txt", tmp_path / "ql", tmp_path / "rm3", "-m", "MAP")
    out, found = cli(*words, "-q", "--format", "markdown").out, pqr.compare(qrels, runs, "MAP")
    ql, rm3 = (
        {t: v["MAP"] for t, v in pqr.evaluate_topics(qrels, r).items()} for r in runs.values()
    )
    assert found["rm3"]["MAP"]["topics"] == rm3 and found["ql"]["MAP"]["p"] == {}
    assert all(f"| {topic} | {ql[topic]:.4f} | {rm3[topic]:.4f} |" in out for topic in topics)
    expected = stats.ttest_rel([*rm3.values()], [*ql.values()]).pvalue
    assert found["rm3"]["MAP"]["p"] == {"ql": pytest.approx(expected)}
    assert "Each topic" not in cli(*words).out


@pytest.mark.parametrize(
    ("flags", "tag"),
    [("", "pqr"), ("--variant paper", "pqr-paper"), ("--method consensus", "consensus")],
)
def test_a_runs_tag_names_its_method_and_variant(cli, toy, flags, tag):
    words = ("search", "--index", toy, "--topics", EXAMPLES / "topics.txt", "--jobs", 1)
    assert {line.split()[5] for line in cli(*words, *flags.split()).out.splitlines()} == {tag}


def test_a_shipped_model_says_once_that_it_knows_the_collection(cranfield, toy, caplog):
    index, shipped = pqr.open_index(cranfield[0].data_folder.parent), pqr.Model.default()
    pqr.PQR(pqr.open_index(toy))
    pqr.PQR(index, replace(shipped, trained_on={}))
    assert not caplog.messages
    pqr.PQR(index, depth=1), pqr.Consensus(index)
    assert len(caplog.messages) == 1 and "trained on this collection" in caplog.text
