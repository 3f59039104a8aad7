"""Runs, judgments and topics that could be read in two ways."""

import json
import random

import pytest

import pqr


@pytest.fixture
def save(tmp_path):
    def saved(text):
        (tmp_path / "file").write_text(text, "utf-8")
        return tmp_path / "file"

    return saved


def test_any_id_that_is_accepted_is_read_back(tmp_path):
    rng, path = random.Random(0), tmp_path / "file"
    pieces = [*"01aé|,;:#\"'{}[]<>=\\-.", *'nan null qid docno score Q0 #N/A {" 1.0 sep='.split()]
    for _ in range(1500):
        topics, docnos = (
            ["".join(rng.choices(pieces, k=rng.randint(1, 3))) for _ in range(rng.randint(1, 3))]
            for _ in range(2)
        )
        run = {topic: {docno: rng.choice([1.0, 0.5, -3.0]) for docno in docnos} for topic in topics}
        qrels = {topic: {docno: rng.choice([1, 2, 16]) for docno in docnos} for topic in topics}
        pqr.write_run(run, path)
        assert pqr.read_run(path) == run
        pqr.write_qrels(qrels, path)
        assert pqr.read_qrels(path) == qrels


@pytest.mark.parametrize(
    "text",
    [
        "1\tQ0\tSalt marsh\t1\t0.9\tmine\n1\tQ0\tb\t2\t0.5\tmine\n",
        "1\tSalt marsh\t1\n1\tb\t2\n",
        "1\tSalt marsh\t1\t0.9\n1\tb\t2\t0.5\n",
        "qid,docno,distance\n1,Salt marsh,0.1\n1,b,0.5\n",
        "1\tSalt marsh\twhere herons nest\tIn trees\n1\tb\twhere herons nest\tIn reeds\n",
        "<SYSDESC>BM25, tuned</SYSDESC>\n1\t0\tSalt marsh\t1\t9.5\tT\n1\t0\tb\t2\t8\tT\n",
        json.dumps({"mteb_model_meta": {}, "en": {"test": {"1": {"Salt marsh": 2, "b": 1}}}}),
    ],
)
def test_the_first_result_is_the_best(save, text):
    (scores,) = pqr.read_run(save(text)).values()
    assert sorted(scores, key=scores.get) == ["b", "Salt marsh"]


@pytest.mark.parametrize(
    "text, message",
    [
        ("1 Q0 a 1 0.9 x\n1 Q0 b c 2 0.5 x\n1 Q0 d 3 0.3 x\n", ":2: 7 columns .* space"),
        ("1 Q0 a b 1 0.9 x\n1 Q0 c d 2 0.5 x\n", "space"),
        ("1 Q0 Apollo 11 1 0.9 x\n1 Q0 Apollo 12 2 0.5 x\n", "space"),
        ("1\tQ0\ta\t1\t0.9\tx\n#REF!\tQ0\tb\t2\t0.5\tx\n", ":2: expected"),
        ("1 Q0 a 1.0 1 x\n1 Q0 b 0.5 2 x\n", "before the rank"),
        ("1 Q0 a 1 0.9 x\n1 Q0 b 2 nan x\n", ":2: .*'nan' is not a number"),
        ('{"mteb_model_meta": {}, "en": {"dev": {}, "test": {}}}', "several splits"),
    ],
)
def test_a_run_that_is_refused_is_told_why(save, text, message):
    with pytest.raises(pqr.PqrError, match=message):
        pqr.read_run(save(text))


@pytest.mark.parametrize("ranks, warnings", [("1 2 3", 0), ("0 0 0", 0), ("3 2 1", 1)])
@pytest.mark.parametrize("header", ["", "qid q0 docno rank score tag\n"])
def test_ranks_that_run_against_the_scores_get_one_warning(save, caplog, header, ranks, warnings):
    lines = [f"{t} Q0 d{n} {r} {9 - n} x\n" for t in "12" for n, r in enumerate(ranks.split())]
    assert pqr.read_run(save(header + "".join(lines)))["2"] == {"d0": 9, "d1": 8, "d2": 7}
    assert len(caplog.messages) == caplog.text.count("run against") == warnings


def test_judgments_in_tabs_may_have_spaces_and_exponents(save):
    text = "1\tSalt marsh\t2.000e+00\n2\tCider press\t1\n"
    assert pqr.read_qrels(save(text)) == {"1": {"Salt marsh": 2}, "2": {"Cider press": 1}}
    with pytest.raises(pqr.PqrError, match="not a whole number"):
        pqr.read_qrels(save("1 0 a 1\n1 0 b 2.5e-1\n"))


@pytest.mark.parametrize(
    "text, topics",
    [
        ("1:marsh\n2:2:1 gears\n", {"1": "marsh", "2": "2:1 gears"}),
        ("1:salem, oregon\n2:herons, egrets\n", {"1": "salem, oregon", "2": "herons, egrets"}),
        ("1:a,b\n2:cider\n", {"1": "a,b", "2": "cider"}),
        ("q:1,marsh\nq:2,cider\n", {"q:1": "marsh", "q:2": "cider"}),
    ],
)
def test_all_lines_of_topics_are_split_alike(save, text, topics):
    assert pqr.read_topics(save(text)) == topics


NESTED = {"query_id": "9", "title": "old owl", "query": "brass owl", "description": "Which owl?"}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"qid": "1", "query": "brass owl", "original_query": NESTED}),
        '<topics><topic number="1"><query>brass owl</query><original_query>'
        + "".join(f"<{name}>{text}</{name}>" for name, text in NESTED.items())
        + "</original_query></topic></topics>",
    ],
    ids=["json", "xml"],
)
def test_a_topics_own_field_wins_and_nested_ones_can_be_named(save, text):
    fields = ["title", "description", "original_query.title", "title+description"]
    found = [pqr.read_topics(save(text), field=field)["1"] for field in fields]
    assert found == ["brass owl", "Which owl?", "old owl", "brass owl Which owl?"]
    with pytest.raises(pqr.PqrError, match="have no narrative") as refusal:
        pqr.read_topics(save(text), field="title+narrative")
    for field in str(refusal.value).partition("--topic-field ")[2].split(" or "):
        assert pqr.read_topics(save(text), field=field)["1"]


def test_topics_by_language(save):
    versions = [
        {"lang": "eng", "topic_title": "tidal power"},
        {"lang": "zho", "topic_title": "潮汐能"},
    ]
    path = save(json.dumps({"topic_id": "1", "languages_with_qrels": ["zho"], "topics": versions}))
    assert pqr.read_topics(path) == {"1": "tidal power"}
    assert pqr.read_topics(path, field="zho.title") == {"1": "潮汐能"}
