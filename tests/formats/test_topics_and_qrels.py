# ruff: noqa: E501  (a file a line)
import gzip
import json
import random

import pytest

import pqr
from pqr.formats.documents.stopwords import read_stopwords
from pqr.formats.judged.runs import ranked
from pqr.learn.judged import judged_topics
from tests.helpers import EXAMPLES, python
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
        "<topics>\n<top lang='en'><num>51</num><EN-title>café tides</EN-title></top><top lang='en'><num>52</num><EN-title>wind power</EN-title></top></topics>",
        "<TOPIC><NUM>051</NUM><TITLE>café <b>tides</b></TITLE></TOPIC>\n<TOPIC><NUM>052</NUM><TITLE><![CDATA[wind power]]></TITLE></TOPIC>",
        '<topics task="x" id="9"><!-- <topic number="1">no</topic> --><topic number="51">café tides</topic><topic number="52">wind power</topic></topics>',
        "<DOC>\n<DOCNO> 51 </DOCNO>\ncafé tides\n</DOC>\n<DOC>\n<DOCNO> 52 </DOCNO>\nwind power\n</DOC>\n",
        "<parameters><index>x</index><query><number>51</number><text>café tides</text></query><query><number>52</number><text>wind power</text></query></parameters>",
        "<queries><query><qid>51</qid><query>café tides</query></query><query><qid>52</qid><query>wind power</query></query></queries>",
        '<all><need id="51" claim="café tides"/><need id="52" claim="wind power"/></all>',
        '[\n {"id": 51,\n "claim": "café tides"},\n {"id": 52, "claim": "wind power"}]',
        '{"51": "café tides", "52": {"title": "wind power"}}',
        "query,qid\ncafé tides,51\nwind power,52\n",
        ',asked,key\n0,"café\ntides",51\n1,wind power,52\n',
        "# my topics\n51\tcafé tides\n52\twind power\n",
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
        "# qid 0 docno rel\n51 0 a 2 # the best\n51 0 b 0\n# more\n52 0 a -2\n",
        "# docno qid rel\na 51 2\nb 51 0\na 52 -2\n",
        "51\ta\t2\t0\n51\tb\t0\t0\n52\ta\t-2\t0\n",
        ",qid,docid,docno,label\n0,51,7,a,2\n1,51,8,b,0\n2,52,7,a,-2\n",
        "need,item,mark\n51,a,2\n51,b,0\n52,a,-2\n",
        "mark,qid,docno\n2,51,a\n0,51,b\n-2,52,a\n",
        '{"51": {"a": 2, "b": 0},\n "52": {"a": -2.0}}',
        '[{"qid": 51, "docno": "a", "rel": 2}, {"qid": 51, "docno": "b", "rel": false}, {"qid": 52, "docno": "a", "rel": -2}]',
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
        (pqr.read_qrels, "1 0 a 0\n1 0 b -1\n", "no judgment is positive"),
        (pqr.read_qrels, "1 a 2 1\n1 b 1 1\n", "cannot tell the order"),
        (pqr.read_qrels, "1 0 7\n1 0 8\n", "cannot tell the order"),
        (pqr.read_qrels, "qid,docno,first,second\n1,a,1,2\n", "which of the columns"),
        (pqr.read_qrels, "qid,docno,score,rank\n1,a,1,2\n", "a run"),
        (pqr.read_qrels, "qid,docno,rel\n1,a,NaN\n", ":2: the grade"),
        (
            pqr.read_topics,
            '<t><topic number="1"><disease>a</disease><gene>b</gene></topic></t>',
            "--topic-field disease or gene",
        ),
        (pqr.read_topics, '<t><topic number="1">a</topic><topic number="2">b', "not closed"),
        (pqr.read_qrels, "1,a,1\n#N/A,b,1\n", ":2: the topic or the document is missing"),
        (pqr.read_run, "1,a,1\nNaN,b,2\n", ":2: expected"),
        (pqr.read_run, "1 a 2\n1 b 1\n", "rank or a score"),
        (pqr.read_run, "1 Q0 a 2.5 1 x\n", "before the rank"),
        (pqr.read_run, "1 Q0 a 1 2 x\n1 Q0 a 2 1 x\n", ":2: a is twice"),
        (pqr.read_run, "1 Q0 a 1 nan x\n", ":1: expected"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(save, reader, text, message):
    with pytest.raises(pqr.PqrError, match=message):
        reader(save(text))


@pytest.mark.parametrize(
    "text",
    [
        "# a comment\n1 Q0 b 1 2.5 x\n1 Q0 a 2 1 x\n",
        "1\tb\t1\n1\ta\t2\n",
        "1\tb\t0.7\n1\ta\t0.5\n",
        "rank\tpid\tqid\n2\ta\t1\n1\tb\t1\n",
        ",qid,docid,docno,score,rank,query\n0,1,4,b,2.0,0,ocean tides\n1,1,5,a,1.0,1,ocean tides\n",
        '{"1": {"a": 1, "b": 2}}',
        '{"query_id": "1", "doc_id": "a", "score": 1}\n{"query_id": "1", "doc_id": "b", "score": 2}\n',
    ],
)
def test_runs_in_every_form(save, text):
    assert [docno for _, docno in ranked(pqr.read_run(save(text))["1"])] == ["b", "a"]


def test_lists_of_relevant_documents(save):
    for text in (
        "1 1410 0 0\n1 72 0 0\n",
        " 1  1410\t0\t0.000000\n 1  72\t0\t0.000000\n",
        "1 1410\n1 72\n",
    ):
        assert pqr.read_qrels(save(text)) == {"1": {"1410": 1, "72": 1}}


def test_xml_is_read_in_the_encoding_that_it_declares(save):
    text = '<?xml version="1.0" encoding="EUC-JP"?><TOPIC><NUM>1</NUM><TITLE>日本語</TITLE></TOPIC>'
    assert pqr.read_topics(save(text.encode("euc-jp"))) == {"1": "日本語"}


def test_any_field_can_be_the_query(save):
    path = save(
        '<t><topic number="1"><query>a</query><question>b</question><DESC>c</DESC></topic></t>'
    )
    fields = ("title", "query", "question", "description", "desc")
    assert [pqr.read_topics(path, field=name)["1"] for name in fields] == list("aabcc")


def test_a_topic_that_looks_like_a_header_is_kept(save):
    assert pqr.read_topics(save("q1\ttitle\nq2\tid\n")) == {"q1": "title", "q2": "id"}


def test_a_run_from_standard_input_with_microblog_ids(save):
    done = python(
        "-m", "pqr", "eval", "-m", "map", save("1 0 a 1\n"), "-", input="MB001 Q0 a 1 1 x\n"
    )
    assert done.stdout.split() == ["map", "all", "1.0000"]


@pytest.mark.parametrize(
    "text",
    [
        "<parameters><stopper><word>the</word>\n<!-- <word>x</word> --><word>c#</word></stopper></parameters>",
        "# a list\nthe | an article\nc#  // a language\n",
        '["the", "c#"]',
    ],
)
def test_stop_lists(save, text):
    assert read_stopwords(save(text)) == ["the", "c#"]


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
    "name",
    [
        "topics.txt",
        "topics.tsv",
        "topics.jsonl",
        "qrels.txt",
        "qrels.tsv",
        "run",
        "xml",
        "json",
        "csv",
        "array",
    ],
)
def test_cut_and_corrupt_files_give_a_result_or_our_own_error(save, name):
    made = {
        "run": (pqr.read_run, b"1 Q0 a 1 2.5 x\n1 Q0 b 2 -1e3 x\n2 Q0 a 1 7 x\n"),
        "json": (pqr.read_qrels, b'{"1": {"a": 1, "b": 0},\n "2": {"a": 2}}'),
        "csv": (pqr.read_run, b",qid,docno,rank\n0,1,a,1\n1,1,b,2\n"),
        "array": (pqr.read_topics, b'[{"qid": 1, "query": "a"},\n {"qid": 2, "query": "b"}]'),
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


@pytest.mark.parametrize(
    "query",
    [["What is oak?", "Is it hard?"], [{"text": "oak"}, {"text": "ash"}], {"a": "x", "b": "y"}],
)
def test_several_texts_are_never_one_query(tmp_path, query):
    (path := tmp_path / "topics.jsonl").write_text(json.dumps({"qid": 1, "query": query}))
    with pytest.raises(pqr.PqrError, match="its query is nested"):
        pqr.read_topics(path)


@pytest.mark.parametrize(
    "query", [["hard", "oak"], ["hard oak"], {"text": "hard oak", "lang": "en"}]
)
def test_one_nested_text_is_the_query(tmp_path, query):
    (path := tmp_path / "topics.jsonl").write_text(json.dumps({"qid": 1, "query": query}))
    assert pqr.read_topics(path) == {"1": "hard oak"}


@pytest.mark.parametrize(
    "value",
    [
        {"7": ["b", 3]},
        {"query_id": 7, "query": "oak", "relevant_docs": ["b", 3]},
        [{"id": 7, "doc_ids": ["b", 3]}],
    ],
)
def test_a_topic_can_list_its_documents(tmp_path, value):
    (path := tmp_path / "listed.json").write_text(json.dumps(value))
    assert pqr.read_qrels(path) == {"7": {"b": 1, "3": 1}}
    assert pqr.read_run(path) == {"7": {"b": -1, "3": -2}}


@pytest.mark.parametrize("read", [pqr.read_qrels, pqr.read_run])
@pytest.mark.parametrize(
    "value",
    [
        {"qid": 7, "negative_ids": ["b"]},
        {"qid": 7, "docids": ["a", "b"], "scores": [0, 1]},
        {"qid": 7, "docno": {"id": "a"}, "score": 1},
        {"query": {"qid": 7}, "hits": [{"docid": "a", "score": 1, "doc": {"text": "oak"}}]},
    ],
)
def test_other_nested_json_is_refused(tmp_path, read, value):
    (path := tmp_path / "nested.json").write_text(json.dumps(value))
    with pytest.raises(pqr.PqrError, match="nested JSON|cannot tell which"):
        read(path)


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (pqr.read_topics, '{"qid": null, "query": "oak"}', r":1: the topic's id \(qid\) is empty"),
        (pqr.read_topics, "id;title\n1;oak\n;ash\n", r":3: the topic's id \(id\) is empty"),
        (pqr.read_run, "1 Q0 a 1 0,75 mine\n", "0,75 has a comma"),
        (pqr.read_run, "qid,docno,score\n1,a,high\n", "the columns qid, docno, score"),
        (pqr.read_run, "1 0 5 1.0\n1 0 6 0.0\n", "expected: topic Q0"),
    ],
)
def test_an_error_names_the_true_cause(tmp_path, read, text, cause):
    (path := tmp_path / "file").write_text(text)
    with pytest.raises(pqr.PqrError, match=cause):
        read(path)


def test_a_run_of_four_columns_can_start_with_document_0(tmp_path):
    (path := tmp_path / "run").write_text("4\t0\t1\t9\n4\t8\t2\t7.5\n")
    assert pqr.read_run(path) == {"4": {"0": 9, "8": 7.5}}
