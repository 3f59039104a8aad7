"""With the fast extra, gzip gives what it does without, whatever is wrong with it."""

import gzip
import random

import pytest

from pqr.formats.containers import compression
from pqr.formats.containers.stream import BrokenStream, Stream
from tests.helpers import needs, random_collection

TEXT = "\n".join(random_collection(1, documents=1500)[0].values()).encode()
PARTS = [TEXT[:300], b"", TEXT, TEXT[:9000]]


def outcome(data):
    chunks, faults = [], []
    unpacked = compression.decompressed(Stream([data]), compression.Allowance(1), faults.append, "")
    try:
        chunks.extend(unpacked or ())
    except BrokenStream as error:
        faults.append(str(error))
    return b"".join(chunks), faults


@needs("isal")
@pytest.mark.parametrize("largest", [50_000, 10**7])
def test_damage_has_the_same_outcome(monkeypatch, largest):
    monkeypatch.setattr(compression, "_LARGEST_QUICK_MEMBER", largest)
    rng, whole = random.Random(0), b"".join(gzip.compress(part, mtime=0) for part in PARTS)
    assert compression._sound_member(Stream([whole])) == PARTS[:1]
    files = [whole, *(whole[: rng.randrange(len(whole))] for _ in range(20))]
    for at in [*range(3, 250), *rng.sample(range(len(whole)), 100)]:
        files.append(whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :])
    quick = list(map(outcome, files))
    monkeypatch.setattr(compression, "_isal", lambda: None)
    assert quick[0] == (b"".join(PARTS), []) and quick == list(map(outcome, files))
