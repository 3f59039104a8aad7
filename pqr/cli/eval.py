"""Score a run. The flags and the output are trec_eval 9.0's.

examples:
  pqr eval qrels.txt my.run
  pqr eval -q -c -m ndcg_cut.10,30 -m map qrels.txt my.run
  pqr eval -m nDCG@30 -m "P(rel=2)@10" qrels.txt my.run

measures (-m official is the default; -m all_trec is those down to set_F):
"""

from argparse import ArgumentParser, Namespace
from textwrap import fill

from pqr.cli.options import add_residual, positive
from pqr.errors import log
from pqr.evaluation.measures import FAMILIES, OF_TREC_EVAL
from pqr.evaluation.names import OFFICIAL, parse_measures
from pqr.evaluation.residual import residual_collection, warn_of_feedback
from pqr.evaluation.scoring import Rules, trec_eval_lines, warn_of_unmatched
from pqr.formats.judged.qrels import read_qrels
from pqr.formats.judged.runs import read_tagged_run

_SETS = {"official": ("runid", *OFFICIAL), "all_trec": ("runid", *OF_TREC_EVAL)}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("qrels", nargs="+", metavar="QRELS", help="judgments")
    add("run_file", metavar="RUN", help="a run; - is standard input")
    add("-q", "--query_eval_wanted", action="store_true", help="also print each topic")
    add("-c", "--complete_rel_info_wanted", action="store_true", help="missing topics count as 0")
    add("-l", "--level_for_rel", type=int, default=1, metavar="N", help="lowest relevant grade (1)")
    add("-M", "--Max_retrieved_per_topic", type=positive, metavar="N", help="cut each ranking")
    add("-J", "--Judged_docs_only", action="store_true", help="drop unjudged documents")
    add("-n", "--nosummary", action="store_true", help="leave out the summary")
    add("-m", "--measure", action="append", metavar="NAME", help="a measure; may be repeated")
    add_residual(parser)
    for name, family in FAMILIES.items():
        label = f"{name}.{family.parameter.upper()}" if family.parameter else name
        text = f"  {label:<24}{family.description}"
        parser.epilog = f"{parser.epilog}{fill(text, 98, subsequent_indent=' ' * 26)}\n"


def run(arguments: Namespace) -> None:
    asked = arguments.measure or ["official"]
    names = [name for each in asked for name in _SETS.get(each, [each])]
    measures = [measure for name in names if name != "runid" for measure in parse_measures(name)]
    if "all_trec" in asked:
        log.warning("all_trec: only the measures that pqr has are printed; --help lists them")
    qrels, (scores, tag) = read_qrels(*arguments.qrels), read_tagged_run(arguments.run_file)
    qrels, runs = residual_collection(arguments.residual, qrels, {tag: scores})
    scores = runs[tag]
    warn_of_feedback(arguments.run_file, tag, arguments.residual)
    rules = Rules(
        arguments.complete_rel_info_wanted,
        arguments.level_for_rel,
        arguments.Max_retrieved_per_topic,
        arguments.Judged_docs_only,
    )
    warn_of_unmatched(qrels, scores, arguments.run_file, rules.complete)
    if not any(grade >= rules.level for grades in qrels.values() for grade in grades.values()):
        log.warning(f"no judgment reaches -l {rules.level}, so no document counts as relevant")
    shown = (arguments.query_eval_wanted, not arguments.nosummary)
    for line in trec_eval_lines(
        qrels, scores, tag if "runid" in names else None, measures, rules, *shown
    ):
        print(line)
