"""How often the default mender replaces a right word, and how often it puts a slip right.

Right words are those of Debian's wamerican-large that the index lacks. Slips are those of the
codespell package whose one correction the index has ten times or more.
"""

import random
from importlib.resources import files
from pathlib import Path

import pqr
from benchmarks.effectiveness import collections
from pqr.experiment.tables import Table
from pqr.query.spelling import CORRECTORS

WORDS, SAMPLE = Path("/usr/share/dict/american-english-large"), 4000


def lacking(index: pqr.Index, words: list[str]) -> list[str]:
    plain = (word for word in words if word.isascii() and word.isalpha() and word.islower())
    found = [word for word in plain if index.analyze(word) and not index.term_numbers(word)]
    return random.Random(0).sample(found, min(SAMPLE, len(found)))


def slips(index: pqr.Index) -> dict[str, str]:
    lines = (files("codespell_lib") / "data" / "dictionary.txt").read_text("utf-8").splitlines()
    meant = dict(line.split("->") for line in lines)
    known = [
        slip
        for slip, word in meant.items()
        if word.isalpha() and index.term_statistics(word).collection_frequency >= 10
    ]
    return {slip: meant[slip] for slip in lacking(index, known)}


def shares(index: pqr.Index, mender: str) -> list[float]:
    mend, right, wrong = CORRECTORS[mender], lacking(index, WORDS.read_text().split()), slips(index)
    replaced = sum(word in mend(index, [word]) for word in right)
    mended = offered = 0
    for slip, word in wrong.items():
        mends, meant = mend(index, [slip]), index.analyze(word)
        mended += index.analyze(mends.get(slip, "")) == meant
        offered += index.analyze(getattr(mends, "suggestions", {}).get(slip, "")) == meant
    return [replaced / len(right), mended / len(wrong), (mended + offered) / len(wrong)]


if __name__ == "__main__":
    rows = [
        [f"{mender}, on {name}", *(f"{share:.1%}" for share in shares(each.index(), mender))]
        for name, each in collections(__doc__, ["nfcorpus", "acm-cr"]).items()
        for mender in ("careful", "vocabulary")
    ]
    header = ["mender", "right words replaced", "slips put right", "put right or offered"]
    print(Table("", header, rows).markdown())
