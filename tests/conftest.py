import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads, as the command line does
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # before anything can import onnxruntime

import sys
from pathlib import Path

import pytest

import pqr
from pqr.cli.main import main
from pqr.parts import BY_SETTING, EVIDENCE, SIGNALS
from tests.helpers import EXAMPLES, ROOT, Finished, lettered_collection, random_collection

if sys.version_info >= (3, 14):  # ciff-toolkit pins a protobuf whose compiled part fails there
    sys.modules["google._upb._message"] = None


@pytest.fixture(scope="session")
def shared():
    """Other people's collections, samples and reference runs."""
    folder = Path(os.environ.get("PQR_TEST_DATA", ROOT.parent / "shared")).absolute()
    if not (folder / "collections").is_dir():
        is_expected = "PQR_TEST_DATA" in os.environ
        (pytest.fail if is_expected else pytest.skip)(
            f"no test data in {folder}; set PQR_TEST_DATA"
        )
    return folder


@pytest.fixture(autouse=True)
def own_parts_end_with_their_test(monkeypatch):
    """Or each signal would be a column of every later prediction."""
    for registry in (SIGNALS, EVIDENCE, *BY_SETTING.values()):
        monkeypatch.setattr(registry, "own", dict(registry.own))


@pytest.fixture
def cli(capfd):
    """Runs a command in this process, and checks its exit status."""

    def run(*words, fails=False):
        capfd.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as exit:
            status = exit.code
        finished = Finished(*capfd.readouterr())
        assert bool(status) == fails, finished.err
        return finished

    return run


@pytest.fixture(scope="session")
def toy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy") / "index"
    pqr.build_index(EXAMPLES / "documents.trec", folder, jobs=1)
    return folder


@pytest.fixture(scope="session")
def synthetic(tmp_path_factory):
    """A seeded collection with topical structure: its folder, index, topics and qrels."""
    folder = tmp_path_factory.mktemp("synthetic")
    documents, topics, qrels = random_collection(seed=1)
    (folder / "topics.tsv").write_text("".join(f"{key}\t{text}\n" for key, text in topics.items()))
    pqr.write_qrels(qrels, folder / "qrels.txt")
    return folder, pqr.build_index(documents, folder / "index", jobs=1), topics, qrels


@pytest.fixture(scope="session")
def lettered(tmp_path_factory):
    return pqr.build_index(lettered_collection()[0], tmp_path_factory.mktemp("lettered"), jobs=1)


@pytest.fixture(scope="session")
def large(tmp_path_factory):
    """A seeded collection that is large enough for the quick paths. Its ids are 0 to 11,999."""
    texts, topics, qrels = random_collection(seed=2, documents=12_000, themes=200)
    texts = {docno[1:]: text for docno, text in texts.items()}
    qrels = {topic: {d[1:]: grade for d, grade in each.items()} for topic, each in qrels.items()}
    return pqr.build_index(texts, tmp_path_factory.mktemp("large"), jobs=1), topics, qrels


def _real(shared, tmp_path_factory, name, documents, topics, qrels):
    source = shared / "collections" / name
    index = pqr.build_index(source / documents, tmp_path_factory.mktemp(name), jobs=1)
    return index, pqr.read_topics(source / topics), pqr.read_qrels(source / qrels)


@pytest.fixture(scope="session")
def vaswani(shared, tmp_path_factory):
    return _real(shared, tmp_path_factory, "vaswani", "doc-text.trec", "query-text.trec", "qrels")


@pytest.fixture(scope="session")
def cranfield(shared, tmp_path_factory):
    return _real(shared, tmp_path_factory, "cranfield", "cran.all.1400", "topics.tsv", "qrels.txt")
