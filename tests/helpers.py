import random
import shutil
import subprocess
import sys
import zlib
from collections import Counter
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import pqr
from pqr import textbook
from pqr.formats.documents.collection import documents_in
from pqr.formats.documents.selection import Selection
from pqr.formats.records import Notes
from pqr.methods.table import METHODS
from pqr.models.settings import ModelSettings
from pqr.search.signals import PAPER_SIGNALS

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "data" / "examples"
BASELINES = {name: each.retriever for name, each in METHODS.items() if not each.has_model}


def needs(module):
    """For the extras that cannot be installed on the newest Python. On any other they must be."""
    is_absent = sys.version_info >= (3, 15) and not find_spec(module)
    return pytest.mark.skipif(is_absent, reason=f"{module} has no wheel for this Python")


class Finished(NamedTuple):
    out: str
    err: str


def python(*words, check=True, **options):
    done = subprocess.run(
        [sys.executable, *map(str, words)], capture_output=True, text=True, timeout=280, **options
    )
    assert "Traceback" not in done.stderr and not (check and done.returncode), done.stderr
    return done


# An editable install would find the deleted package in the checkout.
_ONLY_THIS_COPY = """
import sys
sys.meta_path[:] = [each for each in sys.meta_path if "editable" not in repr(each).lower()]
"""


def copy_without(package, folder):
    """A folder in which `import pqr` gives a copy that lacks one package."""
    shutil.copytree(ROOT / "pqr", folder / "pqr", ignore=shutil.ignore_patterns(package))
    with open(folder / "pqr" / "__init__.py", "a") as file:
        file.write(_ONLY_THIS_COPY)
    assert (
        python(
            "-c",
            f"import pqr, importlib.util as u; print(u.find_spec('pqr.{package}'))",
            cwd=folder,
        ).stdout
        == "None\n"
    )
    return folder


def read_documents(*paths, strict=False, **selection):
    """Documents with their white space tidied, and the notes made on the way."""
    notes = Notes(strict)
    found = documents_in(paths, Selection(**selection), notes)
    return {each.docno: " ".join(each.text.split()) for each in found}, notes


def kinds(notes):
    return sorted(problem.kind for problem in notes.problems)


def contents(index, text=True):
    """All that an index holds of its documents: its arrays' checksums, less the notes. Readers
    differ in the white space of their `text`."""
    left_out = ("notes",) if text else ("notes", "text")
    return {k: entry for k, entry in index.facts["arrays"].items() if not k.startswith(left_out)}


def files_in(folder):
    return {p.relative_to(folder): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


def random_collection(seed, documents=240, themes=20):
    rng = random.Random(seed)
    common = [f"c{n}" for n in range(150)] + ["the", "of"] * 20
    words = [[f"t{theme}w{n}" for n in range(8)] for theme in range(themes)]
    texts, qrels = {}, {str(theme + 1): {} for theme in range(themes)}
    for number in range(documents):
        theme = number % themes
        sources = rng.choices(
            [words[theme], rng.choice(words), common], [2, 2, 9], k=rng.randint(15, 90)
        )
        texts[f"d{number}"] = " ".join(map(rng.choice, sources))
        qrels[str(theme + 1)][f"d{number}"] = rng.choice([1, 1, 2])
    topics = {str(n + 1): f"{words[n][0]} {words[n][1]} c{n}" for n in range(themes)}
    return texts, topics, qrels


def lettered_collection():
    """The same with words of letters, since the extended variant adds no others."""
    texts, topics, qrels = random_collection(1)
    letters = str.maketrans("0123456789", "bfhjkmnpqv")
    return *({key: each[key].translate(letters) for key in each} for each in (texts, topics)), qrels


def random_model(seed, **settings):
    weights = np.random.default_rng(seed).normal(size=len(PAPER_SIGNALS))
    zeros, ones = (0.0,) * len(weights), (1.0,) * len(weights)
    return pqr.Model(tuple(PAPER_SIGNALS), tuple(weights), zeros, ones, ModelSettings(**settings))


def as_sgml(documents):
    return "".join(
        f"<DOC>\n<DOCNO>{key}</DOCNO>\n<TEXT>{text}</TEXT>\n</DOC>\n"
        for key, text in documents.items()
    )


def slow_need(index, query, settings):
    """The textbook's, on the synthetic collection."""
    ours = (settings.mu, settings.additions, settings.breadth, settings.depth, settings.pool_depth)
    corpus = textbook.Corpus(random_collection(1)[0], index.analyzer)
    need = textbook.Need(
        corpus, textbook.Topic(Counter(query.split()), {}), textbook.Settings(*ours)
    )
    need.pool = need.pool if settings.pool == "rerank" else None
    return need


class Hashing:
    """A user's own encoder, which counts its work."""

    def __init__(self, size=32):
        self.size, self.texts = size, []

    def encode(self, texts):
        self.texts += texts
        hashes = ([zlib.crc32(word.encode()) % self.size for word in t.split()] for t in texts)
        return [np.bincount(each, minlength=self.size).tolist() for each in hashes]
