import ast
import re
from graphlib import TopologicalSorter

import pytest

import pqr
from tests.helpers import EXAMPLES, ROOT, copy_without, python

# A module may import only from those before it, and from its own package.
LAYERS = """version errors files memo lazy registry parts allocator parallel formats evaluation
analysis index textbook query snippets retrieval search models learn extended neural compat
methods prediction service experiment api plugins pyterrier web cli""".split()
SOURCES = [path for path in (ROOT / "pqr").rglob("*.py") if not path.name.startswith("__")]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def package_of(path):
    return path.relative_to(ROOT / "pqr").parts[0].removesuffix(".py")


def test_imports_run_one_way():
    assert len(SOURCES) > 50
    for path in SOURCES:
        for used in {name.split(".")[1] for name in imports(path) if name.startswith("pqr.")}:
            assert LAYERS.index(used) <= LAYERS.index(package_of(path)), f"{path} imports {used}"


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def used_modules(path):
    """Ours, wherever in the file they are imported."""
    names = {name for each in imports(path) for name in (each, each.rpartition(".")[0])}
    return names & {module_name(source) for source in SOURCES}


def test_no_modules_import_each_other_in_a_circle():
    graph = {module_name(path): used_modules(path) for path in SOURCES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(SOURCES)


def test_the_search_is_section_5_alone():
    used = {name for path in SOURCES if package_of(path) == "search" for name in used_modules(path)}
    assert {name for name in used if name.startswith(("pqr.analysis", "pqr.query"))} == {
        "pqr.query.parsed"
    }
    assert {name.split(".")[2] for name in used if name.startswith("pqr.retrieval")} == set(
        "bm25 early formula likelihood ranking request reranking".split()
    )


def test_the_search_knows_nothing_of_consensus_encoders_or_spelling():
    for path in (ROOT / "pqr" / "search").glob("*.py"):
        assert not re.search("consensus|encoder|mender", path.read_text("utf-8")), path


def test_what_follows_a_guide_never_imports_what_makes_one():
    graph = {module_name(path): used_modules(path) for path in SOURCES}
    reached = {name for name in graph if name.startswith("pqr.extended.following.")}
    assert len(reached) >= 4
    while more := set().union(*(graph[name] for name in reached)) - reached:
        reached |= more
    assert "pqr.extended.guide" in reached
    assert not [name for name in reached if name.startswith("pqr.extended.guides")]


SHIPPED_MODELS = """
import sys, pqr
class Lengths:
    def encode(self, texts):
        return [[len(text), 9] for text in texts]
index = pqr.build_index(sys.argv[1], sys.argv[2], jobs=1)
for settings in ({}, {"variant": "paper"}, {"variant": "paper", "pool": "expanded"},
                 {"variant": "neural", "encoder": Lengths()}):
    print(pqr.PQR(index, **settings).search("ocean tides"))
print(pqr.predict(index, {"1": "tides"}, signals=["consensus.agreement_30"]))
"""


def test_the_shipped_models_run_on_a_new_index_with_compat_deleted(tmp_path):
    printed = [
        python(
            "-c", SHIPPED_MODELS, EXAMPLES / "documents.trec", tmp_path / name, cwd=folder
        ).stdout
        for name, folder in (("a", ROOT), ("b", copy_without("compat", tmp_path)))
    ]
    assert printed[0] == printed[1] and printed[0].count("Hit(docno='D2'") == 4
    assert not [
        path
        for path in SOURCES
        if package_of(path) != "compat"
        and any(name.startswith("pqr.compat") for name in imports(path))
    ]


@pytest.mark.parametrize(
    ("module", "users"),
    [
        ("retrieval.phrases", {"request", "weighted", "clauses"}),
        ("retrieval.proximity", {"request"}),
    ],
)
def test_what_is_done_once_has_one_user(module, users):
    assert {path.stem for path in SOURCES if f"pqr.{module}" in used_modules(path)} == users


def test_no_module_imports_the_package_itself():
    assert [path.name for path in SOURCES if "pqr" in imports(path)] == []


PAPER_ALONE = """
import sys, pqr
pqr.signal("length")(lambda batch: [len(query) for query in batch.queries])
index, topics = pqr.open_index(sys.argv[1]), pqr.read_topics(sys.argv[2])
model = pqr.train(index, topics, pqr.read_qrels(sys.argv[3]), extra_signals=["length"], passes=1)
print(pqr.PQR(index, model).search("yeast")[0].docno)
"""


def test_the_papers_variant_runs_with_the_extension_deleted(toy, synthetic, tmp_path):
    copy_without("extended", tmp_path)
    files = (toy, EXAMPLES / "topics.txt", EXAMPLES / "qrels.txt")
    found = python("-c", PAPER_ALONE, *files, cwd=tmp_path).stdout.strip()
    assert found in pqr.open_index(toy).postings("yeast")
    for command in ("search", "reformulate"):
        words = ("-m", "pqr", command, "--index", toy, "tides")
        paper = (*words, "--variant", "paper")
        assert python(*paper, cwd=tmp_path).stdout == python(*paper).stdout
        assert python(*words, cwd=tmp_path, check=False).stderr.count("\n") == 1
    folder = synthetic[0]
    files = f"--index {folder}/index --topics {folder}/topics.tsv --qrels {folder}/qrels.txt"
    words = f"-m pqr experiment {files} --splits 1 --passes 1 --depth 1 --jobs 1 --output results"
    assert "PQR (paper)" in python(*words.split(), cwd=tmp_path).stdout


def test_the_default_runs_with_the_neural_variant_deleted(toy, tmp_path):
    words = ("-m", "pqr", "reformulate", "--index", toy, "ocean tides", "--explain")
    assert python(*words, cwd=copy_without("neural", tmp_path)).stdout == python(*words).stdout


def test_only_what_makes_a_guide_reads_hints():
    for folder in ("search", "models", "extended/following"):
        for path in (ROOT / "pqr" / folder).glob("*.py"):
            assert not re.search(r"\.hints\b|\bHints\b", path.read_text("utf-8")), path


def test_the_front_ends_call_nothing_private():
    for path in (path for path in SOURCES if package_of(path) in ("cli", "web", "pyterrier")):
        private = re.findall(r"(?<!self)\.(_[a-z]\w*)", path.read_text("utf-8"))
        assert set(private) <= {"_asdict", "_replace"}, path


def test_no_folder_has_more_than_23_files():
    for folder in {path.parent for path in SOURCES}:
        assert sum(path.is_file() for path in folder.iterdir()) <= 23, folder


def test_retrieval_never_sees_a_judgment():
    for path in (
        path
        for path in SOURCES
        if package_of(path) in ("index", "query", "retrieval", "search", "methods", "service")
    ):
        # Those two read the user's own feedback, which has the form of judgments.
        judging = r"pqr\.(evaluation|formats\.judged\.qrels(?!\.as_(grades|marks)$))"
        assert not any(re.match(judging, name) for name in imports(path))


def test_only_the_download_and_the_server_use_the_network_and_nothing_unpickles():
    def users(pattern):
        return [
            path.name for path in SOURCES if any(re.match(pattern, name) for name in imports(path))
        ]

    assert users(r"urllib\.request|http\.client") == ["download.py"]
    assert set(users(r"socket|http\.|wsgiref")) <= {"download.py", "serve.py", "server.py"}
    assert users("pickle|shelve|marshal") == []


def test_every_public_name_loads_and_is_in_the_reference():
    reference = (ROOT / "docs" / "API.md").read_text("utf-8")
    for name in pqr.__all__:
        assert getattr(pqr, name).__name__ == name and re.search(
            rf"`(pqr\.)?{name}\b", reference
        ), name


def test_a_typed_query_imports_only_what_it_needs(toy):
    for method, spared in (("ql", "search|extended|learn"), ("pqr", "learn")):
        words = ("-m", "pqr", "search", "--index", toy, "tides", "--method", method)
        loaded = python("-X", "importtime", *words).stderr
        assert "pqr.retrieval.scoring" in loaded
        assert not re.search(
            rf" (scipy|lxml|tqdm|pqr\.({spared}|parallel|formats.containers.sources))", loaded
        )


@pytest.mark.parametrize("name", ["textbook.py", "extended/textbook.py"])
def test_a_textbook_shares_only_the_readers_and_the_analyser(name):
    used = [each for each in imports(ROOT / "pqr" / name) if each.startswith("pqr.")]
    assert all(re.match(r"pqr\.(errors|formats|analysis|textbook)\.", each) for each in used)
