"""The results of release 1.1.0 with each kind of hint, which pinned.json holds."""

import json
from pathlib import Path

import pytest

import pqr
from tests.helpers import lettered_collection

TEXTS, TOPICS, QRELS = lettered_collection()
PINNED = Path(__file__).with_name("pinned.json")


def hints_of(index, kind, topic):
    """The guide and the marks also have another topic's documents, so that both lead far away."""
    ranking = [hit.docno for hit in pqr.QL(index).search(TOPICS[topic], 20)]
    others = list(QRELS[str(int(topic) + 1)])
    if kind == "guide":
        return {"guide": others[:6] + ranking}
    marks = dict.fromkeys(ranking[:2], 0) | dict.fromkeys(ranking[5:7] + others[:2], 1)
    return {"feedback": marks} if kind == "feedback" else {}


def results_of(index, kind, topic):
    query, hints = TOPICS[topic], hints_of(index, kind, topic)
    results = {
        "merged": dict(pqr.PQR(index).search(query, 5, **hints)),
        "reformulations": dict(pqr.PQR(index).reformulate(query, **hints)[:5]),
        "weighted": pqr.Weighted(index).expansion(query, **hints),
    }
    if kind != "guide":
        results["consensus"] = dict(pqr.Consensus(index).search(query, 8, **hints))
    return results


@pytest.mark.parametrize("topic", ["2", "9", "14"])
@pytest.mark.parametrize("kind", ["none", "feedback", "guide"])
def test_hints_give_the_results_they_gave(lettered, kind, topic):
    found = results_of(lettered, kind, topic)
    for name, expected in json.loads(PINNED.read_text())[f"{kind} {topic}"].items():
        assert found[name] == pytest.approx(expected, abs=1e-4), name
