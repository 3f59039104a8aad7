import json
import os
import re

import pytest

import pqr
from pqr.cli.main import COMMANDS
from pqr.neural.onnx_model import DEFAULT as DEFAULT_ENCODER
from tests.helpers import EXAMPLES, python

TOPICS, QRELS = EXAMPLES / "topics.txt", EXAMPLES / "qrels.txt"


@pytest.mark.parametrize("command", [(), *([name] for name in COMMANDS)], ids=str)
def test_every_help_has_an_example(cli, command):
    assert re.search(rf"examples?:\n  pqr {''.join(command)}", cli(*command, "--help").out)


def test_the_module_forms_run_the_pipeline(tmp_path):
    index, model = ("--index", tmp_path / "index"), ("--model", tmp_path / "model.json")
    python("-m", "pqr.index", EXAMPLES / "documents.trec", *index)
    python("-m", "pqr.learn", *index, "--topics", TOPICS, "--qrels", QRELS, *model, "--passes", 1)
    runs = [
        python("-m", "pqr.search", *index, *model, "--topics", TOPICS, "--jobs", n).stdout
        for n in (1, 2)
    ]
    assert runs[0] == runs[1] and {line.split()[0] for line in runs[0].splitlines()} == set(
        "123456"
    )


def test_a_typed_query_shows_previews_and_loads_little(toy):
    done = python(
        "-X", "importtime", "-m", "pqr", "search", "--index", toy, "--method", "ql", "yeast"
    )
    assert "Brewing beer | Yeast turns" in done.stdout and "\x1b" not in done.stdout
    assert not re.search(r"\b(scipy|lxml|tqdm|matplotlib)\b", done.stderr)


def test_a_typed_query_shows_its_best_passage_marked_on_a_terminal(cli, tmp_path, monkeypatch):
    text = "The moon rose. " + "Filler goes on. " * 30 + "U.S. tides\nfollow the Moon's pull. " * 1
    pqr.build_index({"1": text + "More filler. " * 30, "2": "other"}, tmp_path, jobs=1)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.delenv("NO_COLOR", raising=False)
    out = cli("search", "--index", tmp_path, "--method", "ql", "moon tide").out
    assert "U.S. \x1b[1mtides\x1b[0m follow the \x1b[1mMoon's\x1b[0m pull." in out
    assert out.count("...") == 2 and "rose" not in out
    assert cli("inspect", "--index", tmp_path, "--doc", 1, "--text").out.startswith(text)


def test_inspect(cli, toy):
    def inspect(*flags):
        return json.loads(cli("inspect", "--index", toy, "--json", *flags).out)

    assert inspect()["documents"] == 12 and inspect()["tokens"] > inspect()["terms"] > 0
    assert inspect("--term", "Turbines")["postings"] == {"D3": 1, "D7": 3}
    assert inspect("--doc", "D7")["vector"]["turbine"] == 3


def test_an_empty_topic_gets_a_warning_and_the_others_go_on(cli, toy, tmp_path):
    (tmp_path / "topics").write_text('1\tthe of\n2\t#combine( tides "zzz" )\n')
    out, err = cli("reformulate", "--index", toy, "--topics", tmp_path / "topics", "--json")
    first, second = map(json.loads, out.splitlines())
    assert first == {"id": "1", "query": "the of", "reformulations": []}
    scores = [each["score"] for each in second["reformulations"]]
    assert scores and scores == sorted(scores, reverse=True)
    assert (
        "topic 1: no results" in err
        and "topic 2: dropped words that are not in the index: combine, zzz" in err
    )


def test_reformulate_explains_and_draws(cli, toy, tmp_path):
    out = cli(
        "reformulate", "--index", toy, "tides <b>", "--explain", "--html", tmp_path / "tree.html"
    ).out
    assert "[q0]" in out and "consensus rank 1: " in out
    page = (tmp_path / "tree.html").read_text()
    assert "tides &lt;b&gt;" in page and 'class="tree"' in page


def test_a_document_cannot_command_the_terminal(cli, tmp_path):
    pqr.build_index({"1": "word \x1b[2J"}, tmp_path, jobs=1)
    assert "\x1b" not in cli("search", "--index", tmp_path, "word").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["search", "--index", "nowhere", "x"], "nowhere: no pqr index"),
        (["search", "--index", "TOY"], "either a QUERY or --topics"),
        (["search", "--index", "TOY", "x", "--mu", "nan"], "mu must be"),
        (["search", "--index", "TOY", "x", "--hits", "0"], "--hits"),
        (["search", "--index", "TOY", "x", "--method", "rm3", "--original-weight", "2"], "0 to 1"),
        (["search", "--index", "TOY", "x", "--model", QRELS], "not valid JSON"),
        (["search", "--index", "TOY", "x", "--fusion", "mine"], "'mine' is not defined"),
        (["search", "--index", "TOY", "x " * 60_000], "over the limit"),
        (["search", "--index", "TOY", "--topics", TOPICS, "--output", EXAMPLES], "is a folder"),
        (["inspect", "--index", "TOY", "--doc", "x"], "no document 'x'"),
        (["index", "nothing", "--index", "nowhere"], "nothing: no such file"),
        (["index", TOPICS, "--index", "nowhere", "--format", "trec"], "no documents"),
        (["index", TOPICS, "--index", "nowhere", "--memory", "lots"], "like 512M"),
        (["index", TOPICS, "--index", "nowhere", "--append"], "no pqr index"),
        (
            ["train", "--index", "TOY", "--topics", TOPICS, "--qrels", TOPICS, "--model", "m"],
            "topics.txt:",
        ),
        (["eval", QRELS, QRELS], "qrels.txt:1: expected"),
        (["compare", QRELS, QRELS], "two runs"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(
    cli, toy, tmp_path, monkeypatch, words, message
):
    monkeypatch.chdir(tmp_path)
    out, err = cli(*(toy if word == "TOY" else word for word in words), fails=True)
    errors = [line for line in err.splitlines() if "warning" not in line]
    assert not out and len(errors) == 1 and message in errors[0] and not os.listdir()


@pytest.mark.parametrize("command", ["search", "reformulate", "predict", "predict --candidates"])
def test_many_topics_warnings_are_summed_up(cli, toy, tmp_path, command):
    (tmp_path / "topics").write_text("".join(f"{n}\ttides zz{n}\n" for n in range(1, 21)))
    err = cli(*command.split(), "--index", toy, "--topics", tmp_path / "topics", "--jobs", 1).err
    assert len(err.splitlines()) == 4 and "17 more topics have dropped words: 4, 5," in err


def test_the_help_gives_the_default_variants_settings_and_a_real_encoder(cli):
    text, settings = " ".join(cli("search", "--help").out.split()), pqr.Model.default().settings
    for name in ("additions", "depth", "merged"):
        assert re.search(rf"--{name} N [^(-]*\(default: {getattr(settings, name)};", text)
    assert f"({DEFAULT_ENCODER})" in text.replace("- ", "-")
