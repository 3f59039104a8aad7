"""The textbook's training and its command. Its search is tested beside the fast one."""

import random
import re
from collections import Counter
from itertools import permutations

import numpy as np
import pytest

import pqr
from pqr import textbook
from pqr.learn.judged import judged_topics
from pqr.learn.options import TrainingOptions
from pqr.learn.training import train
from pqr.parallel import Workers
from tests.helpers import EXAMPLES, python, random_collection


@pytest.fixture(scope="module")
def slow(synthetic):
    texts, topics, qrels = random_collection(1)
    corpus = textbook.Corpus(texts, synthetic[1].analyzer)
    return corpus, [textbook.Topic(Counter(topics[key].split()), qrels[key]) for key in topics]


def test_it_learns_the_weights_that_the_fast_code_does(synthetic, slow):
    settings = {"additions": 4, "breadth": 2, "depth": 2, "pool_depth": 60}
    judged, (corpus, topics) = judged_topics(*synthetic[1:]), slow
    recipe = TrainingOptions(passes=1, settings=settings).recipe("paper", 200)
    fast = train(judged[:16], judged[16:], recipe, Workers(1))
    ours = textbook.Settings(200, passes=1, **settings)
    model = textbook.train(corpus, topics[:16], topics[16:], ours)
    weights = np.array([model.weights[name] for name in fast.signals]) * fast.scales
    assert weights == pytest.approx(fast.weights, abs=0.01 * abs(weights).max())
    assert model.merged == fast.settings.merged

    # It has learned: of two queries for a topic that it did not train on, it picks the better.
    shares = []
    for need in (textbook.Need(corpus, topic, ours) for topic in topics[16:]):
        scores, parents = textbook.query_search(need, textbook.oracle)
        predicted = {q: model.predict(need, q, parents[q]) for q in scores}
        pairs = [(a, b) for a, b in permutations(scores, 2) if scores[a] > scores[b]]
        shares.append(np.mean([predicted[a] > predicted[b] for a, b in pairs]))
    assert min(shares) > 0.55  # chance is 0.5


def test_its_perturbed_queries_meet_the_papers_conditions(synthetic, slow):
    ql, (corpus, topics), changed = pqr.QL(synthetic[1], mu=200), slow, 0
    for topic in topics:
        other = textbook.perturb(corpus, topic, 200, random.Random(0))
        runs = [ql.run({"1": " ".join(each.typed)}) for each in (topic, other)]
        old, new = (pqr.evaluate({"1": topic.grades}, run)["nDCG@30"] for run in runs)
        assert old == pytest.approx(textbook.ndcg([*runs[0]["1"].items()], topic.grades))
        if other != topic:
            before, after = ({*[*run["1"]][:10]} for run in runs)
            assert len(before & after) / len(before | after) < 0.5 and new >= 0.75 * old
            changed += 1
    assert changed >= 15


def test_the_command_trains_tests_and_shows_a_path():
    files = (EXAMPLES / name for name in ("documents.trec", "topics.txt", "qrels.txt"))
    out = python("-m", "pqr.textbook", *files).stdout
    assert re.search(r"(?s)breadth=2.*unseen topics: QL [\d.]+, PQR [\d.]+\n.*\+0.000", out)


def test_a_large_collection_is_sent_to_the_experiment(monkeypatch):
    monkeypatch.setattr(textbook, "MOST_CHARACTERS", 100)
    with pytest.raises(pqr.PqrError, match="use `pqr experiment`"):
        textbook.main([EXAMPLES / "documents.trec", "topics", "qrels"])
