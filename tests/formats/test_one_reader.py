"""The same rows give the same result, whatever holds them."""

import json
import random
from itertools import permutations, product

import pandas as pd
import pytest

import pqr
from pqr.formats.judged.id_lists import as_ids
from pqr.formats.judged.qrels import as_grades, as_qrels, read_marks
from pqr.formats.judged.runs import as_ranking, as_rankings, as_run, read_rankings

RUN = pd.DataFrame({"qid": [7, 7, 9], "docno": ["clay", "kiln", "slip"], "score": [1.5, 2.5, 0.5]})
QRELS = RUN.drop(columns="score").assign(label=[0, 2, 1])


def nested(frame, column):
    return {
        str(topic): dict(zip(rows["docno"], rows[column].tolist(), strict=True))
        for topic, rows in frame.groupby("qid")
    }


@pytest.mark.parametrize("separator", [",", "\t", ";", "|", " "])
@pytest.mark.parametrize(
    "frame, read, column",
    [
        (RUN, pqr.read_run, "score"),
        (RUN.assign(rank=[2, 1, 1])[["qid", "docno", "rank", "score"]], pqr.read_run, "score"),
        (QRELS, pqr.read_qrels, "label"),
        (
            QRELS.assign(iteration=0)[["qid", "iteration", "docno", "label"]],
            pqr.read_qrels,
            "label",
        ),
    ],
)
def test_every_way_that_pandas_saves_a_table(tmp_path, separator, frame, read, column):
    path, expected = tmp_path / "saved", nested(frame, column)
    for index, rows in product([True, False], [frame, frame.iloc[[2, 0, 1]]]):
        for order in permutations(frame.columns):
            rows[list(order)].to_csv(path, sep=separator, index=index)
            assert read(path) == expected, path.read_text()
        # With no names, only the usual order can be told.
        numbered = rows.set_axis(range(len(rows.columns)), axis=1)
        for saved, header in ((rows, False), (numbered, True)):
            saved.to_csv(path, sep=separator, index=index, header=header)
            assert read(path) == expected, path.read_text()


def sources_of(frame, folder):
    """The frame's rows as Python's values, and as files."""
    column, records = frame.columns[-1], frame.to_dict("records")
    by_topic = {topic: rows.drop(columns="qid") for topic, rows in frame.groupby("qid", sort=False)}
    values = [
        frame,
        frame[frame.columns[::-1]],
        frame.set_index("qid"),
        frame.set_index(["qid", "docno"])[column],
        frame.astype(str),
        records,
        frame.itertuples(),
        frame.to_dict(),
        frame.to_dict("list"),
        by_topic,
        {topic: rows.to_dict("records") for topic, rows in by_topic.items()},
        {topic: rows.set_index("docno")[column] for topic, rows in by_topic.items()},
    ]
    if column in ("score", "label"):  # which is what a number with no name is
        pairs = {topic: rows.to_numpy(object).tolist() for topic, rows in by_topic.items()}
        values += [pairs, {topic: dict(each) for topic, each in pairs.items()}]
    texts = [frame.to_csv(), frame.to_json(orient="records", lines=True)]
    texts += [
        frame.to_json(orient=each) for each in ("records", "columns", "split", "index", "table")
    ]
    texts += [json.dumps(each) for each in (values[8], values[10], *values[12:])]
    for number, text in enumerate(texts):
        (folder / str(number)).write_text(text)
    return values, [folder / str(number) for number in range(len(texts))]


def random_rows(seed, column, value):
    rng = random.Random(seed)
    rows = [
        (f"t{topic}", f"d{docno}", value(rng, rank))
        for topic in range(rng.randint(2, 3))
        for rank, docno in enumerate(rng.sample(range(30), rng.randint(2, 6)), 1)
    ]
    rng.shuffle(rows)
    return pd.DataFrame(rows, columns=["qid", "docno", column])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "column, value, sign",
    [
        ("score", lambda rng, _: rng.randint(-8, 8) / 4, 1),
        ("rank", lambda _, rank: rank, -1),
        ("distance", lambda rng, _: rng.randint(1, 99) / 8, -1),
        ("logit", lambda rng, _: rng.randint(-99, 99) + 0.5, 1),
    ],
)
def test_a_run_is_the_same_from_any_source(tmp_path, seed, column, value, sign):
    frame = random_rows(seed, column, value)
    run = {t: {d: sign * v for d, v in each.items()} for t, each in nested(frame, column).items()}
    rankings = {t: sorted(run[t], key=lambda docno: -run[t][docno]) for t in run}
    values, paths = sources_of(frame, tmp_path)
    assert [as_run(each) for each in values] == [run] * len(values)
    assert [pqr.read_run(path) for path in paths] == [run] * len(paths)
    values, _ = sources_of(frame, tmp_path)
    assert all(as_rankings(each, "guide") == rankings for each in values)
    assert all(read_rankings(path)[0] == rankings for path in paths)
    for by_topic in values[9:]:
        assert as_ranking(by_topic["t0"], "guide") == rankings["t0"]
        assert column == "logit" or as_ids(by_topic["t0"], "among") == rankings["t0"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("column", ["label", "relevant", "score", "verdict"])
def test_judgments_are_the_same_from_any_source(tmp_path, seed, column):
    frame = random_rows(seed, column, lambda rng, rank: rng.choice([0, 1, 3]) if rank > 1 else 1)
    qrels, (values, paths) = nested(frame, column), sources_of(frame, tmp_path)
    assert [as_qrels(each) for each in values] == [qrels] * len(values)
    assert [pqr.read_qrels(path) for path in paths] == [qrels] * len(paths)
    assert all(as_grades(by_topic["t0"], "feedback") == qrels["t0"] for by_topic in values[9:])


@pytest.mark.parametrize(
    "columns, ranking, warning",
    [
        ({"score": [1, 2, 3], "rerank_score": [9, 8, 7]}, "cba", "ignored rerank_score"),
        ({"score": [1, 2, 3], "ce": [0.2, 0.1, 0.3]}, "cba", "ignored ce"),
        ({"rank": [1, 2, 3], "ce": [0.1, 0.2, 0.3]}, "abc", "ignored ce"),
        ({"score": [0, 0, 0], "ce": [0.1, 0.2, 0.3]}, "abc", "ignored ce"),
        ({"score": [1, 2, 3], "ce": [0.1, 0.2, 0.3], "position": [3, 2, 1]}, "cba", None),
        ({"score": [1, 2, 3], "docid": [5, 9, 7], "year": [1999, 2005, 2001]}, "cba", None),
        ({"score": [0, 0, 0], "rank": [3, 1, 2]}, "bca", None),
        ({"score": [0.999999998, 0.999999999, 0.999999997]}, "bac", None),
        ({"position": [2, 3, 1]}, "cab", "took the column position"),
        ({"votes": [20, 30, 10]}, "bac", "whole numbers for scores"),
        ({"text": ["x y", "z", "w"]}, "abc", "the order of its rows"),
    ],
)
def test_a_guess_that_matters_is_named(tmp_path, caplog, columns, ranking, warning):
    frame = pd.DataFrame({"qid": "1", "docno": list("abc"), **columns})
    frame.to_csv(tmp_path / "guide", index=False)
    for read in (lambda: as_rankings(frame, "guide"), lambda: read_rankings(tmp_path / "guide")[0]):
        caplog.clear()
        assert read() == {"1": list(ranking)}
        assert warning in caplog.text if warning else not caplog.text


def test_ranks_decide_the_ties_of_a_trec_guide(tmp_path):
    (tmp_path / "guide").write_text("1 Q0 a 2 0 x\n1 Q0 b 3 0 x\n1 Q0 c 1 0 x\n")
    assert read_rankings(tmp_path / "guide") == ({"1": ["c", "a", "b"]}, "x")


def test_marks_as_people_make_them(tmp_path, caplog):
    (path := tmp_path / "marks").write_text(
        "qid,docno,rank,score,relevant,second\n1,a,1,9,No,0\n1,b,2,8,,1\n1,c,3,7,Not Relevant,0\n"
    )
    assert read_marks(path) == {"1": {"a": 0, "c": 0}}
    assert "1 rows have no grade" in caplog.text and "ignored second" in caplog.text
    hits = [pqr.Hit("a", -2.5), pqr.Hit("b", -3.0)]
    results = pd.DataFrame(hits).assign(rank=[0, 1])
    for relevant in (hits, results, {"a": True, "b": "yes", "c": None}):
        assert as_grades(relevant, "feedback") == {"a": 1, "b": 1}
    with pytest.raises(pqr.PqrError, match="several topics"):
        as_grades(QRELS, "feedback")


def test_marks_need_no_topic_if_there_is_only_one(lettered):
    method, marks = pqr.BM25RM3(lettered), pd.DataFrame({"docno": ["d3", "d4"], "label": [1, 0]})
    assert method.run({"1": "cb"}, feedback=marks) == method.run({"1": "cb"}, feedback={1: ["d3"]})
    with pytest.raises(pqr.PqrError, match="which topic"):
        method.run({"1": "cb", "2": "cf"}, feedback=marks)


def test_topics_from_any_source(toy, tmp_path, caplog):
    method, topics = pqr.BM25(pqr.open_index(toy)), {"301": "ocean tides", "302": "bread"}
    frame = pd.DataFrame(topics.items(), columns=["qid", "query"])
    for given in (pd.Series(topics), topics.items(), frame, frame.set_index("qid")):
        assert method.run(given) == method.run(topics)
    for separator in ",\t":
        frame.to_csv(tmp_path / "topics", sep=separator, header=False)
        assert pqr.read_topics(tmp_path / "topics") == topics
    assert caplog.text.count("took its second column for the ids") == 2


def test_a_reranked_run_with_feedback_keeps_its_tag(cli, toy, tmp_path):
    pqr.write_run({"1": {"D1": 1, "D2": 2}}, tmp_path / "run", tag="rm3-feedback")
    (tmp_path / "topics").write_text("1\ttides\n")
    words = "search", "--index", toy, "--topics", tmp_path / "topics"
    assert cli(*words, "--rerank", tmp_path / "run").out.endswith(" pqr-feedback\n")
    assert cli(*words, "--guide", tmp_path / "run").out.endswith(" pqr-guided-feedback\n")


def test_an_index_or_a_series_with_no_name():
    scores = pd.Series({"a": 0.5, "b": 2.0})
    assert as_ranking(scores, "guide") == as_ids(scores.to_frame("score"), "among") == ["b", "a"]
    assert as_run(pd.Series({("1", "a"): 0.5})) == {"1": {"a": 0.5}}


def test_a_column_of_notes_is_not_taken_for_the_topic(tmp_path):
    (tmp_path / "marks").write_text("docno,relevant,notes\na,1,a bird\nb,0,boat\n")
    assert read_marks(tmp_path / "marks") == {"": {"a": 1, "b": 0}}
