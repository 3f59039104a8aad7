"""Searching for what was typed: letters, symbols, other scripts, spellings and quotes."""

import json
import random
import re
import shutil

import pytest

import pqr
from pqr.analysis.words import split_words
from pqr.index import reader
from pqr.query.parser import parse
from pqr.snippets.passages import best_passage
from tests.helpers import BASELINES, ROOT, needs, random_model

LETTERS = {
    "vitamin-a": "Carrots are rich in vitamin A, as every child is told.",
    "vitamin-c": "Oranges are rich in vitamin C, as sailors came to learn.",
    "vitamin-d": "The skin makes vitamin D in the sun, as few people know.",
    "stray-d": "Plan D was a vitamin.",
    "t-cells": "The thymus is where T cells learn their work over many weeks.",
    "b-cells": "The marrow is where B cells learn their work over many weeks.",
    "k-means": "Points are grouped by k-means around their nearest centres.",
    "means": "The means of travel, and the means to pay.",
    "c": "A linker for C programs of any size at all.",
    "cpp": "A linker for C++ programs of any size at all.",
    "csharp": "A linker for C# programs of any size at all.",
}
SCRIPTS = {
    "zh": "长江大桥于去年通车，每天有很多汽车经过。",
    "zh-apart": "他们说那条大江很长，可是上面的桥很旧。",
    "zh-mixed": "我们用Python写了一个搜索引擎。",
    "zh-other": "他们都说这个搜索引擎很慢。",
    "ja": "新幹線は東京から大阪まで走ります。",
    "ko": "도서관에서 책을 빌렸습니다.",
    "th": "ประเทศไทยมีชายหาดที่สวยงาม",
    "lo": "ພາສາລາວງາມຫຼາຍ",
    "en": "Python is a snake.",
}
SCRIPT_QUERIES = {
    "长江大桥": "zh",
    "桥很旧": "zh-apart",
    "python搜索引擎": "zh-mixed",
    "新幹線": "ja",
    "도서관": "ko",
    "ชายหาด": "th",
    "ພາສາ": "lo",
}
PHRASES = {
    "match": "Some years ago the bank of England sat beside a long and rather muddy river.",
    "other-stop-word": "The bank in England.",
    "reversed": "England bank, England bank.",
    "hamlet": "To be, or not to be, he asked.",
    "neither": "A river not to be missed.",
}


def built(tmp_path_factory, texts, **options):
    return pqr.build_index(texts, tmp_path_factory.mktemp("words"), jobs=1, **options)


@pytest.fixture(scope="module")
def letters(tmp_path_factory):
    return built(tmp_path_factory, LETTERS)


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    return built(tmp_path_factory, SCRIPTS)


@pytest.fixture(scope="module")
def phrases(tmp_path_factory):
    return built(tmp_path_factory, PHRASES)


def found(method, query):
    return [hit.docno for hit in method.search(query)]


def every_method(index):
    methods = [each(index) for each in (*BASELINES.values(), pqr.PQR, pqr.Consensus)]
    return [*methods, pqr.PQR(index, random_model(0, depth=0))]


@pytest.mark.parametrize(
    ("query", "first"),
    [
        *((f"vitamin {letter}", f"vitamin-{letter.lower()}") for letter in "ACDad"),
        *(("T cells", "t-cells"), ("B cells", "b-cells"), ("k-means", "k-means")),
        *(("means", "means"), ("C linker", "c"), ("C++ linker", "cpp"), ("C#", "csharp")),
    ],
)
def test_letters_and_symbols_tell_documents_apart(letters, query, first):
    assert found(pqr.PQR(letters), query)[0] == found(pqr.Consensus(letters), query)[0] == first
    assert query in pqr.PQR(letters).reformulate(query)[0].query


def test_a_letter_finds_a_document_that_the_other_words_rank_below_a_thousand(tmp_path):
    texts = {f"d{n}": f"vitamin vitamin {'DK'[n % 2]} tablets" for n in range(1500)}
    texts |= {f"{letter}": f"vitamin {letter} " + "and so forth " * 20 for letter in "AE"}
    index = pqr.build_index(texts, tmp_path, jobs=1)
    assert not {"A", "E"} & {*found(pqr.BM25(index), "vitamin")}
    for method in (pqr.PQR(index), pqr.Consensus(index)):
        assert [found(method, f"vitamin {letter}")[0] for letter in "AE"] == ["A", "E"]


def test_a_stop_word_inside_a_name_stays_in_reformulations(letters):
    found = pqr.PQR(letters, depth=0).reformulate("the thymus value cells of the marrow")
    assert found[0].query == "thymus value cells marrow"


def test_a_and_i_as_english_words_change_nothing(letters):
    method = pqr.PQR(letters)
    assert method.search("I want a linker for a child") == method.search("linker child")


def test_the_baselines_keep_indris_counts_and_say_what_they_ignore(letters, caplog):
    assert letters.document_vector("cpp") == {"link": 1, "program": 1, "size": 1}
    assert letters.document_length("cpp") == 10
    methods = [each(letters) for name, each in BASELINES.items() if name != "indri"]
    for method in (*methods, pqr.PQR(letters, random_model(0))):
        caplog.clear()
        assert method.search('"vitamin D" in C++') == method.search("vitamin")
        assert caplog.messages == [
            "query: ignored D, C++, the quotes, which only the default method reads"
        ]


@pytest.mark.parametrize(("query", "first"), SCRIPT_QUERIES.items())
def test_scripts_without_spaces_work_with_every_method(scripts, query, first):
    for method in every_method(scripts):
        assert found(method, query)[0] == first, method


@pytest.mark.parametrize(("query", "first"), SCRIPT_QUERIES.items())
def test_they_read_as_text(scripts, query, first):
    passage = best_passage(scripts, first, parse(scripts, query), 32)
    assert "".join(piece.text for piece in passage) == SCRIPTS[first]
    assert "".join(piece.text for piece in passage if piece.is_match).lower() == query
    for model in (None, random_model(0, depth=0)):
        best = pqr.PQR(scripts, model).reformulate(query)[0].query
        assert best.split() == split_words(query)


def test_a_service_is_sent_letters_and_cjk_as_they_were_typed():
    texts, sent = LETTERS | SCRIPTS, []

    def search(words):
        sent.append(words)
        return [each for each in texts.items() if any(w in each[1] for w in words.split())]

    for query in ("vitamin D", "搜索引擎"):
        sent.clear()
        assert pqr.ServicePQR(search, budget=6).search(query).hits
        assert all(query in words for words in sent)


@pytest.mark.parametrize(
    ("text", "query"),
    [
        *(("ﬂour and waﬄes", "waffles"), ("ＨＤＭＩ　２０４０", "hdmi"), ("HDMI", "ＨＤＭＩ")),
        *(("İznik", "iznik"), ("iznik", "İZNİK"), ("crème", "creme"), ("facade", "façade")),
        *(("Łódź", "lodz"), ("l'école", "école"), ("dell’isola", "isola"), ("hôtel", "L'hôtel")),
    ],
)
def test_a_word_is_found_in_any_spelling(tmp_path, text, query):
    index = pqr.build_index({"it": text, "other": "nothing alike"}, tmp_path, jobs=1)
    for method in every_method(index):
        assert found(method, query) == ["it"], method


def test_the_spelling_that_was_typed_ranks_first(tmp_path):
    texts = {"accented": "pâté on toast"} | {f"plain{n}": "pate on toast" for n in range(5)}
    for method in every_method(pqr.build_index(texts, tmp_path, jobs=1)):
        accented, plain = found(method, "pâté"), found(method, "pate")
        assert len(accented) == len(plain) == 6 and accented[0] == plain[-1] == "accented", method


def test_the_matches_of_a_phrase_come_first_and_the_others_follow(phrases):
    for method in (pqr.PQR(phrases), pqr.Consensus(phrases)):
        assert found(method, "bank of England")[0] != "match"
        for query in ('"bank of England"', "“Bank of England” river"):
            first, *others = found(method, query)
            assert first == "match" and {"reversed", "other-stop-word"} <= {*others}
        assert found(method, '"to be or not to be"') == ["hamlet"]
        assert method.search('bank of " England') == method.search("bank of England")
        prose = 'is there a bank in England that sits on what one might call a "river"'
        assert method.search(prose) == method.search(prose.replace('"', ""))
        assert found(method, 'England bank "muddy"')[0] == "match"


@pytest.mark.parametrize("seed", range(4))
def test_a_phrases_matches_are_those_of_a_search_of_the_text(tmp_path, seed):
    rng, words = random.Random(seed), "the of x red fox hen".split()
    texts = {f"d{n}": " ".join(rng.choices(words, k=rng.randint(1, 12))) for n in range(60)}
    method = pqr.PQR(pqr.build_index(texts, tmp_path, jobs=1))
    for phrase in (" ".join(rng.choices(words, k=rng.randint(2, 3))) for _ in range(12)):
        matching = {docno for docno, text in texts.items() if re.search(rf"\b{phrase}\b", text)}
        assert {*found(method, f'"{phrase}"')[: len(matching)]} == matching


def test_a_phrase_of_stop_words_can_be_explained(cli, tmp_path):
    pqr.build_index(PHRASES, tmp_path, jobs=1)
    assert "hamlet" in cli("search", "--index", tmp_path, "--explain", '"or not to"').out


def test_typing_a_reformulation_searches_for_what_it_shows(cranfield):
    index, method = cranfield[0], pqr.PQR(cranfield[0])
    suggested = [each.query for each in method.reformulate("laminar boundary layer heat transfer")]
    words = next(words for words in suggested if words.count('"') == 2)
    phrase = " ".join(index.analyze(words.split('"')[1]))
    assert all(phrase in " ".join(index.analyze(index.text(d))) for d in found(method, words)[:20])
    assert all(words.split('"')[1] in each.query for each in method.reformulate(words))


def test_an_index_that_cannot_match_a_phrase_or_a_letter_says_so(tmp_path, caplog):
    pqr.PQR(pqr.build_index(PHRASES, tmp_path, lean=True, jobs=1)).search('"bank of England"')
    pqr.PQR(pqr.open_index(ROOT / "tests" / "released" / "index-2")).search("vitamin D")
    ignored = [re.findall("ignored (.*), which this index", each) for each in caplog.messages]
    assert [each for each in ignored if each] == [["the quotes"], ["D"]]


@pytest.mark.parametrize("version", [1, 2])
def test_an_old_index_keeps_its_analysis_under_append(tmp_path, version):
    folder = shutil.copytree(ROOT / "tests" / "released" / f"index-{version}", tmp_path / "old")
    index = pqr.build_index({"new": "l'eau ﬁn 长江大桥 C++"}, folder, append=True, jobs=1)
    assert list(index.document_vector("new")) == ["leau", "长江大桥", "ﬁn"]
    assert found(pqr.PQR(index), "长江大桥") == ["new"] and not found(pqr.BM25(index), "eau")


@needs("Stemmer")
def test_another_version_of_the_stemmer_gets_a_warning(tmp_path, monkeypatch, caplog):
    facts = pqr.build_index({"1": "Häuser"}, tmp_path, stemmer="german", jobs=1).facts
    assert facts["analysis"]["version"] == 3 and not caplog.messages
    assert re.fullmatch(r"pystemmer [\d.]+", facts["stemmer_package"])
    monkeypatch.setattr(reader, "installed_package", lambda _: "pystemmer 99")
    pqr.open_index(tmp_path)
    assert f"by {facts['stemmer_package']}, and this is pystemmer 99" in caplog.text


def test_only_a_nearly_certain_typo_is_corrected_and_others_are_offered(cli, tmp_path):
    texts = {f"d{n}": "hypertension symptoms thirst slovenia diabetes" for n in range(40)}
    index = pqr.build_index(texts | {"rare": "thirsd"}, tmp_path, jobs=1)
    query = "symptmos thirrst diabites hypotension slovakia diabeetees thirsd"
    out, err = cli("reformulate", "--index", tmp_path, "--json", query)
    answer = json.loads(out)
    assert answer["mended"] == {"symptmos": "symptoms", "thirrst": "thirst", "diabites": "diabetes"}
    assert answer["suggestions"] == {
        "hypotension": "hypertension",
        "slovakia": "slovenia",
        "diabeetees": "diabetes",
        "thirsd": "thirst",
    }
    assert "symptmos -> symptoms" in err and "did you mean hypertension for hypotension" in err
    assert not pqr.PQR(index).search("hypotension")
    stored = pqr.Model.load(ROOT / "tests" / "released" / "model-2.extended.json")
    assert stored.settings.mender == "vocabulary" and pqr.PQR(index, stored).search("diabeetees")
