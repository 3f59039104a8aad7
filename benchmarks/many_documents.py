"""Index as many documents as ClueWeb09's category B has, in little memory, and search them.

The documents are eight made-up words each, with ClueWeb09's ids and a spam file. A tenth are
indexed first. It needs about 40 GB of free disk.
"""

import shutil
import threading
import time
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from statistics import median

import numpy as np

import pqr
from benchmarks.processes import PLAIN_PQR, Measured, measure, megabytes_on_disk, show

FOLDERS = [*(f"en{n:04}" for n in range(12)), *(f"enwp{n:02}" for n in range(4))]
FILES_IN_A_FOLDER, DOCUMENTS_IN_A_FILE, WORDS = 100, 32_500, 8
SPAM_THRESHOLD = 3  # which leaves about 50 million of the 52
MEMORY = "256M"
RUNS = 5  # of the queries


def spelled(numbers: np.ndarray) -> np.ndarray:
    """Each as five letters and a space."""
    letters = (numbers[..., None] * 7_919 // 26 ** np.arange(6) % 26 + ord("a")).astype(np.uint8)
    letters[..., 5] = ord(" ")
    return letters


def zipf(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Numbers from 10 to a million, each about as likely as its inverse."""
    return (10 ** rng.uniform(1, 6, shape)).astype(np.int64)


def write_corpus(folder: Path) -> None:
    rng = np.random.default_rng(0)
    (folder / "all").mkdir(parents=True)
    (folder / "tenth").mkdir()
    names = [f"{name}-{n:02}" for name in FOLDERS for n in range(FILES_IN_A_FOLDER)]
    with open(folder / "all.spam", "wb") as scores, open(folder / "tenth.spam", "wb") as tenths:
        for number, name in enumerate(names):
            ids = _columns(f"clueweb09-{name}-", np.arange(DOCUMENTS_IN_A_FILE), 5)
            texts = spelled(zipf(rng, (len(ids), WORDS))).reshape(len(ids), -1)
            tabs, ends = (np.full((len(ids), 1), ord(byte), np.uint8) for byte in "\t\n")
            path = folder / "all" / f"{name}.tsv"
            np.hstack([ids, tabs, texts, ends]).tofile(path)
            percentiles = _columns("", rng.integers(100, size=len(ids)), 2)
            lines = np.hstack([percentiles, tabs, ids, ends]).tobytes()
            scores.write(lines)
            if number < len(names) // 10:
                (folder / "tenth" / path.name).symlink_to(path.absolute())
                tenths.write(lines)


def _columns(prefix: str, numbers: np.ndarray, width: int) -> np.ndarray:
    """A row of bytes for each number: the prefix, then its digits."""
    digits = (numbers[:, None] // 10 ** np.arange(width)[::-1] % 10 + ord("0")).astype(np.uint8)
    return np.hstack([np.tile(np.frombuffer(prefix.encode(), np.uint8), (len(digits), 1)), digits])


def build(corpus: Path, part: str, index: Path) -> tuple[Measured, int, float]:
    """Also the most segments and the most megabytes that its folder had."""
    shutil.rmtree(index, ignore_errors=True)
    done, seen = threading.Event(), [(0, 0.0)]

    def watch() -> None:
        while not done.wait(20):
            with suppress(OSError):  # its files come and go
                seen.append((len([*index.glob("*/task-*/[0-9]*")]), megabytes_on_disk(index)))

    threading.Thread(target=watch, daemon=True).start()
    spam = ("--spam-scores", corpus / f"{part}.spam", "--spam-threshold", SPAM_THRESHOLD)
    flags = ("--index", index, "--memory", MEMORY, *spam)
    measured = measure(*PLAIN_PQR, "index", corpus / part, *flags)
    done.set()
    segments, megabytes = map(max, zip(*seen, strict=True))
    return measured, segments, megabytes


def milliseconds_a_query(method: type[pqr.QL | pqr.PQR], folder: Path) -> float:
    """Each run opens the index anew, and so pays for the tables that the first queries make."""
    words = spelled(zipf(np.random.default_rng(1), (50, 3)))
    topics, seconds = {n: query.tobytes().decode() for n, query in enumerate(words)}, []
    for _ in range(RUNS):
        retriever, start = method(pqr.open_index(folder)), time.process_time()
        assert all(retriever.run(topics).values())
        seconds.append(time.process_time() - start)
    return 1000 * median(seconds) / len(topics)


def figures(corpus: Path, part: str, folder: Path) -> dict[str, float]:
    measured, segments, most_disk = build(corpus, part, folder)
    return {
        "documents": pqr.open_index(folder).document_count,
        "segments": segments,
        "seconds": measured.seconds,
        "CPU seconds": measured.cpu_seconds,
        "peak MB, without mapped files": measured.private_megabytes,
        "peak MB on disk": most_disk,
        "MB on disk": megabytes_on_disk(folder),
        "a QL query, ms": milliseconds_a_query(pqr.QL, folder),
        "a PQR query, ms": milliseconds_a_query(pqr.PQR, folder),
    }


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a folder for the documents and indexes")
    work = parser.parse_args().work
    if not (corpus := work / "documents").exists():
        write_corpus(corpus)
    tenth, whole = (figures(corpus, part, work / part) for part in ("tenth", "all"))
    rows = [(label, whole[label], tenth[label]) for label in whole]
    show(f"With --memory {MEMORY}", ["all", "a tenth", "growth"], rows)


if __name__ == "__main__":
    main()
