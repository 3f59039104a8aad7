"""The neural variant, with the real encoder. Its first use downloads it."""

import json
import os
import shutil
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pqr
from pqr.extended.guides.consensus import shortlist_for
from pqr.models.settings import GuideSettings
from pqr.neural import onnx_model
from pqr.neural.encoder import encoder_for
from pqr.neural.passages import best_passages, passages_of
from pqr.neural.vectors import Vectors
from pqr.query.parser import parse
from pqr.retrieval.request import Request
from pqr.web import create_app
from tests.extended.twins import assert_is_a_merge_of_its_queries
from tests.helpers import EXAMPLES, ROOT, Hashing, copy_without, needs, python, read_documents
from tests.product.test_crashes import FAULTY
from tests.web.test_web import ask

pytestmark = needs("onnxruntime")
TEXTS = read_documents(EXAMPLES / "documents.trec")[0]
BANKS = {
    "money": "The bank raised interest rates on loans and mortgages.",
    "river": "The bank was muddy where reeds met the flowing stream.",
    "other": "Yeast makes dough rise.",
}
FILLER = "The committee met again and adjourned without a vote. "


def neural(index, **options):
    return pqr.Consensus(index, pqr.Model.default("neural"), **options)


@pytest.fixture
def index(tmp_path):
    return pqr.build_index(TEXTS, tmp_path / "index", jobs=1)


@pytest.fixture
def folder(tmp_path):
    """A copy of the default encoder."""
    encoder_for(None)
    return shutil.copytree(onnx_model.folder_of(onnx_model.DEFAULT), tmp_path / "encoder")


def test_the_encoder_tells_apart_what_words_cannot(cli, tmp_path):
    index = pqr.build_index(BANKS, tmp_path, jobs=1)
    for query, first in (("bank finance credit", "money"), ("bank riverside water", "river")):
        assert neural(index).search(query)[0].docno == first
    out = cli("search", "--index", tmp_path, "--variant", "neural", "--explain", "bank water").out
    assert "neural.cosine" in out
    assert (
        "neural.cosine" in ask(create_app(index, pqr.Model.default("neural")), q="bank water").text
    )


def test_a_long_document_is_judged_by_its_best_passage(tmp_path):
    texts = {key: FILLER * 90 + text * 9 + FILLER * 50 for key, text in BANKS.items()}
    index = pqr.build_index(texts, tmp_path, jobs=1)
    for query, first in (("bank finance credit", "money"), ("bank riverside water", "river")):
        assert neural(index).search(query)[0].docno == first
    shortlist = shortlist_for(Request(index, parse(index, "muddy")), 10, GuideSettings())[0]
    row = shortlist.docnos.index("river")
    passages = [*passages_of(index, shortlist.documents)][row]
    assert " ".join(passages).replace(". ", ".") == texts["river"].replace(". ", ".")
    assert (
        best_passages(shortlist)[row] == np.argmax([each.count("muddy") for each in passages]) > 3
    )


def test_the_ranking_merges_keyword_queries_and_nothing_else(index):
    queries = assert_is_a_merge_of_its_queries(index, pqr.Model.default("neural"), "moon power")
    assert len(set(queries)) > 1


def test_a_vector_depends_on_neither_its_batch_nor_jobs_nor_a_kill(cli, tmp_path):
    texts = {f"{docno}-{n}": f"{n} {text}" for docno, text in TEXTS.items() for n in range(12)}
    stores = []
    for jobs in (1, 2):
        index = pqr.build_index(texts, tmp_path / str(jobs), jobs=1)
        command = ["encode", "--index", tmp_path / str(jobs), "--jobs", jobs]
        if jobs == 1:
            fault = ("pqr.neural.vectors:Vectors", "_write", 2, "kill")
            assert python("-c", FAULTY, *fault, *command, check=False).returncode == -signal.SIGKILL
        else:
            neural(index).search("yeast")
        assert "144 passages" in (out := cli(*command).out) and "144 of them" not in out
        stores.append(Vectors(index, encoder_for(None)).path.read_bytes())
    assert stores[0] == stores[1] and " 0 of them" in cli(*command).out


def test_vectors_are_kept_and_damage_or_two_searches_change_nothing(index):
    encoder = Hashing()
    with ThreadPoolExecutor(4) as threads:
        first, *others = threads.map(
            lambda _: neural(index, encoder=encoder).search("sun"), range(4)
        )
    encoder.texts.clear()
    assert others == [neural(index, encoder=encoder).search("sun")] * 3 == [first] * 3
    assert set(encoder.texts) == {"sun", "ocean tides"}  # the query, and the probe
    path = Vectors(index, encoder_for(encoder)).path
    for damage in (lambda data: data[:50], lambda data: data[36:], lambda data: data[::-1]):
        path.write_bytes(damage(path.read_bytes()))
        assert neural(index, encoder=encoder).search("sun") == first
    path.unlink()
    path.mkdir()  # even root cannot write to that
    assert neural(index, encoder=encoder).search("sun") == first
    index.verify()


@pytest.mark.parametrize("change", ["overwrite", "append", "remove", "encoder"])
def test_a_stale_vector_is_never_used(index, tmp_path, change):
    encoder, texts = Hashing(), dict(TEXTS)
    neural(index, encoder=encoder).search("tides")
    old = Vectors(index, encoder_for(encoder)).path
    stale = old.read_bytes()
    del texts["D1"]
    if change == "remove":
        index = pqr.remove_documents(tmp_path / "index", ["D1"])
    elif change == "encoder":
        texts, encoder.size, encoder = TEXTS, 0, Hashing(33)
    else:
        texts["D1"] = "tides of war"
        given = texts if change == "overwrite" else {"D1": texts["D1"]}
        index = pqr.build_index(given, tmp_path / "index", duplicates="last", **{change: True})
    assert old.exists() == (change == "encoder")
    Vectors(index, encoder_for(encoder)).path.write_bytes(stale)
    fresh = pqr.build_index(texts, tmp_path / "fresh", jobs=1)
    assert neural(index, encoder=encoder).search("tides") == neural(fresh, encoder=encoder).search(
        "tides"
    )


def test_a_folders_pooling_and_length_are_honoured(folder):
    (folder / "1_Pooling").mkdir(exist_ok=True)
    (folder / "1_Pooling" / "config.json").write_text(json.dumps({"pooling_mode_cls_token": True}))
    (folder / "sentence_bert_config.json").write_text(json.dumps({"max_seq_length": 6}))
    model = onnx_model.OnnxModel(str(folder))
    short, long = model.encode(["one two three four", "one two three four five six"])
    tokens = model.session.run(None, model.feed("one two three four"))[0][0]
    assert short.tolist() == long.tolist() == tokens[0].tolist() and len(tokens) == 6
    assert encoder_for(folder).key[-16:] != encoder_for(None).key[-16:]


def test_what_is_missing_gets_one_line_with_the_remedy(cli, index, tmp_path, folder, monkeypatch):
    def error(*flags, index=tmp_path / "index"):
        words = ("search", "--index", index, "--variant", "neural", "tides", *flags)
        (line,) = cli(*words, fails=True).err.splitlines()
        return line

    pqr.build_index(TEXTS, tmp_path / "lean", lean=True, jobs=1)
    assert "--lean and has no text; rebuild" in error(index=tmp_path / "lean")
    assert "no such folder" in error("--encoder", "./no/such/folder")
    assert "export it to ONNX" in error("--encoder", tmp_path)
    (folder / "onnx" / "model_quantized.onnx").write_bytes(b"spoilt")
    assert "is damaged" in error("--encoder", folder)
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    assert "install pqr[neural]" in error("--encoder", folder)
    assert (
        "--variant neural"
        in cli("search", "--index", tmp_path / "index", "a", "--encoder", "b", fails=True).err
    )


def test_without_a_network_it_works_from_the_cache_or_says_why_not(index, tmp_path):
    encoder_for(None)
    words = ("-m", "pqr", "search", "--index", tmp_path / "index", "--variant", "neural", "tides")
    offline = os.environ | {"HF_HUB_OFFLINE": "1"}
    done = python(*words, env=offline)
    assert "D2" in done.stdout and not done.stderr
    notice, error = python(
        *words, "--encoder", "no/such", env=offline, check=False
    ).stderr.splitlines()
    assert "downloading" in notice and "check the name and the network" in error


def test_it_trains_experiments_and_serves_another_engine(index, tmp_path):
    judged = pqr.read_topics(EXAMPLES / "topics.txt"), pqr.read_qrels(EXAMPLES / "qrels.txt")
    encoder = Hashing()
    pqr.train(index, *judged, variant="neural", encoder=encoder).save(tmp_path / "model")
    with pytest.raises(pqr.PqrError, match="pass it as encoder="):
        pqr.PQR(index, model := pqr.Model.load(tmp_path / "model"))
    assert pqr.PQR(index, model, encoder=encoder).search("tides")
    options = {"variant": "neural", "splits": 1, "passes": 1, "depth": 1, "jobs": 2}
    results = pqr.run_experiment(index, *judged, tmp_path / "out", **options)
    assert "neural-single" in results["systems"] and pqr.read_run(tmp_path / "out/runs/neural.run")
    assert results["systems"]["neural-single"]["label"] == "neural PQR, best query"
    encoder.texts.clear()
    service = pqr.ServicePQR(pqr.FTS5.create(":memory:", BANKS), model=model, encoder=encoder)
    assert service.search("bank").hits and BANKS["river"] in encoder.texts


def test_the_default_needs_none_of_it(toy, tmp_path):
    words = ("-m", "pqr", "search", "--index", toy, "tides")
    loaded = python("-X", "importtime", *words)
    assert not any(name in loaded.stderr for name in ("onnxruntime", "huggingface", "tokenizers"))
    copy_without("neural", tmp_path)
    assert python(*words, cwd=tmp_path).stdout == loaded.stdout
    assert python(*words, "--variant", "neural", cwd=tmp_path, check=False).returncode == 1


WATCH_THE_IMPORT = """
import os, sys, pqr
def report(event, arguments):
    if event == "import" and arguments[0].startswith("onnxruntime"):
        print(os.environ.get("ORT_DISABLE_TELEMETRY"), flush=True)
        os._exit(0)
sys.addaudithook(report)
pqr.PQR(pqr.open_index(sys.argv[1]), pqr.Model.default("neural"))
"""


@pytest.mark.parametrize(("users", "expected"), [({}, "1"), ({"ORT_DISABLE_TELEMETRY": "0"}, "0")])
def test_telemetry_is_off_before_onnxruntime_loads_unless_the_user_chose(toy, users, expected):
    others = {name: value for name, value in os.environ.items() if not name.startswith("ORT_")}
    assert python("-c", WATCH_THE_IMPORT, toy, env=others | users).stdout.strip() == expected


def test_only_the_best_of_the_plain_consensus_are_encoded_but_a_stored_model_encodes_all(tmp_path):
    texts = {f"d{n}": f"{'oak ' * (1 + n % 7)}w{n} {'elm ' * (n % 11)}" for n in range(120)}

    def encoded(name, model):
        index, encoder = pqr.build_index(texts, tmp_path / name, jobs=1), Hashing()
        assert len(pqr.Consensus(index, model, encoder=encoder).explain("oak", 200)) == 120
        return index, {docno for docno, text in texts.items() if text.strip() in encoder.texts}

    index, docnos = encoded("new", pqr.Model.default("neural"))
    assert docnos == {hit.docno for hit in pqr.Consensus(index).search("oak", 70)}
    assert encoded("old", ROOT / "tests" / "released" / "model-4.neural.json")[1] == texts.keys()
