"""Every form of a list of ids works wherever one does."""

import numpy as np
import pandas as pd
import pytest

import pqr
from pqr.formats.judged.id_lists import read_ids
from pqr.formats.judged.indri_parameters import WithWorkingSet

TEXTS = {"1": "oak", "2": "ash", "3": "oak and elm", "4": "yew"}
FORMS = {
    "integers": lambda: [1, 2],
    "iterator": lambda: iter("12"),
    "set": lambda: {2, 1},
    "array": lambda: np.array([1, 2]),
    "series": lambda: pd.Series(["1", "2"], index=[7, 8]),
    "hits": lambda: [pqr.Hit("1", 2.0), pqr.Hit("2", 1.0)],
    "scores": lambda: {"2": 1.0, "1": 2.0},
    "items": lambda: {"1": 2.0, "2": 1.0}.items(),
    "records": lambda: [{"doc_id": 1}, {"doc_id": 2}],
    "frame": lambda: pd.DataFrame({"score": [1, 2], "docno": [2, 1]}),
}


@pytest.fixture
def index(tmp_path):
    return pqr.build_index(TEXTS, tmp_path / "index", jobs=1)


@pytest.mark.parametrize("ids", FORMS.values(), ids=FORMS)
def test_python_forms(index, tmp_path, ids):
    method = pqr.BM25(index)
    assert list(dict(method.search("oak", among=ids()))) == ["1", "2"]
    assert list(method.run({"q": "oak"}, among={"q": ids()})["q"]) == ["1", "2"]
    query = WithWorkingSet("oak")
    query.working_set = ("1", "3")
    assert list(dict(pqr.Indri(index).search(query, among=ids()))) == ["1"]
    assert pqr.remove_documents(tmp_path / "index", ids(), jobs=1).document_count == 2


@pytest.mark.parametrize("ids", [1.5, b"12", [None], [["1"]], pd.DataFrame({"text": ["oak"]})])
def test_a_wrong_type_is_a_pqr_error(index, tmp_path, ids):
    with pytest.raises(pqr.PqrError):
        pqr.BM25(index).search("oak", among=ids)
    with pytest.raises(pqr.PqrError):
        pqr.remove_documents(tmp_path / "index", ids)


def test_a_lists_order_does_not_depend_on_an_earlier_set(index):
    method = pqr.BM25(index)
    method.search("oak", among={"4", "2"})
    for order in (["4", "2"], ["2", "4"]):
        assert list(dict(method.search("oak", among=order))) == order


@pytest.mark.parametrize(
    "text",
    [
        "a1\nb,2\n",
        '"","docno"\n"1","a1"\n"2","b,2"\n',
        "why;doc_id\nspam;a1\nold;b,2\n",
        "# withdrawn\na1\tspam\nb,2\told\n",
        '["a1", "b,2"]',
        '{"id": "a1"}\n{"id": "b,2"}\n',
    ],
)
def test_file_forms(tmp_path, text):
    (path := tmp_path / "ids").write_text(text)
    assert read_ids(path, {"a1", "b,2", "1"}.__contains__) == ["a1", "b,2"]


def test_a_command_in_which_nothing_matched_fails(cli, index, tmp_path):
    for name, text in {
        "ids": "9\n",
        "two": "1,3\n2,4\n",
        "run": "8 Q0 1 1 1 x\n",
        "topics": "1\toak\n",
        "odd": "1\tfir\n",
    }.items():
        (tmp_path / name).write_text(text)
    on = ("--index", tmp_path / "index", "--jobs", 1)
    assert "none of its ids" in cli("index", *on, "--remove", tmp_path / "ids", fails=True).err
    assert "2 of its columns" in cli("index", *on, "--remove", tmp_path / "two", fails=True).err
    rerank = ("--topics", tmp_path / "topics", "--rerank", tmp_path / "run")
    assert (
        "no topic matched"
        in cli("search", *on, *rerank, "--output", tmp_path / "out", fails=True).err
    )
    assert not (tmp_path / "out").exists()
    for command in ("search", "reformulate", "predict"):
        assert "no topic" in cli(command, *on, "--topics", tmp_path / "odd", fails=True).err
