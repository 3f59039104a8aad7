"""A real test collection made from the installed SciPy, so that the demo needs no download.

The documents are the docstrings of SciPy's functions and classes, and the topics are the headings
of its reference pages. The judgments are derived, not made by assessors: a function counts as
relevant to the heading it is listed under.
"""

import importlib
import inspect
import json
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pqr.files import write_new
from pqr.formats.judged.qrels import Qrels, format_qrels
from pqr.formats.judged.topics import Topics

_MODULES = """
cluster.hierarchy cluster.vq constants fft fftpack integrate interpolate io linalg
linalg.interpolative ndimage optimize signal signal.windows sparse sparse.csgraph sparse.linalg
spatial spatial.distance special stats stats.contingency stats.mstats stats.qmc
""".split()
_FEWEST_RELEVANT = 2


class Collection(NamedTuple):
    documents: dict[str, str]
    topics: Topics
    qrels: Qrels


def _listed_names(page: str) -> Iterator[tuple[str, str]]:
    """(heading, name) for each entry of a reference page's autosummary lists."""
    lines = page.splitlines()
    heading, in_list = "", False
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        if line.strip() and re.fullmatch(r"([=\-^~\"`])\1{3,}\s*", following):
            heading, in_list = line.strip(), False
        elif "autosummary::" in line:
            in_list = True
        elif line and not line[0].isspace():
            in_list = False
        elif in_list and (entry := re.match(r"\s+([A-Za-z]\w*)(\s|$)", line)):
            yield heading, entry[1]


def _same_in_every_run(docstring: str) -> str:
    """SciPy writes some docstrings as it is imported: with addresses in memory, random samples,
    and sets of names in any order."""
    docstring = re.sub(r" at 0x[0-9a-fA-F]+", "", docstring)
    docstring = re.sub(r"(\.sample\(.*\n)array\([^)]*\)", r"\1array([...])", docstring)
    return re.sub(
        r"(?<=argument\(s\) ``\{)[^}]*",
        lambda names: ", ".join(sorted(names[0].split(", "))),
        docstring,
    )


def scipy_collection() -> Collection:
    documents: dict[str, str] = {}
    listed: dict[str, dict[str, int]] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # touching a deprecated name warns
        for name in _MODULES:
            module = importlib.import_module(f"scipy.{name}")
            for heading, member in _listed_names(inspect.getdoc(module) or ""):
                found = getattr(module, member, None)
                if callable(found) and (text := inspect.getdoc(found)):
                    documents[f"{name}.{member}"] = _same_in_every_run(text)
                    title = re.sub(r"\(?:mod:`[^`]*`\)?|`", "", heading).strip()
                    listed.setdefault(title.lower(), {})[f"{name}.{member}"] = 1
    titles = [title for title in listed if title and len(listed[title]) >= _FEWEST_RELEVANT]
    topics = {str(number): title for number, title in enumerate(titles, 1)}
    return Collection(documents, topics, {topic: listed[title] for topic, title in topics.items()})


def save_scipy_collection(folder: Path) -> Collection:
    documents, topics, qrels = collection = scipy_collection()
    lines = (
        json.dumps({"id": docno, "contents": text}) + "\n" for docno, text in documents.items()
    )
    write_new(
        {
            folder / "documents.jsonl": "".join(lines).encode(),
            folder / "topics.tsv": "".join(
                f"{key}\t{text}\n" for key, text in topics.items()
            ).encode(),
            folder / "qrels.txt": format_qrels(qrels).encode(),
        }
    )
    return collection
