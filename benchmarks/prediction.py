"""The time that `pqr predict` takes, beside the searches that it should not far exceed."""

from argparse import ArgumentParser
from time import process_time

import pqr
from benchmarks.processes import PQR, in_turns, measure, show


def seconds_for_candidates(index: pqr.Index, length: int) -> float:
    """For one query of so many words. It should grow no faster than the table, and so than that."""
    query, start = (
        index.spell(range(0, index.term_count, index.term_count // length)),
        process_time(),
    )
    pqr.candidates(index, {"1": query})
    return process_time() - start


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    for name in ("index", "topics", "qrels"):
        parser.add_argument(name)
    arguments = parser.parse_args()
    common = ("--index", arguments.index, "--topics", arguments.topics, "--jobs", 1)
    pairs = {
        "without --qrels; a QL run": [("search", "--method", "ql"), ("predict",)],
        "with --qrels; a run of the paper's variant": [
            ("search", "--variant", "paper"),
            ("predict", "--qrels", arguments.qrels),
        ],
    }
    commands = [command for pair in pairs.values() for command in pair]
    seconds = in_turns(lambda *words: measure(*PQR, *words, *common).cpu_seconds, commands, 3)
    rows = [(label, seconds[peer], seconds[ours]) for label, (peer, ours) in pairs.items()]
    show("CPU seconds", ["peer", "predict", "peer / predict"], rows)
    index = pqr.open_index(arguments.index)
    short, long = (seconds_for_candidates(index, length) for length in (200, 800))
    show(
        "The table of candidates",
        ["800 words", "200 words", "ratio"],
        [("CPU seconds", long, short)],
    )


if __name__ == "__main__":
    main()
