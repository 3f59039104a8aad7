"""Learning from rewrites of the query, and coming to no harm from wrong ones."""

import json

import numpy as np
import pandas as pd
import pytest

import pqr
from pqr.pyterrier import Retriever, Rewriter
from pqr.query.model_text import rewrites_in
from tests.helpers import ROOT, Hashing, lettered_collection

TEXTS, TOPICS, QRELS = lettered_collection()
QUERY, METHODS = TOPICS["1"], [pqr.PQR, pqr.Weighted, pqr.Consensus]


def rewrites_of(topic):
    """Each has a typed word, and three more of the topic's own."""
    words = sorted(
        {
            w
            for text in TEXTS.values()
            for w in text.split()
            if w[:-1] == TOPICS[topic].split()[0][:-1]
        }
    )
    return [" ".join([*words[2:5], words[0]]), " ".join([*words[5:], words[1]])]


RIGHT, WRONG = rewrites_of("1"), rewrites_of("9")
REWRITES = {topic: rewrites_of(topic) for topic in TOPICS}


def trusts(index, query, rewrites):
    method = pqr.Consensus(index)
    return dict(
        method.answer(method.request(query, hints=method.read_hints(rewrites=rewrites))).rewrites
    )


@pytest.mark.parametrize("method", METHODS)
def test_right_rewrites_gain_and_wrong_ones_do_no_harm(shared, cranfield, method):
    """The shipped model has seen these topics: this guards the code, and measures nothing."""
    index, topics, qrels = cranfield
    right = pqr.read_rewrites(shared / "rewrites" / "cranfield.tsv")
    topics, keys = {topic: topics[topic] for topic in right}, list(right)
    wrong = {topic: right[keys[at - 20]] for at, topic in enumerate(keys)}
    one_wrong = {topic: wrong[topic][:1] + right[topic][1:] for topic in keys}
    typed, *values = (
        pqr.evaluate(qrels, method(index).run(topics, 30, rewrites=each))["nDCG@30"]
        for each in (None, right, wrong, one_wrong)
    )
    assert values[0] > 1.03 * typed and values[1] > 0.95 * typed and values[2] > 0.96 * values[0]


def test_each_rewrite_has_its_own_trust(lettered):
    found = trusts(lettered, QUERY, [*RIGHT, WRONG[0], "N/A"])
    assert min(found[text] for text in RIGHT) > 0.4 and found[WRONG[0]] == found["N/A"] == 0


@pytest.mark.parametrize("method", METHODS)
def test_what_is_not_trusted_changes_nothing(lettered, method):
    method = method(lettered)
    for useless in ([], WRONG[:1], "I'm sorry, but I can't help with that.", [QUERY], [None, " "]):
        assert method.search(QUERY, rewrites=useless) == method.search(QUERY)
    wanted = method.search(QUERY, rewrites=RIGHT)
    assert wanted != method.search(QUERY)
    assert method.search(QUERY, rewrites=[*RIGHT, WRONG[0], RIGHT[0]]) == wanted
    for times in (1, 5):
        repeated = [f"{QUERY.upper()}? " * times + text for text in RIGHT]
        assert method.search(QUERY, rewrites=repeated) == wanted


def test_a_rewrite_is_never_syntax(lettered):
    method, (a, b, c, d) = pqr.PQR(lettered), RIGHT[0].split()
    wanted = method.search(QUERY, rewrites=RIGHT[0])
    assert method.search(QUERY, rewrites=f'"{a} {b}" -{c} ({d})') == wanted
    assert method.search(QUERY, rewrites=f"{a} {b} {c} {d}^9") == wanted


@pytest.mark.parametrize(
    "text, expected",
    [
        ("1. neap tides\n2) moon", ["neap tides", "moon"]),
        ("Here are two queries: 1. neap tides 2. moon", ["neap tides", "moon"]),
        (
            "Sure! Here's a passage:\n\nThe **moon** pulls.\n\nLet me know if it helps!",
            ["The moon pulls."],
        ),
        ("Certainly. Here is a short passage on that. The moon pulls.", ["The moon pulls."]),
        ("<think>\nBread? No.\n</think>\nneap tides", ["neap tides"]),
        ("Bread? No.</think> neap tides", ["neap tides"]),
        ("<think>I was cut off", []),
        ("## Search queries\n- `neap tides`\n* [moon](http://example.org)", ["neap tides", "moon"]),
        ('```json\n{"queries": ["neap tides", "moon"]}\n```', ["neap tides", "moon"]),
        ('Rewritten query: "neap tides"', ["neap tides"]),
        ("Query 1: neap tides\nQuery 2: moon", ["neap tides", "moon"]),
        ("Sea level? Sea level? As an AI language model, I do not know.", []),
        ("I’m sorry, I cannot help.\nPlease ask a sailor.", []),
        ("N/A", []),
        (
            "Here be dragons. None sail in 1. or 3. class",
            ["Here be dragons. None sail in 1. or 3. class"],
        ),
        ("sea levels rise", ["sea levels rise"]),
        ("".join(f"- w{n}\n" for n in range(21)), [" ".join(f"w{n}" for n in range(21))]),
    ],
)
def test_a_models_talk_is_no_rewrite(text, expected):
    assert rewrites_in(text, "sea level") == expected


@pytest.mark.parametrize("method", METHODS)
def test_they_go_with_marks_a_filter_and_a_query_that_matches_nothing(lettered, method):
    method = method(lettered)
    both = method.search(QUERY, rewrites=RIGHT, feedback=["d20"])
    assert both not in (
        method.search(QUERY, rewrites=RIGHT),
        method.search(QUERY, feedback=["d20"]),
    )
    assert {*dict(method.search(QUERY, rewrites=RIGHT, among=["d3", "d20"]))} == {"d3", "d20"}
    found = dict(method.search("zebra", 10, rewrites=RIGHT))
    assert len(found.keys() & QRELS["1"].keys()) >= 7
    assert method.search("zebra", rewrites="giraffe") == []


def test_any_model_that_follows_a_guide_takes_them(lettered):
    stored = [ROOT / "tests" / "released" / f"model-{n}.extended.json" for n in range(1, 6)]
    for method in (
        pqr.PQR(lettered, variant="neural", encoder=Hashing()),
        *(pqr.PQR(lettered, path) for path in stored),
    ):
        assert method.search(QUERY, rewrites=RIGHT) != method.search(QUERY)
    with pytest.raises(pqr.PqrError, match="use the extended"):
        pqr.PQR(lettered, variant="paper").search(QUERY, rewrites=RIGHT)


def test_reformulations_stay_short(lettered):
    long = " ".join(TEXTS[docno] for docno in QRELS["1"]) * 20
    assert len(long.split()) > 10_000
    found = pqr.PQR(lettered).reformulate(QUERY, rewrites=[long, *RIGHT])
    assert 5 < max(len(each.query.split()) for each in found) <= 3 + 12


@pytest.mark.parametrize(
    "hints, message",
    [
        ({"rewrites": RIGHT, "guide": ["d1"]}, "not both"),
        ({"rewrites": [3]}, "must be text"),
        ({"rewrites": {"1": RIGHT}}, "list of texts"),
        ({"rewrites": ["x"] * 201}, "limit of 200"),
        ({"rewrites": "x" * 100_001}, "limit of 100,000"),
    ],
)
def test_bad_rewrites_are_refused(lettered, hints, message):
    with pytest.raises(pqr.PqrError, match=message):
        pqr.PQR(lettered).search(QUERY, **hints)


A, B = "neap tides, spring tides", "the moon pulls"


@pytest.mark.parametrize(
    "text",
    [
        f"7\t{A}\n7\t{B}\n",
        f"7\t{A}\t{B}\n",
        f'qid,query,variant\n7,tides,"{A}"\n7,tides,{B}\n',
        f'qid,query,method.1,map.1,query.1,method.2,query.2\n7,tides,stem,0.2,"{A}",wordnet,{B}\n',
        f"id;title;rewrite 1;rewrite 2;rewrite 3\n7;tides;{A};{B};\n",
        "".join(
            json.dumps({"query_id": 7, "query": "tides", "pseudo_doc": x}) + "\n" for x in (A, B)
        ),
        json.dumps({"query_id": "7", "query": "tides", "contexts": [A, B]}),
        json.dumps({"7": {"title": "tides", "gen_cand_gpt4": [A, B]}}, indent=1),
        json.dumps({"sample_id": "7", "predicted_rewrite": [A, B], "predicted_response": ["x y"]}),
        json.dumps({"7": [A, B]}),
        f'[7, "{A}"]\n["7", "{B}"]\n',
        json.dumps([{"id": 7, "query": A}, {"id": 7, "query": B}]),
    ],
)
def test_the_files_that_people_have(tmp_path, text):
    (tmp_path / "file").write_text(text)
    assert pqr.read_rewrites(tmp_path / "file") == {"7": [A, B]}


def test_where_several_fields_could_be_the_rewrite_the_user_names_one(tmp_path):
    (path := tmp_path / "file").write_text(
        json.dumps({"7": {"gen_cand_gpt4": [A], "gen_cand_qwen": [B]}})
    )
    with pytest.raises(
        pqr.PqrError, match="gen_cand_gpt4, gen_cand_qwen could each .*--rewrite-field"
    ):
        pqr.read_rewrites(path)
    assert pqr.read_rewrites(path, "gen_cand_qwen") == {"7": [B]}
    assert pqr.read_rewrites(path, "gen_cand_gpt4+gen_cand_qwen") == {"7": [A, B]}
    with pytest.raises(pqr.PqrError, match="no field other"):
        pqr.read_rewrites(path, "other")


def test_frames_and_what_does_not_match(lettered, caplog):
    method, topics = pqr.Weighted(lettered), {key: TOPICS[key] for key in "12"}
    wanted = method.run(topics, rewrites={1: RIGHT, "x": WRONG})
    (warning,) = caplog.messages
    assert "1 topics have no rewrites" in warning and "1 of its topics are not searched" in warning
    assert wanted == {"1": dict(method.search(QUERY, rewrites=RIGHT)), "2": method.run(topics)["2"]}
    for given in (
        pd.DataFrame({"qid": 1, "rewrite": RIGHT}),
        pd.DataFrame({"qid": ["1"], "query": QUERY, "rewrites": [np.array(RIGHT)]}),
        pd.DataFrame({"v1": [RIGHT[0], None], "v2": [RIGHT[1], None]}, index=["1", "2"]),
        pd.Series(RIGHT, index=[1, 1]),
        [("1", text) for text in RIGHT],
    ):
        assert method.run(topics, rewrites=given) == wanted


def test_the_commands(cli, lettered, tmp_path):
    index = "--index", lettered.data_folder.parent
    typed = (QUERY, "--rewrite", RIGHT[0], "--rewrite", WRONG[0])
    for words in (("search", "--explain"), ("reformulate",)):
        assert f"    0.00  {WRONG[0]}\n" in cli(*words, *index, *typed).out
    found = json.loads(cli("reformulate", "--json", *index, *typed).out)["rewrites"]
    assert {each["text"]: each["trust"] for each in found} == trusts(lettered, QUERY, typed[2::2])

    (tmp_path / "topics").write_text(f"1\t{QUERY}\n2\t{TOPICS['2']}\n")
    (tmp_path / "rewrites").write_text(json.dumps(REWRITES))
    (tmp_path / "marks").write_text("1 0 d20 1\n")
    search = (
        "search",
        *index,
        "--topics",
        tmp_path / "topics",
        "--rewrites",
        tmp_path / "rewrites",
    )
    one, two = (cli(*search, "--jobs", jobs).out for jobs in (1, 2))
    assert one == two and one.endswith(" pqr-rewrites\n")
    assert cli(*search, "--feedback", tmp_path / "marks").out.endswith(" pqr-rewrites-feedback\n")
    assert "takes no rewrites" in cli(*search, "--method", "bm25", fails=True).err
    assert "--rewrites FILE" in cli(*search, "--rewrite", "x", fails=True).err


def test_a_column_of_pyterriers_topics_gives_them(lettered):
    method = pqr.PQR(lettered)
    topics = pd.DataFrame(
        {"qid": ["1", "2"], "query": [QUERY, TOPICS["2"]], "other": [RIGHT, None]}
    )
    results = Retriever(method, 5, rewrites="other")(topics)
    wanted = [*method.search(QUERY, 5, rewrites=RIGHT), *method.search(TOPICS["2"], 5)]
    assert list(zip(results["docno"], results["score"], strict=True)) == wanted
    given = Retriever(pqr.BM25(lettered), 20)(topics)
    reranked = Retriever(method, rewrites="other")(given)
    docnos = list(given["docno"][:20])
    assert list(reranked["docno"][:20]) == [
        *dict(method.search(QUERY, among=docnos, rewrites=RIGHT))
    ]
    best = method.reformulate(QUERY, rewrites=RIGHT)[0].query.replace('"', "")
    assert Rewriter(method, rewrites="other")(topics)["query"][0] == best
