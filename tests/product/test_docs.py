"""The README and the docs stay true: their code runs, and their links and names exist."""

import os
import re
import shlex
import shutil

import pytest
import scipy

from pqr.cli.main import COMMANDS
from tests.helpers import EXAMPLES, ROOT, needs, python
from tests.servers import fetch, serving

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "benchmarks" / "README.md"])


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "data" / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_runs_and_prints_what_is_shown(page, checkout):
    printed = python("-c", "\n".join(blocks(page, "python"))).stdout
    assert printed
    if page.name == "WALKTHROUGH.md" and not scipy.__version__.startswith("1.17."):
        pytest.skip("it ran, but its figures are those of SciPy 1.17's docstrings")
    for shown in blocks(page, "output"):
        assert shown in printed


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[needs("onnxruntime")] if page.stem == "NEURAL" else [])
        for page in PAGES
        if blocks(page, "console")
    ],
    ids=lambda page: page.name,
)
def test_the_commands_run(page, checkout, cli):
    commands = re.findall(r"(?m)^\$ pqr (.*)", "".join(blocks(page, "console")))
    assert "".join(cli(*shlex.split(command)).out for command in commands)


def test_commands_that_need_other_data_use_real_flags(cli):
    text = "".join(block for page in PAGES for block in blocks(page, "sh")).replace("\\\n", " ")
    commands = re.findall(r"(?m)^pqr (\w+)(.*)", text)
    assert commands
    for name, rest in commands:
        assert set(re.findall(r" (--[\w-]+)", rest)) <= set(
            re.findall(r"--[\w-]+", cli(name, "--help").out)
        )


def test_every_flag_is_in_the_reference(cli):
    reference = set(re.findall(r"--[\w-]+", (ROOT / "docs" / "COMMANDS.md").read_text("utf-8")))
    for name in COMMANDS.keys() - {"eval", "compare"}:  # whose flags it gives in their short form
        flags = re.findall(r"(?m)^  (?:-\w(?: \w+)?, )?(--[\w-]+)", cli(name, "--help").out)
        assert set(flags) <= reference, name


def test_links_and_the_paper_to_code_table_lead_somewhere():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {name}#{anchor}"
    places = re.findall(
        r"`(\w+/\w+\.py)`: `(\w+)`", (ROOT / "docs" / "ARCHITECTURE.md").read_text("utf-8")
    )
    assert len(places) > 15
    for path, name in places:
        assert re.search(rf"(def|class) {name}\b", (ROOT / "pqr" / path).read_text("utf-8")), name


def test_the_demo_leaves_a_report_and_commands_that_work(cli, checkout, tmp_path):
    out = cli("demo", "--jobs", 1).out
    assert "derived" in out and re.search(r"(?m)^PQR +0\.\d{4}", out)
    assert re.search(r"(?m)^PQR \(paper\) +0\.\d{4}", out) and "extended " not in out
    shown = re.findall(r"(?m)^  [\d.]+ -> [\d.]+  (.*)  ->  (.*)", out)
    # It shows five, unless fewer changed; how many do varies with SciPy's version.
    changed = int(re.search(r"differs from the typed one on (\d+) of", out)[1])
    assert len(shown) == min(changed, 5) > 0
    assert all(typed.lower() != best for typed, best in shown)
    assert (tmp_path / "pqr-demo" / "experiment" / "report.html").exists()
    *suggested, last = re.findall(r"(?m)^  pqr (.*)", out)
    assert len(suggested) == 3 and all(cli(*shlex.split(command)).out for command in suggested)
    assert out.endswith(f"{last}\n") and last.startswith("serve ")
    with serving(*shlex.split(last)[1:]) as server:
        assert "relevant, grade 1" in fetch(server.port, "/?topic=1").text


def test_the_collection_of_the_demo_can_be_saved_again_in_its_folder(tmp_path):
    """A file that differs would be refused, and the demo's figures would change with each run."""
    program = (
        "import pathlib; from pqr.experiment.scipy_collection import save_scipy_collection\n"
        "print(len(save_scipy_collection(pathlib.Path('demo')).documents))"
    )
    for seed in "12":
        saved = python("-c", program, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed})
        assert int(saved.stdout) > 1000
