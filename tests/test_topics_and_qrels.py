# ruff: noqa: E501  (a file a line)
import gzip
import random

import pytest

import pqr
from pqr.learn.judged import judged_topics
from tests.helpers import EXAMPLES
from tests.packing import mutations

TOPICS = {"51": "café tides", "52": "wind power"}
QRELS = {"51": {"a": 2, "b": 0}, "52": {"a": -2}}


@pytest.fixture
def save(tmp_path):
    def save(data, name="file"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("name", "count", "topic", "title"),
    [
        ("adhoc.51-100", 50, "51", "Airbus Subsidies"),
        ("adhoc.101-150", 50, "101", 'Design of the "Star Wars" Anti-missile Defense System'),
        ("robust04", 250, "651", "U.S. ethnic population"),
        ("web.1-50", 50, "1", "obama family tree"),
    ],
)
def test_nists_topics(shared, name, count, topic, title):
    path = shared / "formats" / "nist" / f"topics.{name}.txt"
    assert pqr.read_topics(path)[topic] == title
    for field in ("title", "description", "narrative")[: 2 if "web" in name else 3]:
        queries = pqr.read_topics(path, field=field).values()
        assert len(queries) == count and all(queries)
        assert not any(
            query.startswith(("Topic:", "Description:", "Narrative:")) for query in queries
        )


def test_nists_judgments(shared):
    folder = shared / "formats" / "nist"
    robust = pqr.read_qrels(folder / "qrels.robust2004.txt.gz")
    grades = [grade for judged in robust.values() for grade in judged.values()]
    assert (len(robust), len(grades), sum(grade > 0 for grade in grades)) == (249, 311_410, 17_412)
    web = pqr.read_qrels(folder / "prels.web.1-50.catB.txt.gz", folder / "qrels.web.51-100.txt.gz")
    assert len(web) == 98 and web["1"]["clueweb09-enwp01-75-20596"] == 1
    adhoc = pqr.read_qrels(folder / "qrels.adhoc.51-100.txt.gz")
    assert adhoc.keys() == pqr.read_topics(folder / "topics.adhoc.51-100.txt").keys()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "<TOP>\n<NUM> Number: 051\n<Title> Topic: café\ntides\n<desc>x</TOP><top><num>52</num><title>\nwind power</title></top>",
        '<?xml version="1.0" encoding="UTF-8"?><t><topic number="51"><query>café tides</query></topic><topic number="52"><query>wind power</query></topic></t>',
        "wt09-51:café tides\nwt09-52:wind power\n",
        "51:1:café tides\r\n52:4:wind power\r\n",
        "51\tcafé tides\n\n52\twind power",
        "51 café tides\n52 wind power\n",
        "My topics\nqid\tquery\n51\tcafé tides\n52\twind power\n",
        'Query;Topic ID\n"café tides";51\n;\nwind power;52\n',
        "51,café tides\n52, wind power\n",
        '{"_id": "51", "text": "café tides"}\n{"qid": 52, "query": "wind power"}\n',
        ".I 051\n.W\ncafé\ntides\n.I 052\n.W\nwind power\n",
    ],
)
def test_topics_in_every_form(save, text, encoding):
    assert pqr.read_topics(save(text.encode(encoding))) == TOPICS


@pytest.mark.parametrize(
    "text",
    [
        "51 0 a 2\n51 0 b 0\n52 Q0 a -2\n",
        "51 a 2 1 0.5\n51 b 0 0 1\n52 a -2 1 1\n",
        "query-id\tcorpus-id\tscore\r\n51\ta\t2\r\n51\tb\t0\r\n52\ta\t-2\r\n",
        "Query ID\tDoc ID\tScore\n51\ta\t2\n51\tb\t0\n52\ta\t-2\n",
        "Judgments for 2024\n\ndocno;relevance;topic\na;2.0;51\nb;0;51\na;-2;52\n",
        '"51","0","a","2"\n"51","0","b","0"\n,,,\n"52","0","a","-2"\n',
    ],
)
def test_judgments_in_every_form(save, text):
    assert (
        pqr.read_qrels(save(text))
        == pqr.read_qrels(save(gzip.compress(text.encode("utf-16"))))
        == QRELS
    )


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (pqr.read_topics, "", "no topics"),
        (pqr.read_topics, "just a query\nand another\n", "no topics"),
        (pqr.read_topics, "1\ta\n1\tb\n", ":2: topic 1 is also at .*:1"),
        (pqr.read_topics, "1\ta\nb\n3\tc\n", ":2: expected an id and a query"),
        (pqr.read_topics, "1\ta\tb\n2\tc\td\n", "add a header row"),
        (pqr.read_topics, "a 1\tb\n", "cannot hold"),
        (pqr.read_topics, "<top><num>201<desc>only this</top>", "--topic-field description"),
        pytest.param(pqr.read_topics, "1\t" + "a " * 60_000, "over the limit", id="long"),
        (pqr.read_qrels, "1 0 a 1\n1 0 a 2\n", ":2: topic 1 grades a both"),
        (pqr.read_qrels, "1 0 a 1\n1 0 b\n", ":2: 3 columns"),
        (pqr.read_qrels, "1 0 a 0.5\n", "not a whole number"),
        (pqr.read_qrels, "1 0 1 a\n", "columns must be"),
        (pqr.read_qrels, "1 Q0 a 1 2.5 run\n", "a run"),
        pytest.param(pqr.read_qrels, gzip.compress(b"1 0 a 1\n" * 99)[:-9], "ends early", id="cut"),
        (pqr.read_run, "1 Q0 a 1 2 x\n1 Q0 a 2 1 x\n", ":2: a is twice"),
        (pqr.read_run, "1 Q0 a 1 nan x\n", ":1: expected"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(save, reader, text, message):
    with pytest.raises(pqr.PqrError, match=message):
        reader(save(text))


def test_topic_051_meets_qrels_51(toy, save):
    topics, qrels = pqr.read_topics(save("051\ttides\n")), {"51": {"D1": 1}}
    index = pqr.open_index(toy)
    assert len(judged_topics(index, {"51.0": "tides"}, qrels)) == 1
    assert [topic.id for topic in judged_topics(index, topics, qrels)] == ["051"]
    assert pqr.evaluate(qrels, pqr.QL(index).run(topics), "R@10") == {"R@10": 1}


def test_files_that_do_not_fit_together_get_warnings(shared, cranfield, toy, save, caplog):
    folder = shared / "collections" / "cranfield"
    judged_topics(
        cranfield[0], pqr.read_topics(folder / "cran.qry"), pqr.read_qrels(folder / "cranqrel")
    )
    assert "look renumbered" in caplog.text and "judged topics are missing" in caplog.text
    judged_topics(pqr.open_index(toy), {"1": "tides"}, {"1": {"D1": 1, "gone": 1}})
    assert "1 of 2 judged documents are not in the index (gone)" in caplog.text
    with pytest.raises(pqr.PqrError, match="columns"):
        judged_topics(pqr.open_index(toy), {"1": "tides"}, {"D1": {"1": 1}})


@pytest.mark.parametrize(
    "name", ["topics.txt", "topics.tsv", "topics.jsonl", "qrels.txt", "qrels.tsv", "run", "xml"]
)
def test_cut_and_corrupt_files_give_a_result_or_our_own_error(save, name):
    made = {
        "run": (pqr.read_run, b"1 Q0 a 1 2.5 x\n1 Q0 b 2 -1e3 x\n2 Q0 a 1 7 x\n"),
        "xml": (pqr.read_topics, b'<t><topic number="1"><query>a b</query></topic></t>'),
    }
    reader, whole = made.get(name) or (
        getattr(pqr, f"read_{name.split('.')[0]}"),
        (EXAMPLES / name).read_bytes(),
    )
    for data in mutations(whole, random.Random(name), 400):
        path = save(data)
        try:
            assert reader(path)
        except pqr.PqrError as error:
            assert str(path) in str(error)
