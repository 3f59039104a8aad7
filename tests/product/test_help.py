"""help() and repr() are enough to use the API, and the docstrings' examples are true."""

import doctest
import inspect
import re
import shutil
from dataclasses import fields
from importlib import import_module

import pytest

import pqr
import pqr.pyterrier
import pqr.web
from tests.helpers import BASELINES, EXAMPLES, ROOT

PUBLIC = [getattr(each, name) for each in (pqr, pqr.pyterrier, pqr.web) for name in each.__all__]
EXAMPLED = [
    test
    for path in sorted((ROOT / "pqr").rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
    for test in doctest.DocTestFinder().find(
        import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    )
    if test.examples
]


@pytest.mark.parametrize("test", EXAMPLED, ids=lambda test: test.name)
def test_an_example_gives_what_it_shows(test, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "data" / "examples")
    monkeypatch.chdir(tmp_path)
    assert not doctest.DocTestRunner().run(test).failed


def documented(thing):
    names = re.findall(r"(?m)^\**([\w, ]+?)(?: : .*)?$", inspect.getdoc(thing))
    return {name for line in names for name in line.split(", ")}


@pytest.mark.parametrize("thing", [*PUBLIC, pqr.PQR.search, pqr.PQR.run], ids=lambda t: t.__name__)
def test_a_public_name_has_its_parameters_and_an_example(thing):
    text = inspect.getdoc(thing)
    assert "Examples\n--------\n>>> " in text
    if thing is not pqr.PqrError and "Attributes\n" not in text:  # users do not make those
        assert inspect.signature(thing).parameters.keys() - {"self"} <= documented(thing)
    if inspect.isfunction(thing) and inspect.signature(thing).return_annotation is not None:
        assert "Returns\n-------" in text


def test_the_help_of_pqr_names_every_setting():
    settings = {field.name for field in fields(pqr.Model.default().settings)}
    assert settings - documented(pqr.PQR) == {"guide"}


def test_retrievers_and_models_print_their_settings(toy):
    index = pqr.open_index(toy)
    for make in BASELINES.values():
        keywords = list(inspect.signature(make).parameters)[1:]
        assert re.findall(r"(\w+)=", repr(make(index))) == keywords
    assert "fb_docs=3" in repr(pqr.RM3(index, fb_docs=3))
    assert re.match(
        r"PQR\(variant='paper', .*breadth=2", repr(pqr.PQR(index, variant="paper", breadth=2))
    )
    assert re.fullmatch(
        r"<paper Model of 41 signals: .{,100}depth=4.*>", repr(pqr.Model.default("paper"))
    )


def test_python_takes_what_the_command_line_does(cli, tmp_path):
    (tmp_path / "words").write_text("tides\n")
    source = EXAMPLES / "documents.jsonl"
    for number, choice in enumerate(["lucene", "smart", "none", tmp_path / "words"]):
        flags = ("--stopwords", choice, "--fields", "title,text", "--jobs", 1)
        cli("index", source, "--index", tmp_path / f"cli{number}", *flags)
        index = pqr.build_index(
            source, tmp_path / str(number), stopwords=choice, fields="title,text", jobs=1
        )
        assert index.facts == pqr.open_index(tmp_path / f"cli{number}").facts
    with pytest.raises(pqr.PqrError, match="smart, lucene or none"):
        pqr.build_index(source, tmp_path / "other", stopwords="english")
    pqr.Model.default("paper").save(tmp_path / "model.json")
    assert pqr.PQR(index, tmp_path / "model.json").model == pqr.PQR(index, variant="paper").model


def test_a_run_shows_progress_if_asked(toy, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    method = pqr.BM25(pqr.open_index(toy))
    assert method.run({"1": "tides"}) and not capsys.readouterr().err
    assert method.run({"1": "tides"}, progress=True) and "searching" in capsys.readouterr().err
