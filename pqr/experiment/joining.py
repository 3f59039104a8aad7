"""The paper's whole table, from the folders of finished experiments: a block for each."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pqr.errors import PqrError, require
from pqr.evaluation.significance import ALPHA, PAPER_MEASURES
from pqr.experiment.published import PUBLISHED, papers_name_for
from pqr.experiment.results import LABELS
from pqr.experiment.tables import MARKS, Table
from pqr.files import read_json
from pqr.formats.judged.qrels import read_qrels

_BASELINES = ("ql", "rm3")
# These must differ between collections, or change no figure.
_NOT_COMPARED = {"index", "topics", "qrels", "collection", "judged_topics", "systems", "rows"}
_NOT_COMPARED |= {"versions", "shipped_weights_saw_it"}


class _Block(NamedTuple):
    rows: list[list[str]]
    bold: set[tuple[int, int]]
    note: str
    settings: Mapping[str, Any]


def joined_table(folders: Sequence[Path]) -> Table:
    blocks = [*map(_block, folders)]
    rows, bold, rules = list[list[str]](), set[tuple[int, int]](), []
    for block in blocks:
        bold |= {(len(rows) + row, column) for row, column in block.bold}
        rules += [len(rows)] if rows else []
        rows += block.rows
    legend = "; ".join(
        f"{marks[1]} better and {marks[-1]} worse than {LABELS[name]}"
        for name, marks in zip(_BASELINES, MARKS, strict=True)
    )
    notes = [f"{legend}: paired t-test, p < {ALPHA} after Bonferroni correction on each measure."]
    notes += [block.note for block in blocks]
    if differing := _differing([block.settings for block in blocks]):
        notes.append(f"The experiments' settings differ in: {', '.join(differing)}.")
    header = ["collection", "system", *PAPER_MEASURES]
    return Table("Results", header, rows, " ".join(notes), bold, rules)


def _block(folder: Path) -> _Block:
    path = folder / "results.json"
    require(path.is_file(), f"{folder}: no finished experiment is there; run pqr experiment first")
    try:
        return _read_block(folder, read_json(path))
    except (KeyError, TypeError, AttributeError, ValueError):
        raise PqrError(f"{path}: not the results of an experiment; run that again") from None


def _read_block(folder: Path, results: Mapping[str, Any]) -> _Block:
    settings, systems, tests = results["settings"], results["systems"], results["bonferroni_tests"]
    name = settings.get("collection") or folder.absolute().name
    shown = [key for key in systems if key == "ql" or "QL" in systems[key]["uncorrected_p"]]
    rows = [
        [name if key == "ql" else "", systems[key].get("label") or LABELS.get(key, key)]
        + [_cell(systems, key, measure, tests) for measure in PAPER_MEASURES]
        for key in shown
    ]
    bold = {
        (row, column)
        for column, measure in enumerate(PAPER_MEASURES, 2)
        for row, key in enumerate(shown)
        if systems[key]["means"][measure] == max(systems[k]["means"][measure] for k in shown)
    }
    note = f"{name}: {results['test_topics']:,} topics and {tests} comparisons"
    if settings.get("shipped_weights_saw_it"):
        note += "; not a fair test, since the shipped weights were trained on it"
    if settings.get("drop_absent"):
        note += "; judgments of documents that are not in the index were dropped"
    if theirs := papers_name_for(read_qrels(folder / "test.qrels")):
        note += f"; the published rows are those of {theirs} in Diaz (2015), without his marks"
        rows += [
            ["", f"{system}, published", *(f"{figure:.4f}" for figure in figures)]
            for system, figures in PUBLISHED[theirs].items()
        ]
    return _Block(rows, bold, f"{note}.", settings)


def _cell(systems: Mapping[str, Any], key: str, measure: str, tests: int) -> str:
    mean, text = systems[key]["means"][measure], ""
    for baseline, marks in zip(_BASELINES, MARKS, strict=True):
        p_values = systems[key]["uncorrected_p"].get(LABELS[baseline])
        if p_values and p_values[measure] * tests < ALPHA:
            text += marks[1 if mean > systems[baseline]["means"][measure] else -1]
    return f"{mean:.4f}{text}"


def _differing(settings: Sequence[Mapping[str, Any]]) -> list[str]:
    """A setting that some folder did not record is compared among the others."""
    given = dict.fromkeys(name for each in settings for name in each["settings"])
    flat = [
        {**each, "settings": None, **{name: each["settings"].get(name) for name in given}}
        for each in settings
    ]
    names = dict.fromkeys(name for each in flat for name in each if name not in _NOT_COMPARED)
    return [name for name in names if len({repr(each[name]) for each in flat if name in each}) > 1]
