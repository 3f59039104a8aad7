import ast
import re

import pqr
from tests.helpers import ROOT

# A module may import only from those before it, and from its own package.
LAYERS = """errors files parallel formats evaluation index retrieval search service learn experiment api
pyterrier cli""".split()
SOURCES = [path for path in (ROOT / "pqr").rglob("*.py") if not path.name.startswith("__")]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def room(path):
    return path.relative_to(ROOT / "pqr").parts[0].removesuffix(".py")


def test_imports_run_one_way():
    assert len(SOURCES) > 50
    for path in SOURCES:
        for used in {name.split(".")[1] for name in imports(path) if name.startswith("pqr.")}:
            assert LAYERS.index(used) <= LAYERS.index(room(path)), f"{path} imports {used}"


def test_retrieval_never_sees_a_judgment():
    for path in (path for path in SOURCES if room(path) in ("index", "search", "service")):
        assert not any(
            re.match(r"pqr\.(evaluation|formats\.qrels)", name) for name in imports(path)
        )


def test_only_the_download_uses_the_network_and_nothing_unpickles():
    def users(pattern):
        return [
            path.name for path in SOURCES if any(re.match(pattern, name) for name in imports(path))
        ]

    assert users(r"socket|http\.|urllib\.request") == ["download.py"]
    assert users("pickle|shelve|marshal") == []


def test_every_public_name_loads_and_is_in_the_reference():
    reference = (ROOT / "docs" / "API.md").read_text("utf-8")
    for name in pqr.__all__:
        assert getattr(pqr, name).__name__ == name and re.search(
            rf"`(pqr\.)?{name}\b", reference
        ), name
