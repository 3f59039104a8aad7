"""What an experiment found, and the tables that the paper makes of it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np

from pqr.evaluation.names import parse_measure
from pqr.evaluation.scoring import Judgments, Scores
from pqr.evaluation.significance import PAPER_MEASURES, Comparison
from pqr.experiment.fairness import at_the_edge, what_was_tuned
from pqr.experiment.tables import Table, significance_table, wins_table
from pqr.experiment.trial import GUIDED, SINGLE, WEIGHTED
from pqr.methods.table import METHODS
from pqr.models.model import Model
from pqr.models.variants import DEFAULT, PAPER, label_of, run_tag

# Run files by name, and their rows in the tables.
LABELS = {
    **{name: METHODS[name].label for name in ("ql", "rm3")},
    "random": "random",
    "pqr": PAPER.label,
    GUIDED: DEFAULT.label,
    SINGLE: f"{DEFAULT.label}, best query",
    WEIGHTED: METHODS["weighted"].label,
    "oracle": "oracle",
    "random-path": "random path",
    **{name: METHODS[name].label for name in ("bm25", "bm25-rm3", "sdm")},
}
BASELINES = ("ql", "rm3", "bm25", "bm25-rm3", "sdm")
PAPERS = ("random", "pqr", "oracle", "random-path")  # the systems that need the paper's model
PAPER_TABLE = ("ql", "rm3", "random", "pqr", GUIDED, SINGLE, WEIGHTED, "oracle")
_OTHER_BASELINES_TABLE = ("bm25", "bm25-rm3", "sdm", "pqr", GUIDED, SINGLE, WEIGHTED)


def learned_weights(model: Model) -> dict[str, float]:
    """Those of its signals; or of its evidence, if that is all that was trained. A user's learner
    shows none."""
    if model.estimator is not None:
        return {}
    if "rounds" in model.trained_on:
        return dict(zip(model.signals, model.weights, strict=True))
    return model.settings.learned["consensus"]


@dataclass
class Results:
    settings: dict[str, Any]
    splits: list[dict[str, Any]]
    models: list[dict[str, Model]]  # for each split, by variant
    records: dict[str, dict[str, Any]]  # by test topic; see trial.py
    qrels: Judgments
    added: Mapping[str, Scores]  # the user's own runs, by name

    @property
    def variants(self) -> list[str]:
        return list(self.models[0])

    @property
    def has_a_guided_variant(self) -> bool:
        return self.variants[-1] != PAPER.name

    def named(self, system: str) -> str:
        """As runs/ and results.json name it: by its variant."""
        return system if system in self.added else system.replace(GUIDED, self.variants[-1])

    def file_of_row(self, system: str) -> str:
        """The row "PQR (paper)" has its run in rows/PQR-paper.run."""
        words = re.findall(r"[\w+]+", self.labels[system])
        return f"rows/{'-'.join(words)}.run"

    def tag(self, system: str) -> str:
        """As `pqr search` would write it."""
        ours = run_tag("pqr", self.variants[-1])
        tags = {
            "pqr": run_tag("pqr", PAPER.name),
            GUIDED: ours,
            SINGLE: f"{ours}-single",
            WEIGHTED: run_tag("weighted", self.variants[-1]),
        }
        return tags.get(system, system)

    @cached_property
    def labels(self) -> dict[str, str]:
        ours = label_of(self.variants[-1])
        guided = {GUIDED: ours, SINGLE: f"{ours}, best query"} if self.has_a_guided_variant else {}
        return LABELS | guided | {name: name for name in self.added}

    @cached_property
    def own_systems(self) -> list[str]:
        """Those that were run here, and have a row."""
        ran = [*PAPERS] * (PAPER.name in self.variants)
        ran += [GUIDED, SINGLE, WEIGHTED] * self.has_a_guided_variant
        rows = self.settings["rows"]
        kept = {*BASELINES, *(name for name in ran if rows is None or self.named(name) in rows)}
        if not self.settings["index"]["positions"]:
            kept.remove("sdm")
        return [name for name in LABELS if name in kept]

    @property
    def systems(self) -> list[str]:
        return [*self.own_systems, *self.added]

    @property
    def featured(self) -> str:
        """The system that the report is about."""
        by_interest = (GUIDED, "pqr", WEIGHTED, SINGLE, *PAPERS)
        return next(name for name in by_interest if name in self.own_systems)

    @cached_property
    def best_baseline(self) -> str:
        """On the test topics, which favours the baselines."""
        ran = [name for name in BASELINES if name in self.systems]
        return max(ran, key=lambda name: self._all.mean(self.labels[name], self.measure))

    @cached_property
    def measure(self) -> str:
        """The optimized measure, under the paper's name for it if it has one."""
        chosen = self.settings["optimize"]
        return next(
            (name for name in PAPER_MEASURES if parse_measure(name) == parse_measure(chosen)),
            chosen,
        )

    def run(self, system: str) -> Scores:
        if system in self.added:
            return self.added[system]
        results = {topic: record["runs"].get(system) for topic, record in self.records.items()}
        return {topic: dict(zip(*pair, strict=True)) for topic, pair in results.items() if pair}

    @cached_property
    def _all(self) -> Comparison:
        runs = {self.labels[name]: self.run(name) for name in self.systems}
        measures = list(dict.fromkeys([*PAPER_MEASURES, self.measure]))
        return Comparison.of(self.qrels, runs, [], measures, untested=["oracle"])

    def _among(self, systems: Sequence[str]) -> Comparison:
        """Tested against the first two. Each table is a family of tests of its own."""
        labels = [self.labels[name] for name in systems if name in self.systems]
        values = {label: self._all.values[label] for label in labels}
        return replace(self._all, values=values, baselines=labels[:2])

    @cached_property
    def comparison(self) -> Comparison:
        return self._among([*PAPER_TABLE, *self.added])

    @cached_property
    def other_baselines(self) -> Comparison:
        return self._among([*_OTHER_BASELINES_TABLE, *self.added])

    def value(self, system: str) -> dict[str, float]:
        """The optimized measure, by topic."""
        column = self._all.column(self.labels[system], self.measure)
        return dict(zip(self.comparison.topics, column.tolist(), strict=True))

    def milliseconds(self, system: str) -> float:
        times = [
            each["seconds"][system] for each in self.records.values() if system in each["seconds"]
        ]
        return 1000 * sum(times) / max(len(times), 1)

    def tables(self) -> list[Table]:
        times = {self.labels[name]: self.milliseconds(name) for name in self.own_systems}
        everything = [*PAPER_TABLE, *_OTHER_BASELINES_TABLE, *self.added]
        main = significance_table(self.comparison, f"Results on {self.settings['collection']}")
        tables = [
            replace(main, note=" ".join([main.note, *self.caveats])),
            significance_table(self.other_baselines, "Beside the baselines that the paper lacks"),
            wins_table(self._among(everything), self.measure, times),
        ]
        if self.best_baseline != "ql":
            against = wins_table(self._among([self.best_baseline, *everything]), self.measure)
            tables.append(replace(against, note=f"It is the best baseline here. {against.note}"))
        if {"oracle", "random-path"} <= {*self.systems}:
            tables.append(self._oracle_table())
        return [*tables, self._tuning_table(), self._signals_table()]

    @property
    def caveats(self) -> list[str]:
        """What a reader must know before citing the figures."""
        settings, lines = self.settings, []
        if settings["shipped_weights_saw_it"]:
            lines.append(
                f"This is not a fair test of {label_of(self.variants[-1])}: it starts from the "
                "shipped weights, which were trained on this collection."
            )
        if settings["split"] != "given" and len(self.records) < settings["judged_topics"]:
            lines.append(
                f"Only {len(self.records):,} of the {settings['judged_topics']:,} judged topics "
                "were ever tested."
            )
        if settings.get("drop_absent"):
            lines.append("Judgments of documents that are not in the index were dropped.")
        return lines

    def _tuning_table(self) -> Table:
        mends = self.models[0][self.variants[-1]].settings.mender != "none"
        described = what_was_tuned(self.settings, self.splits, self.models[0])
        rows = [
            [self.labels[name], self.file_of_row(name), *described[name]]
            for name in self.own_systems
        ]
        rows += [[name, "your own", "not known", ""] for name in self.added]
        notes = at_the_edge(self.settings, self.splits)
        if mends:
            notes.append(f"Only the {self.variants[-1]} variant's rows correct spelling.")
        return Table("What was tuned", ["", "run", "tuned", "on topics"], rows, " ".join(notes))

    def _oracle_table(self) -> Table:
        means = {
            name: self._all.mean(name, self.measure)
            for name in ("QL", "RM3", "random path", "oracle")
        }
        rows = [
            [name, f"{mean:.4f}", f"{mean / means['QL']:.2f}" if means["QL"] else "-"]
            for name, mean in means.items()
        ]
        note = (
            "The paper's section 3: a simulated user follows one path to one query, by chance or "
            "by the judgments. The oracle is greedy, so it is no upper bound, and no method."
        )
        return Table("What judgments can reach", ["", self.measure, "times QL"], rows, note)

    def _signals_table(self) -> Table:
        columns = []
        for variant in self.variants:
            often: Counter[str] = Counter()
            weight: dict[str, float] = {}
            for model in (models[variant] for models in self.models):
                names, sizes = [*learned_weights(model)], np.abs([*learned_weights(model).values()])
                often.update(names[at] for at in np.argsort(-sizes, kind="stable")[:5])
                weight = {
                    name: weight.get(name, 0) + size
                    for name, size in zip(names, sizes, strict=True)
                }
            ranked = sorted((-count, -weight[name], name) for name, count in often.items())
            columns.append([f"{name} ({-count})" for count, _, name in ranked[:5]])
        rows = [list(row) for row in zip_longest(*columns, fillvalue="")]
        note = f"In brackets: the models, of {len(self.models)}, with it among their five heaviest."
        if learner := self.settings.get("learner"):
            note += f" The learner, {learner}, has no weights to show."
        return Table("Top signals and evidence", [*map(label_of, self.variants)], rows, note)

    def as_dict(self) -> dict[str, Any]:
        comparison, pairs = self._all, self.comparison.pairs + self.other_baselines.pairs

        def summary(system: str) -> dict[str, Any]:
            label, measures = self.labels[system], comparison.measures
            wins = comparison.wins_ties_losses(label, "QL", self.measure)
            return {
                "label": label,
                "means": {measure: comparison.mean(label, measure) for measure in measures},
                "uncorrected_p": {
                    baseline: {
                        measure: comparison.p_value(run, baseline, measure) for measure in measures
                    }
                    for run, baseline in pairs
                    if run == label
                },
                "against_ql": dict(zip(("wins", "ties", "losses"), wins, strict=True)),
                "milliseconds_per_query": None
                if system in self.added
                else self.milliseconds(system),
            }

        return {
            "settings": self.settings,
            "test_topics": len(self.records),
            "bonferroni_tests": len(self.comparison.pairs),
            "systems": {self.named(system): summary(system) for system in self.systems},
            "splits": self.splits,
        }
