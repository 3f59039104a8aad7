"""Comparing runs on the same topics with paired t-tests, Bonferroni-corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pqr.errors import log, require
from pqr.evaluation.names import parse_measure
from pqr.evaluation.scoring import Judgments, Rules, Scores, score_topics, warn_of_unmatched
from pqr.formats.judged.topic_ids import aligned

PAPER_MEASURES = ("nDCG@5", "nDCG@10", "nDCG@20", "nDCG@30", "nDCG", "MAP")
ALPHA = 0.05


def paired_t_test(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The two-sided p-value; 1 when there is no difference, or too few topics to tell."""
    from scipy.special import stdtr

    differences = ours - theirs
    if len(differences) < 2 or not differences.any():
        return 1.0
    error = differences.std(ddof=1) / np.sqrt(len(differences))
    return (
        float(2 * stdtr(len(differences) - 1, -abs(differences.mean() / error))) if error else 0.0
    )


@dataclass
class Comparison:
    topics: list[str]
    measures: Sequence[str]
    values: dict[str, np.ndarray]  # by run: topics by measures
    baselines: Sequence[str]
    untested: Sequence[str]

    @classmethod
    def of(
        cls,
        qrels: Judgments,
        runs: Mapping[str, Scores],
        baselines: Sequence[str],
        measures: Sequence[str] = PAPER_MEASURES,
        untested: Sequence[str] = (),
    ) -> "Comparison":
        """Over all the judged topics: one that a run lacks counts as 0 for it."""
        parsed, rules = [parse_measure(name) for name in measures], Rules(complete=True)
        values = {
            name: np.array(list(score_topics(qrels, run, parsed, rules).values()))
            for name, run in runs.items()
        }
        return cls(sorted(filter(qrels.get, qrels)), measures, values, baselines, untested)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """(run, baseline) for each test that is made on a measure: Bonferroni's family."""
        return [
            (run, baseline)
            for position, baseline in enumerate(self.baselines)
            for run in self.values
            if run not in (*self.baselines[: position + 1], *self.untested)
        ]

    def column(self, run: str, measure: str) -> np.ndarray:
        return self.values[run][:, list(self.measures).index(measure)]

    def mean(self, run: str, measure: str) -> float:
        return float(self.column(run, measure).mean())

    def p_value(self, run: str, baseline: str, measure: str) -> float:
        """Uncorrected."""
        return paired_t_test(self.column(run, measure), self.column(baseline, measure))

    def verdict(self, run: str, baseline: str, measure: str) -> int:
        """1 if significantly better, -1 if significantly worse, else 0."""
        if (run, baseline) not in self.pairs:
            return 0
        if self.p_value(run, baseline, measure) * len(self.pairs) >= ALPHA:
            return 0
        return 1 if self.mean(run, measure) > self.mean(baseline, measure) else -1

    def wins_ties_losses(self, run: str, baseline: str, measure: str) -> tuple[int, int, int]:
        gains = np.round(self.column(run, measure) - self.column(baseline, measure), 12)
        return int((gains > 0).sum()), int((gains == 0).sum()), int((gains < 0).sum())


def compare_runs(
    qrels: Judgments, runs: Mapping[str, Scores], measures: Sequence[str], complete: bool
) -> Comparison:
    """Against the first two runs, over the judged topics that any run has, or all if complete."""
    require(len(runs) >= 2, "give two runs or more")
    runs = {name: aligned(run, qrels) for name, run in runs.items()}
    judged = [topic for topic in qrels if any(topic in run for run in runs.values())]
    if judged and len(judged) < len(qrels) and not complete:
        log.warning(
            f"{len(qrels) - len(judged):,} judged topics are in no run; -c counts them as 0"
        )
        qrels = {topic: qrels[topic] for topic in judged}
    for name, run in runs.items():
        warn_of_unmatched(qrels, run, name, complete=True)
    *others, _ = runs
    return Comparison.of(qrels, runs, others[:2], measures)
