"""The experiment of the paper's sections 3, 7 and 8, resumable step by step."""

import json
import platform
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from numbers import Integral
from pathlib import Path
from typing import Any

from pqr.errors import PqrError, log, require, require_numbers
from pqr.evaluation.scoring import Judgments, Scores, warn_of_unmatched
from pqr.experiment import splits as splitting
from pqr.experiment.publish import publish
from pqr.experiment.results import BASELINES, LABELS, PAPERS, Results
from pqr.experiment.splits import Split
from pqr.experiment.trial import GUIDED, SINGLE, WEIGHTED, Baselines, Systems
from pqr.experiment.tuning import Tuner
from pqr.files import read_json, sole_writer, write_json, write_text
from pqr.formats.judged.topic_ids import aligned
from pqr.index.reader import IndexReader
from pqr.index.store import digest
from pqr.learn.judged import JudgedTopic, judged_topics
from pqr.learn.options import TrainingOptions, train_by
from pqr.learn.training import PARTS
from pqr.models.model import Model
from pqr.models.variants import PAPER, label_of
from pqr.parallel import Workers, progress_bar
from pqr.retrieval.likelihood import Dirichlet
from pqr.version import __version__

_OUTPUTS = (
    "runs",
    "rows",
    "models",
    "charts",
    "results.json",
    "report.html",
    "tables.md",
    "tables.tex",
    "test.qrels",
)
_BASELINE_STEPS = _TEST_STEPS = 2  # on the progress bar, where a round of training is one


@dataclass(frozen=True)
class Design:
    training: TrainingOptions = field(default_factory=TrainingOptions)
    split: str = "rotate"  # or random; ignored where the collection has its own
    splits: int = 5
    sample_train: int | None = None
    rows: tuple[str, ...] | None = None  # beside the baselines, by the names of their runs
    runs: Mapping[str, Scores] = field(default_factory=dict)  # the user's own, to add as rows
    inputs: Mapping[str, Any] = field(default_factory=dict)  # how topics and judgments were read

    def __post_init__(self) -> None:
        require(self.split in ("rotate", "random"), "split must be rotate or random")
        require_numbers(Integral, splits=self.splits, sample_train=self.sample_train or 1)
        require(self.splits >= 1, "splits must be at least 1")
        require(self.sample_train is None or self.sample_train >= 1, "sample at least 1 topic")
        known = [*BASELINES, *PAPERS, *self._variants_rows]
        for name in (name for name in self.rows or () if name not in known):
            raise PqrError(f"there is no row {name!r:.40}; with this variant: {', '.join(known)}")
        require(self.variants, "the rows must name one besides the baselines, which always run")
        taken = {*LABELS, *LABELS.values(), *known, label_of(self.training.variant)}
        for name in (name for name in self.runs if name in taken):
            raise PqrError(f"a run of your own cannot be called {name!r}, as a row is; rename it")

    @property
    def _variants_rows(self) -> list[str]:
        variant = self.training.variant
        names = [] if variant == PAPER.name else [GUIDED, SINGLE, WEIGHTED]
        return [name.replace(GUIDED, variant) for name in names]

    @property
    def variants(self) -> list[str]:
        """Those that have a row, and so are trained."""
        rows = {self.training.variant: self._variants_rows, PAPER.name: PAPERS}
        wanted = dict.fromkeys([PAPER.name, self.training.variant])
        return [each for each in wanted if self.rows is None or {*self.rows} & {*rows[each]}]


def run_experiment(
    index: IndexReader,
    topics: Mapping[str, str],
    qrels: Sequence[Judgments],
    output: Path,
    design: Design,
    workers: Workers,
    shown: bool = False,
) -> Results:
    """`qrels` is (training, validation, test); with no training qrels, the test's are split."""
    design.training.prepare(index)
    training, validation, test = (aligned(part, topics) for part in qrels)
    require(training or not validation, "dev qrels need train qrels too")
    judged = judged_topics(
        index, topics, training | validation | test, design.training.model_settings
    )
    seed = design.training.seed
    if training:
        splits = [
            splitting.given(
                judged, training, validation, test, seed, design.training.model_settings
            )
        ]
    else:
        divide = splitting.rotated if design.split == "rotate" else splitting.repeated
        splits = divide(judged, design.splits, seed)
    splits = [split._replace(training=split.training[: design.sample_train]) for split in splits]

    settings = design.training.as_json() | {
        "split": "given" if training else design.split,
        "splits": len(splits),
        "sample_train": design.sample_train,
        "index": {"digest": index.facts["digest"], "positions": index.has_positions}
        | index.sizes(),
        "topics": digest(dict(topics)),
        "qrels": digest([training, validation, test]),
        "systems": list(LABELS),
        "skipped": sorted({PAPER.name, design.training.variant} - {*design.variants}) or None,
        "pqr": __version__,
    }
    require(
        (output / "checkpoints").exists() or not any((output / name).exists() for name in _OUTPUTS),
        f"{output}: holds results that are not this experiment's; name a new folder",
    )
    tested_qrels = {topic.id: test[topic.id] for split in splits for topic in split.test}
    added = {name: _only(aligned(run, test), tested_qrels) for name, run in design.runs.items()}
    for name, run in added.items():
        warn_of_unmatched(tested_qrels, run, name, complete=True)
    if not index.has_positions:
        log.warning(f"SDM is left out: {index.why_it_has_no('positions')}")
    steps = _BASELINE_STEPS + len(design.variants) * design.training.passes * PARTS + _TEST_STEPS
    with sole_writer(output):
        _check_same_settings(output, json.loads(json.dumps(settings)))
        with progress_bar("experiment", steps * len(splits), shown, unit="step") as bar:
            runner = _Runner(output, design, workers, bar.update)
            done = [runner.run_split(f"split-{n}", split) for n, split in enumerate(splits, 1)]
        records: dict[str, dict] = {}
        for _, _, tested in done:
            records = tested | records  # a topic tested twice counts once, with its first result
        results = Results(
            settings | _about(index, design) | {"judged_topics": len(judged)},
            [summary for summary, _, _ in done],
            [models for _, models, _ in done],
            {topic: records[topic] for topic in topics if topic in records},
            {topic: test[topic] for topic in records},
            added,
        )
        publish(results, output)
    return results


def _only(run: Scores, topics: Container[str]) -> Scores:
    return {topic: results for topic, results in run.items() if topic in topics}


def _about(index: IndexReader, design: Design) -> dict[str, Any]:
    """What the report needs to say, and may differ when an experiment is resumed."""
    guided = [each for each in design.variants if each != PAPER.name]
    return {
        "collection": _name_of(index),
        "analysis": f"stemmer {index.analyzer.stemmer}, {len(index.analyzer.stopwords)} stop words",
        **design.inputs,
        "shipped_weights_saw_it": any(Model.default(each).was_trained_on(index) for each in guided),
        "rows": design.rows,
        "versions": _versions(),
    }


def _name_of(index: IndexReader) -> str:
    """Its folder's; or if that is just "index", the name of the folder above."""
    folder = Path(index.data_folder or "").absolute().parent
    return folder.parent.name if folder.name == "index" else folder.name


def _versions() -> dict[str, str]:
    packages = ("numpy", "scipy", "krovetzstemmer", "lxml")
    return {"pqr": __version__, "python": platform.python_version()} | {
        name: version(name) for name in packages
    }


def _check_same_settings(output: Path, settings: dict[str, Any]) -> None:
    path = output / "checkpoints" / "settings.json"
    if not path.exists():
        write_json(path, settings)
        return
    before = read_json(path)
    changed = [key for key in settings if settings[key] != before.get(key)]
    require(
        not changed,
        f"{output}: this experiment was started with other settings ({', '.join(changed)}); "
        "repeat them to resume, or name a new folder",
    )
    log.warning(f"{output}: resuming; finished steps are kept")


class _Runner:
    def __init__(
        self, output: Path, design: Design, workers: Workers, advance: Callable[..., object]
    ) -> None:
        self.output, self.design, self.workers, self.advance = output, design, workers, advance
        self.measure = design.training.recipe(PAPER.name, None).measure
        self.tuner = Tuner(self.measure, workers)

    def run_split(self, name: str, split: Split) -> tuple[dict, dict[str, Model], dict[str, dict]]:
        tuned = self.checkpoint(f"{name}.baselines", lambda: self.tune(split.training))
        self.advance(_BASELINE_STEPS)
        models = {each: self.model(name, split, each, tuned["mu"]) for each in self.design.variants}
        systems = Systems(Baselines.of(tuned), models, self.measure, self.design.training.seed)
        trials = self.workers.map_small(systems.test, split.test)
        if self.design.training.learner is not None:  # whose model was trained afresh
            (self.output / "checkpoints" / f"{name}.test.json").unlink(missing_ok=True)
        ids = {part: [topic.id for topic in topics] for part, topics in split._asdict().items()}
        tested = self.checkpoint(
            f"{name}.test", lambda: dict(zip(ids["test"], trials, strict=True))
        )
        self.advance(_TEST_STEPS)
        settings = {variant: model.settings.as_json() for variant, model in models.items()}
        return {"name": name, **tuned, "models": settings, **ids}, models, tested

    def tune(self, topics: list[JudgedTopic]) -> dict[str, Any]:
        mu = self.design.training.settings.get("mu") or self.tuner.mu(topics)
        bm25 = self.tuner.bm25(topics)
        return {
            "mu": mu,
            "rm3": asdict(self.tuner.feedback(topics, Dirichlet(mu))),
            "bm25": asdict(bm25),
            "bm25-rm3": asdict(self.tuner.feedback(topics, bm25)),
        }

    def model(self, name: str, split: Split, variant: str, mu: float) -> Model:
        """A file cannot hold a user's learner, so a model that has one is never resumed."""
        path, options = self.output / "models" / f"{name}.{variant}.json", self.design.training
        recipe = options.recipe(variant, mu)
        has_learner = options.learner is not None and variant == options.variant
        if path.exists() and not has_learner:
            self.advance(recipe.passes * PARTS)
            return Model.load(path)
        model = train_by(recipe, split.training, split.validation, self.workers, self.advance)
        model.save(path)
        return model

    def checkpoint(self, name: str, compute: Callable[[], dict]) -> dict:
        path = self.output / "checkpoints" / f"{name}.json"
        if not path.exists():
            write_text(path, json.dumps(compute()))
        return read_json(path)
