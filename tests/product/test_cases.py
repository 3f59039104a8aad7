"""Small inputs that a release got wrong. Each folder of tests/cases is used in a copy."""

import pickle
import re
import shlex
import shutil
from concurrent.futures import ProcessPoolExecutor

import ir_measures
import numpy as np
import pandas as pd
import pytest

import pqr
from tests.helpers import ROOT, needs, read_documents

CASES = ROOT / "tests" / "cases"
TEXTS = ["The moon pulls the ocean tides", "Dough rises in a warm kitchen"]


def indexed_ids():
    index = pqr.open_index("ix")
    return index.docnos.take(np.arange(index.document_count))


@pytest.fixture
def folder(case, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(CASES / case, tmp_path / case))


@pytest.fixture
def index(cli, folder):
    """Builds the index ix from these arguments, and gives the command's summary."""
    return lambda arguments: cli("index", *arguments.split(), "--index", "ix", "--jobs", 1).out


@pytest.fixture
def search(cli):
    """The ids of the results."""

    def docnos(*arguments):
        printed = cli("search", "--index", "ix", "--jobs", 1, *arguments).out
        return re.findall(r"(?m)^ +\d+  (\S+) ", printed)

    return docnos


@pytest.mark.parametrize(
    ("case", "arguments", "docnos", "summary"),
    [
        ("cacm-folder", "c", "1 2", "skipped files +1"),
        ("csv-header-as-document", "metadata.csv --fields title,abstract", "ab1 ab2", ""),
        ("files-csv-no-id", "docs.csv", "0 1 2", ""),
        ("files-csv-year-as-id", "docs.csv", "0 1 2", ""),
        ("files-jsonl-no-id", "docs.jsonl", "0 1 2", ""),
        ("json-array-file", "a.json", "d1 d2", ""),
        ("json-array-folder", "docs", "d1 d2", ""),
        ("json-pretty-object", "docs", "d1 d2", ""),
        ("ohsumed-u-id", "o.88", "88000101 88000102", ""),
        ("parquet-bad-cell", "docs.parquet", "d1 d3", ""),
        ("parquet-spark-temporary", "out", "d1 d2", "skipped files +[1-9]"),
        ("pid-and-docid", "p.jsonl", "passage_0 passage_1", ""),
        ("queries-indexed-as-documents", "c", "D1 D2", "skipped files +1"),
        ("reuters-sgml", "r.sgm", "1 2", ""),
    ],
)
def test_the_documents_get_their_ids(index, arguments, docnos, summary):
    assert re.search(rf"(?s)documents +{len(docnos.split())}\n.*{summary}", index(arguments))
    assert indexed_ids() == docnos.split()


@pytest.mark.parametrize(
    ("case", "arguments", "summary"),
    [
        ("files-mbox", "docs", r"documents +3\n"),
        ("files-mbox", "docs/mail.mbox", r"documents +3\n"),
        ("parquet", "corpus.parquet", r"documents +2\n"),
        ("time-folder", "c", r"documents +1\n.*unsplit files +1"),
        ("tsv-quoted-newline", "d.tsv", r"damaged records +0\n"),
        ("zstd", "c.jsonl.zst", r"documents +2\n"),
    ],
)
def test_the_summary_counts_what_was_read(index, arguments, summary):
    assert re.search(summary, index(arguments), re.DOTALL)


@pytest.mark.parametrize(
    ("case", "arguments"),
    [
        ("files-csv-pandas-index", "docs.csv"),
        ("parquet-unused-bad-date", "docs.parquet --fields text"),
        ("parquet-unused-large-column", "docs.parquet --fields text"),
        ("zstd-skippable-first", "docs.jsonl.zst"),
        ("zstd-warc-dictionary", "pages.warc.zst"),
        ("zstd-warc-skippable-between", "pages.warc.zst --strict"),
    ],
)
def test_three_documents_are_read_with_no_problems(cli, index, arguments):
    assert re.search(r"documents +3\n", index(arguments))
    assert [re.sub("<.*(d.)>", r"\1", docno) for docno in indexed_ids()] == ["d1", "d2", "d3"]
    assert cli("inspect", "--index", "ix", "--problems").out.startswith("no problems")


@pytest.mark.parametrize(
    ("case", "source", "query", "first"),
    [
        ("files-eml", "mail", "--method bm25 moon", "one.eml"),
        ("files-eml", "mail", "--method bm25 kitchen", "two.eml"),
        ("files-notes-docx", "notes", "--method bm25 moon", "tides.md"),
        ("files-notes-notebook", "notes", "--method bm25 moon", "tides.md"),
        ("files-notes-package-json", "notes", "--method bm25 moon", "tides.md"),
        (
            "indri-hyphenated-word",
            "docs.tsv",
            "--method indri '#combine(low-carbon steel)'",
            "steel",
        ),
        ("segment-left-out", "s.jsonl", "--method ql tides", "doc_0#0"),
        ("tsv-quoted-newline", "d.tsv", "--method ql moon", "d1"),
    ],
)
def test_a_search_finds_its_document_first(index, search, source, query, first):
    index(source)
    assert search(*shlex.split(query))[0] == first


@pytest.mark.parametrize(
    ("case", "firsts"),
    [
        ("words-accents", {"cafe": "cafe", "Zurich": "city", "naïve": "bayes"}),
        ("words-c-plus-plus", {"C++": "cpp", "C# compiler": "csharp"}),
        ("words-c-plus-plus", {"C++ compiler": "cpp", "C compiler": "c"}),
        ("words-chinese", {"图书馆": "library", "潮汐": "tides"}),
        ("words-full-width", {"usb": "cable", "2031": "cable"}),
        ("words-japanese", {"図書館": "library", "コーヒー": "coffee"}),
        ("words-k-means", {"k-means": "kmeans"}),
        ("words-ligature", {"finance": "report", "office": "report"}),
        ("words-quoted-phrase", {'"solar wind"': "phrase"}),
        ("words-single-letter", {"vitamin D": "vitd", "vitamin C": "vitc"}),
        ("words-turkish-dotted-i", {"istanbul": "city", "İzmir": "port"}),
    ],
)
def test_the_default_finds_the_word_that_was_typed(index, search, firsts):
    index("docs.tsv")
    assert {query: search(query)[0] for query in firsts} == firsts


@pytest.mark.parametrize(
    ("case", "query"), [("words-mend-country", "australia"), ("words-mend-opposite", "hypokalemia")]
)
def test_a_right_word_is_not_corrected_to_another(index, search, query):
    index("docs.tsv")
    assert search(query) == []


@pytest.mark.parametrize("case", ["words-french-elision"])
@needs("Stemmer")
def test_a_word_is_found_with_and_without_its_article(index, search):
    index("docs.tsv --stemmer french")
    assert set(search("avion")[:2]) == {"elided", "plain"}
    assert search("l'usine")[0] == "factory"


@pytest.mark.parametrize("case", ["indri-stop-word-in-window"])
def test_a_stop_word_holds_its_place_in_a_window(index, search):
    index("docs.tsv")
    assert search("--method", "indri", "#1( bank of america )") == ["phrase"]


@pytest.mark.parametrize("case", ["indri-working-set"])
def test_indris_working_set_is_kept_to(cli, index):
    index("docs.tsv")
    run = cli("search", "--index", "ix", "--method", "indri", "--topics", "topics.xml").out
    assert re.fullmatch(r"1 Q0 phrase .*\n", run)


@pytest.mark.parametrize("case", ["stoplist-indri"])
def test_indris_stop_list_is_read_without_its_tags(index):
    index("d.tsv --stopwords s.xml")
    terms = pqr.open_index("ix").analyze("the ocean word stopper tides")
    assert terms == ["word", "stopper", "tide"]


@pytest.mark.parametrize("case", ["wapo-markup"])
def test_markup_in_json_is_no_term(index):
    index("a.jl")
    assert pqr.open_index("ix").document_vector("w1") == {"moon": 1, "pull": 1, "tide": 1}


@pytest.mark.parametrize("case", ["microblog-ids"])
def test_microblog_topics_meet_their_judgments(cli, index):
    index("d.tsv")
    cli("search", "--index", "ix", "--topics", "t.txt", "--method", "ql", "--output", "o.run")
    assert cli("eval", "-m", "map", "q.txt", "o.run").out.endswith("all\t1.0000\n")


@pytest.mark.parametrize(
    ("case", "arguments", "values"),
    [
        ("measure-numret", "-m NumRet(rel=1) q.txt r.txt", "1"),
        ("qrels-cisi-cacm", "-m map -m num_rel T.REL r.txt", "3 1.0000"),
        ("qrels-comment", "-m map q.txt r.txt", "0.5000"),
        ("qrels-grade-third", "-m map q.tsv r.txt", "0.6250"),
        ("qrels-jsonl", "-m map q.jsonl r.txt", "0.7500"),
        ("run-header-ignored", "-m map q.txt r.csv", "1.0000"),
        ("run-msmarco", "-m RR@10 q.txt r.tsv", "0.7500"),
    ],
)
def test_judgments_and_runs_give_the_right_value(cli, folder, arguments, values):
    assert re.findall(r"all\t(.*)", cli("eval", *arguments.split()).out) == values.split()


@pytest.mark.parametrize(
    "case",
    "bare-text clef-en-title doc-form indri-parameters ntcir-rootless query-column-first "
    "top-attribute".split(),
)
def test_each_form_of_topics(case):
    (path,) = (CASES / f"topics-{case}").iterdir()
    assert pqr.read_topics(path) == {"1": "ocean tides", "2": "fresh bread"}


def test_topics_with_other_fields_or_no_numbers():
    other = pqr.read_topics(CASES / "topics-other-field" / "t.xml", field="question")
    assert other == {"1": "why does the sea rise"}
    beside = pqr.read_topics(CASES / "topics-content-beside-description" / "t.xml")
    assert list(beside.values()) == ["ocean tides", "fresh bread"]
    unnumbered = pqr.read_topics(CASES / "indri-unnumbered-queries" / "topics.xml")
    assert list(unnumbered) == ["0", "1"] and unnumbered["0"].startswith("#combine( solar")


def test_each_kind_of_warc_record():
    found, _ = read_documents(CASES / "warc-kinds" / "pages.warc")
    found = {docno[5:-1]: text for docno, text in found.items()}
    zebras = "plain deflate rawdeflate gzchunk tegzip resource br zstd seg1 100".split()
    assert {found[name] for name in zebras} == {found["plain"]} and "Zebras" in found["plain"]
    russian = ("httputf8_meta1251", "bom_meta1251", "http1251_metautf8")
    assert {found[name] for name in russian} == {"привет мир"}
    others = [found[name] for name in ("cp874", "xsjis", "win31j", "iso2022", "gb2312", "8859-8-i")]
    assert others == ["สวัสดี", *["日本語"] * 3, "朱镕基 中国", "שלום"]
    assert not any(found.get(name) for name in ("css", "js", "dns", "revisit"))


@pytest.mark.parametrize(
    ("qrels", "run", "value"),
    [
        ({"1": {"a": 1}, "2": {}}, {"1": {"a": 1.0}, "2": {"b": 1.0}}, 1.0),
        ({"1": {"a": 1}, "2": {"b": 1}}, {"1": {"a": 1.0}, "2": {}}, 0.5),
        ({"1": {7: 1}}, {"1": {"7": 1.0}}, 1.0),
        ({1: {"a": 1}}, {"1": {"a": 1.0}}, 1.0),
    ],
)
def test_empty_topics_and_integer_ids_in_python(qrels, run, value):
    assert pqr.evaluate(qrels, run, ["map"]) == {"map": value}


def test_a_measure_can_be_ir_measures_object():
    measure = ir_measures.nDCG @ 10
    assert pqr.evaluate({"1": {"a": 1}}, {"1": {"a": 1.0}}, [measure]) == {measure: 1.0}


def test_a_grade_can_be_a_float_if_it_is_whole(tmp_path):
    pqr.write_qrels({"1": {"a": 1.0}}, tmp_path / "qrels")
    assert (tmp_path / "qrels").read_text() == "1 0 a 1\n"
    with pytest.raises(pqr.PqrError, match="a has 0.5; a grade must be a whole number"):
        pqr.evaluate({"1": {"a": 0.5, "b": 1.5}}, {"1": {"a": 2.0, "b": 1.0}}, ["ndcg"])


def test_topics_can_be_pyserinis(tmp_path):
    index = pqr.build_index([("a", "tides")], tmp_path, jobs=1)
    assert list(pqr.BM25(index).run({"1": {"title": "tides"}})["1"]) == ["a"]


@pytest.mark.parametrize("more", [{}, {"shelf_id": [71, 72]}])
def test_a_frames_index_gives_the_ids(tmp_path, more):
    frame = pd.DataFrame({"docno": ["d1", "d2"], **more, "text": TEXTS}).set_index("docno")
    assert pqr.BM25(pqr.build_index(frame, tmp_path, jobs=1)).search("moon")[0].docno == "d1"


@pytest.mark.parametrize("repeats", [1, 10])
def test_a_list_of_texts_is_not_taken_for_paths(tmp_path, repeats):
    with pytest.raises(pqr.PqrError, match="pairs"):
        pqr.build_index([f"{TEXTS[0]}. " * repeats, TEXTS[1]], tmp_path, jobs=1)


def test_an_fts5_engine_goes_to_other_processes(tmp_path):
    engine = pqr.FTS5.create(tmp_path / "docs.db", [("d1", "ocean tides"), ("d2", "fresh bread")])
    service, queries = pqr.ServicePQR(engine, budget=3), ["ocean", "bread"]
    assert [service.search(query).hits[0].docno for query in queries] == ["d1", "d2"]
    assert pickle.loads(pickle.dumps(engine))("ocean")[0][0] == "d1"
    with ProcessPoolExecutor(2) as pool:
        assert [each.hits[0].docno for each in pool.map(service.search, queries)] == ["d1", "d2"]
