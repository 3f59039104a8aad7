"""Compare runs in the paper's table, with paired t-tests against the first two.

examples:
  pqr compare qrels.txt ql.run rm3.run pqr.run
  pqr compare qrels.txt ql.run pqr.run -m MAP -m P@10 --format latex
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pqr.errors import log, require
from pqr.evaluation.scoring import warn_of_unmatched
from pqr.evaluation.significance import PAPER_MEASURES, Comparison
from pqr.experiment.tables import significance_table, wins_table
from pqr.formats.judged.qrels import read_qrels
from pqr.formats.judged.runs import read_run
from pqr.formats.judged.topic_ids import aligned


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("qrels", metavar="QRELS", help="judgments")
    add("runs", nargs="+", metavar="RUN", help="two TREC runs or more, baselines first")
    add("-m", "--measure", action="append", metavar="NAME", help="default: the paper's six")
    add("-c", "--complete", action="store_true", help="count all judged topics, even if in no run")
    add("--format", choices=("text", "markdown", "latex"), default="text", help="default: text")


def run(arguments: Namespace) -> None:
    paths = arguments.runs
    require(len(paths) >= 2, "give two runs or more")
    names = [Path(path).name for path in paths]
    names = names if len(set(names)) == len(names) else paths
    names = [f"{name} ({at + 1})" if name in names[:at] else name for at, name in enumerate(names)]
    qrels = read_qrels(arguments.qrels)
    runs = {name: aligned(read_run(path), qrels) for name, path in zip(names, paths, strict=True)}
    judged = [topic for topic in qrels if any(topic in scores for scores in runs.values())]
    if judged and len(judged) < len(qrels) and not arguments.complete:
        log.warning(
            f"{len(qrels) - len(judged):,} judged topics are in no run; -c counts them as 0"
        )
        qrels = {topic: qrels[topic] for topic in judged}
    for name, scores in runs.items():
        warn_of_unmatched(qrels, scores, name, complete=True)
    measures = arguments.measure or PAPER_MEASURES
    comparison = Comparison.of(qrels, runs, names[:-1][:2], measures)
    main_measure = "nDCG@30" if "nDCG@30" in measures else measures[0]
    tables = (significance_table(comparison), wins_table(comparison, main_measure))
    print("\n".join(getattr(table, arguments.format)() for table in tables), end="")
