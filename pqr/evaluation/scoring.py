"""Scoring a run against judgments, under trec_eval's rules."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pqr.errors import log, require, some
from pqr.evaluation.measures import FAMILIES, UNJUDGED, Judged, Measure
from pqr.formats.judged.runs import ranked
from pqr.formats.judged.topic_ids import aligned, warn_of_mismatch

Judgments = Mapping[str, Mapping[str, int]]
Scores = Mapping[str, Mapping[str, float]]
_GEOMETRIC_FLOOR = 0.00001


@dataclass(frozen=True)
class Rules:
    complete: bool = False  # -c: a judged topic that the run lacks counts as 0
    level: int = 1  # -l
    most_documents: int | None = None  # -M
    judged_only: bool = False  # -J


def _judge(grades: Mapping[str, int], scores: Mapping[str, float], rules: Rules) -> Judged:
    ranking = [grades.get(docno, UNJUDGED) for _, docno in ranked(scores)[: rules.most_documents]]
    if rules.judged_only:
        ranking = [grade for grade in ranking if grade >= 0]
    return Judged(
        np.array([ranking or [UNJUDGED]]),
        np.array([len(ranking)]),
        np.array(list(grades.values()), np.int64),
        rules.level,
    )


def warn_of_unmatched(qrels: Judgments, run: Scores, name: str, complete: bool) -> None:
    matched = aligned(run, qrels)
    require(
        matched.keys() & qrels.keys(),
        f"{name}: no topic in common with the judgments ({some(run, 3)} against {some(qrels, 3)})",
    )
    if matched.keys() != run.keys():
        log.warning(
            f"{name}: topic ids were matched as 051 is with 51, which trec_eval would not do"
        )
    warn_of_mismatch(matched, qrels, f"{name}: ", "count as 0" if complete else "are left out")
    if not any(matched.get(topic, {}).keys() & grades.keys() for topic, grades in qrels.items()):
        ours, theirs = (some(next(iter(each.values())), 3) for each in (run, qrels))
        log.warning(f"{name}: none of its documents ({ours}) is judged ({theirs}); check the ids")


def score_topics(
    qrels: Judgments, run: Scores, measures: Sequence[Measure], rules: Rules
) -> dict[str, list[float]]:
    """Each topic's value for each measure, with the topics in trec_eval's order."""
    run = aligned(run, qrels)
    topics = sorted(topic for topic in qrels if qrels[topic] and (rules.complete or topic in run))
    require(
        topics,
        f"the run ({some(run, 3)}) and the judgments ({some(qrels, 3)}) have no topic in common",
    )
    judged = ((topic, _judge(qrels[topic], run.get(topic, {}), rules)) for topic in topics)
    return {topic: [float(measure(each)[0]) for measure in measures] for topic, each in judged}


def summarize(measure: Measure, values: Sequence[float]) -> float:
    summary = FAMILIES[measure.family].summary
    if summary == "geometric":
        values = [math.log(max(value, _GEOMETRIC_FLOOR)) for value in values]
    total = float(np.cumsum(values)[-1])  # in order, as trec_eval adds them
    if summary == "sum":
        return total
    return math.exp(total / len(values)) if summary == "geometric" else total / len(values)


def trec_eval_lines(
    qrels: Judgments,
    run: Scores,
    tag: str | None,
    measures: Sequence[Measure],
    rules: Rules,
    per_topic: bool,
    summary: bool,
) -> Iterator[str]:
    """What trec_eval prints; `tag` is the run's name, if that is wanted."""

    def line(measure: Measure, topic: str, value: float) -> str:
        decimals = 0 if FAMILIES[measure.family].summary == "sum" else 4
        return f"{measure.name:<22}\t{topic}\t{value:.{decimals}f}"

    def printing_order(measure: Measure) -> tuple:
        return (
            list(FAMILIES).index(measure.family),
            measure.parameter is not None,
            measure.parameter,
        )

    measures = sorted(dict.fromkeys(measures), key=printing_order)
    run = aligned(run, qrels)
    values = score_topics(qrels, run, measures, rules)
    for topic in (topic for topic in values if per_topic and topic in run):
        for measure, value in zip(measures, values[topic], strict=True):
            if FAMILIES[measure.family].per_topic:
                yield line(measure, topic, value)
    if summary and tag is not None:
        yield f"{'runid':<22}\tall\t{tag}"
    for column, measure in enumerate(measures if summary else ()):
        total = summarize(measure, [row[column] for row in values.values()])
        if measure.name == "num_rel" and rules.complete:  # here trec_eval ignores -l
            total = sum(grade > 0 for grades in qrels.values() for grade in grades.values())
        yield line(measure, "all", total)
