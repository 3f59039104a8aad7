"""How often the spelling corrector replaces a right word, and how often it corrects a typo.

Right words are those of Debian's wamerican-large that the index lacks. Typos are those of the
codespell package whose one correction the index has ten times or more.
"""

import random
from importlib.resources import files
from pathlib import Path

import pqr
from benchmarks.effectiveness import collections
from pqr.experiment.tables import Table
from pqr.parts import CORRECTORS

WORDS, SAMPLE = Path("/usr/share/dict/american-english-large"), 4000


def lacking(index: pqr.Index, words: list[str]) -> list[str]:
    plain = (word for word in words if word.isascii() and word.isalpha() and word.islower())
    found = [word for word in plain if index.analyze(word) and not index.term_numbers(word)]
    return random.Random(0).sample(found, min(SAMPLE, len(found)))


def typos(index: pqr.Index) -> dict[str, str]:
    lines = (files("codespell_lib") / "data" / "dictionary.txt").read_text("utf-8").splitlines()
    meant = dict(line.split("->") for line in lines)
    known = [
        typo
        for typo, word in meant.items()
        if word.isalpha() and index.term_statistics(word).collection_frequency >= 10
    ]
    return {typo: meant[typo] for typo in lacking(index, known)}


def shares(index: pqr.Index, mender: str) -> list[float]:
    correct, right, wrong = (
        CORRECTORS[mender],
        lacking(index, WORDS.read_text().split()),
        typos(index),
    )
    replaced = sum(word in correct(index, [word]) for word in right)
    corrected = offered = 0
    for typo, word in wrong.items():
        corrections, meant = correct(index, [typo]), index.analyze(word)
        corrected += index.analyze(corrections.get(typo, "")) == meant
        offered += index.analyze(getattr(corrections, "suggestions", {}).get(typo, "")) == meant
    return [replaced / len(right), corrected / len(wrong), (corrected + offered) / len(wrong)]


if __name__ == "__main__":
    rows = [
        [f"{mender}, on {name}", *(f"{share:.2%}" for share in shares(each.index(), mender))]
        for name, each in collections(__doc__, ["nfcorpus", "acm-cr", "us-bills"]).items()
        for mender in ("careful", "format5.careful")
    ]
    header = ["mender", "right words replaced", "typos corrected", "corrected or suggested"]
    print(Table("", header, rows).markdown())
