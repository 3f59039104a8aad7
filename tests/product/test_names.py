"""Words that Indri's analysis loses: acronyms, ampersands, possessives, and marks of Unicode."""

import shutil

import pytest

import pqr
from tests.helpers import ROOT

DOCUMENTS = {
    "states": "U.S. steel output rose",
    "capitals": "The US mint struck coins",
    "pronoun": "Steel output worries us and who knows why",
    "health": "WHO's advice on malaria",
    "nets": "Advice on malaria nets, and more advice",
    "index": "The S&P fell sharply",
    "labs": "Money for R&D fell",
    "vitamin": "Vitamin D, R and P waves",
    "france": "France's harbours are busy, as are France’s airports",
    "plain": "France has long and winding roads over many high mountains",
    "paris": "Paris's bridges",
    "band": "The Who played on",
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return pqr.build_index(DOCUMENTS, tmp_path_factory.mktemp("names"), jobs=1)


@pytest.mark.parametrize("method", [pqr.PQR, pqr.Consensus])
@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("US steel", "states"),
        ("u.s. coins", "capitals"),
        ("WHO advice", "health"),
        ("W.H.O.", "health"),
        ("s&p fell", "index"),
        ("R&D", "labs"),
        ("France", "france"),
        ("France's roads", "plain"),
        ("Paris", "paris"),
        ("PARIS'S", "paris"),
    ],
)
def test_a_name_finds_its_document(index, method, query, first):
    assert method(index).search(query)[0].docno == first


@pytest.mark.parametrize("query", ["U.S. steel", "R&D money", "France's harbours", "WHO advice"])
def test_reformulations_keep_a_name_as_typed(index, query):
    assert pqr.PQR(index).reformulate(query)[0].query.split()[0].rstrip(".") == query.split()[
        0
    ].rstrip(".")


def test_a_possessive_counts_as_its_word_would(tmp_path):
    texts = {"a": "France's ports, France", "b": "France ports, France", "c": "France ports rain"}
    index = pqr.build_index(texts, tmp_path, jobs=1)
    scores = dict(pqr.Consensus(index).search("France"))
    assert abs(scores["a"] - scores["b"]) < (scores["b"] - scores["c"]) / 2


def test_shouting_makes_no_acronyms(index):
    assert pqr.PQR(index).search("WHO MAKES STEEL OUTPUT") == pqr.PQR(index).search("steel output")


def test_the_baselines_keep_indris_terms_and_say_so(index, caplog):
    assert index.document_vector("states") == {"steel": 1, "output": 1, "rose": 1}
    assert index.document_length("labs") == 5 and list(index.postings("France")) == ["plain"]
    for method in (pqr.QL(index), pqr.PQR(index, variant="paper")):
        caplog.clear()
        assert method.search("U.S. steel") == method.search("steel")
        assert "ignored U.S, which only the default" in caplog.text


@pytest.mark.parametrize(
    ("query", "notice"),
    [
        ("steel value", "dropped stop words: value; put a phrase in quotes"),
        ("the who", "dropped stop words: the, who; put a phrase in quotes"),
        ("steel -output", "-output excludes nothing"),
        ("steel NOT output", "NOT excludes nothing"),
        ("what is the steel - output of steel-output", None),
        ('"the who"', None),
    ],
)
def test_what_a_typed_query_loses_is_said(index, caplog, query, notice):
    pqr.PQR(index).search(query)
    assert notice in caplog.text if notice else not caplog.text
    caplog.clear()
    pqr.PQR(index).run({"1": f"{query} steel"})
    assert not caplog.text


@pytest.mark.parametrize("marks", ["«»", "»«", "‹›", "「」", "『』", "„“", "””"])
def test_other_languages_quotes(index, marks):
    assert [hit.docno for hit in pqr.PQR(index).search(f"{marks[0]}the who{marks[1]}")] == ["band"]


def test_snippets_show_names_and_quoted_phrases(tmp_path):
    for filler in (
        "Rain fell on the loop all day. " * 20,
        "Rain fell on the loop all day. " * 2000,
    ):
        texts = {
            "a": f"{filler} A while loop ends. {filler} Then France's AT&T shop shut. {filler}"
        }
        index = pqr.build_index(texts, tmp_path, overwrite=True, jobs=1)
        for query, shown in [
            ('"while loops"', "while loop"),
            ('"a while"', "A while"),
            ("France", "France's"),
            ("at&t", "AT&T"),
        ]:
            assert shown in index.passage("a", query)


MARKED = [
    ("می\u200cروم", "میروم"),
    ("hydro\u200dgen", "hydrogen"),
    ("مَدْرَسَة", "مدرسه"),
    ("إسلام", "اسلام"),
    ("בְּרֵאשִׁית", "בראשית"),
    ("Curie³⁴", "Curie"),
    ("пʼять", "п'ять"),
    ("Hawaiʻi", "Hawaii"),
]


@pytest.mark.parametrize("way", [1, -1])
def test_optional_marks_do_not_part_two_spellings(tmp_path, way):
    pairs = [pair[::way] for pair in MARKED]
    index = pqr.build_index({n: text for n, (text, _) in enumerate(pairs)}, tmp_path, jobs=1)
    for method in (pqr.PQR(index), pqr.BM25(index)):
        assert [method.search(query)[0].docno for _, query in pairs] == [
            *map(str, range(len(pairs)))
        ]


def test_an_index_of_format_3_keeps_its_analysis_under_append(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "released" / "index-3", tmp_path / "old")
    index = pqr.build_index({"new": "U.S. hydro\u200dgen km²"}, folder, append=True, jobs=1)
    assert index.document_vector("new") == {"hydro": 1, "gen": 1, "km2": 1}
    assert index.analyze("km²") == ["km2"] and not pqr.PQR(index).search("U.S.")
