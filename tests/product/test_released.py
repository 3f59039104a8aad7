"""What a release stored keeps opening, whole. Never regenerate these files; add new ones."""

import json
import shutil

import pytest

import pqr
from pqr.index import store
from pqr.models import storage
from tests.helpers import EXAMPLES, ROOT, Hashing

RELEASED = ROOT / "tests" / "released"


def read_results(name):
    return json.loads((RELEASED / f"results-{name}.json").read_text())


def assert_gives(method, results):
    for query, expected in results.items():
        words, score = expected["best"]
        assert method.reformulate(query)[0] == (words, pytest.approx(score, abs=1e-4))
        assert dict(method.search(query, 5)) == pytest.approx(dict(expected["hits"]), 1e-4)


@pytest.mark.parametrize("version", range(1, store.FORMAT_VERSION + 1))
def test_an_index_of_each_format_opens_and_can_be_added_to(version, toy, tmp_path):
    old, new = pqr.open_index(RELEASED / f"index-{version}"), pqr.open_index(toy)
    old.verify()
    for docno in (f"D{n}" for n in range(1, 13)):
        assert old.document_vector(docno) == new.document_vector(docno)
        assert old.preview(docno) == new.preview(docno)
    topics = pqr.read_topics(EXAMPLES / "topics.txt")
    assert pqr.RM3(old).run(topics) == pqr.RM3(new).run(topics)
    shutil.copytree(RELEASED / f"index-{version}", tmp_path / "copy")
    grown = pqr.build_index({"new": "tides"}, tmp_path / "copy", append=True, jobs=1)
    assert grown.postings("tides") == old.postings("tides") | {"new": 1}
    assert grown.facts["format_version"] == version
    if version == 1:
        for needs_more in (lambda: grown.text("new"), lambda: pqr.SDM(old).search("ocean tides")):
            with pytest.raises(pqr.PqrError, match="format 1 .* rebuild"):
                needs_more()
    else:
        assert grown.text("D7") == old.text("D7") == new.text("D7") and grown.text("new") == "tides"
        assert pqr.SDM(old).run(topics) == pqr.SDM(new).run(topics)


@pytest.mark.parametrize("variant", ["paper", "extended"])
def test_a_model_of_format_1_gives_the_best_score_it_gave(variant, toy):
    path = RELEASED / f"model-1.{variant}.json"
    best = pqr.PQR(pqr.open_index(toy), pqr.Model.load(path)).reformulate("ocean tides")[0]
    expected = json.loads((RELEASED / "best-scores.json").read_text())[path.name]
    assert best.score == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("version", range(1, storage.FORMAT_VERSION + 1))
def test_a_model_of_each_format_gives_the_results_it_gave(version, synthetic, lettered, tmp_path):
    index = synthetic[1] if version == 1 else lettered
    for name, results in read_results(version).items():
        pqr.Model.load(RELEASED / name).save(tmp_path / "again.json")
        for path in (RELEASED / name, tmp_path / "again.json"):
            assert_gives(pqr.PQR(index, pqr.Model.load(path)), results)


def test_a_neural_model_of_format_4_gives_its_results_from_the_vectors_stored_then(tmp_path):
    """The encoder is a user's object, since an ONNX model rounds differently on each processor."""
    index = pqr.open_index(shutil.copytree(RELEASED / "index-4.neural", tmp_path / "index"))
    pqr.Model.load(RELEASED / "model-4.neural.json").save(tmp_path / "again.json")
    for path in (RELEASED / "model-4.neural.json", tmp_path / "again.json"):
        encoder = Hashing()
        method = pqr.PQR(index, path, encoder=encoder)
        results = read_results("4.neural")
        encoder.texts.clear()
        assert_gives(method, results)
        assert set(encoder.texts) == {*results, "ocean tides"}  # the probe, and no document


@pytest.mark.parametrize("version", range(5, storage.FORMAT_VERSION + 1))
def test_a_later_neural_model_keeps_its_first_pass(version, lettered):
    method = pqr.PQR(lettered, RELEASED / f"model-{version}.neural.json", encoder=Hashing())
    assert_gives(method, read_results(f"{version}.neural"))


def test_an_index_of_release_1_2_gives_its_results_from_the_lsa_space_stored_then():
    """The other indexes here are too small to have one."""
    index = pqr.open_index(RELEASED / "index-4.latent")
    index.verify()
    assert "latent.vectors" in index.facts["arrays"]
    assert_gives(pqr.PQR(index, RELEASED / "model-6.extended.json"), read_results("6.latent"))


def test_format_3_keeps_its_titles_literals_accents_and_pieces():
    index = pqr.open_index(RELEASED / "index-3.words")
    index.verify()
    method, queries = pqr.PQR(index), ("vitamin D", "C#", "creme", "大桥")
    assert [method.search(query)[0].docno for query in queries] == ["d", "sharp", "cream", "bridge"]
    assert (index.title("cream"), index.title("d")) == ("Crème brûlée", "")


def test_format_4_keeps_its_names():
    index = pqr.open_index(RELEASED / "index-4.words")
    index.verify()
    method, queries = pqr.PQR(index), ("U.S.", "AT&T", "France")
    assert [method.search(query)[0].docno for query in queries] == ["us", "phone", "wine"]


def test_format_4_keeps_the_analysis_of_an_imported_index():
    index = pqr.open_index(RELEASED / "index-4.imported")
    index.verify()
    assert index.analyze("The ocean's technologies") == ["ocean", "technolog"]
    assert pqr.RM3(index).search("technologies")[0].docno == "tools"
