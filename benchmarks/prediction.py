"""The time that `pqr predict` takes, beside the searches that it should not far exceed."""

from argparse import ArgumentParser

from benchmarks.processes import PQR, in_turns, measure, show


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


if __name__ == "__main__":
    main()
