"""What each row of an experiment was given, so that a reader can judge the comparison."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pqr.experiment.trial import GUIDED, SINGLE, WEIGHTED
from pqr.experiment.tuning import BM25_GRID, DOCUMENTS_GRID, TERMS_GRID
from pqr.learn.mu_tuning import MU_GRID
from pqr.learn.training import MERGED_GRID
from pqr.models.model import Model
from pqr.models.variants import PAPER

_FEEDBACK = "feedback documents, terms and weight"


def what_was_tuned(
    settings: Mapping[str, Any], splits: Sequence[Mapping[str, Any]], models: Mapping[str, Model]
) -> dict[str, tuple[str, str]]:
    """For each system: what, and on how many topics of a split."""
    fixed = settings["settings"]
    training, validation = (_sizes(splits, part) for part in ("training", "validation"))
    both, nothing = f"{training} and {validation} to validate", ("nothing", "")
    mu = f"mu fixed at {fixed['mu']:g}" if "mu" in fixed else "QL's mu"
    merged = "" if "merged" in fixed else " and m"
    found = {
        "ql": (f"nothing; {mu}", "") if "mu" in fixed else ("mu", training),
        "rm3": (f"{_FEEDBACK}; {mu}", training),
        "bm25": ("k1 and b", training),
        "bm25-rm3": (f"{_FEEDBACK}; BM25's k1 and b", training),
        "sdm": (f"nothing; {mu}", ""),
        "pqr": (f"the predictor{merged}; {mu}", both),
        "random": (f"nothing; the m of PQR (paper), and {mu}", ""),
        "random-path": nothing,
        "oracle": ("each query, by its own judgments", "the test topics"),
    }
    for model in (model for variant, model in models.items() if variant != PAPER.name):
        consensus = "the consensus, from the shipped weights"
        has_trained = "rounds" in model.trained_on
        given = (
            (f"{consensus}; the predictor{merged}", both) if has_trained else (consensus, training)
        )
        found |= {GUIDED: given, SINGLE: given, WEIGHTED: (consensus, training)}
    return found


def at_the_edge(settings: Mapping[str, Any], splits: Sequence[Mapping[str, Any]]) -> list[str]:
    """A sentence, if some tuned value is the least or the greatest that was tried."""
    found = dict.fromkeys(
        f"{name} = {value:g}"
        for split in splits
        for name, value, grid in _tuned_values(settings["settings"], split)
        if value in (min(grid), max(grid))
    )
    start = "At the edge of its grid in some split, so a better value may lie beyond"
    return [f"{start}: {', '.join(found)}."] if found else []


def _tuned_values(
    fixed: Mapping[str, Any], split: Mapping[str, Any]
) -> Iterator[tuple[str, float, Sequence[float]]]:
    """With their grids. RM3's weight is left out, since nothing lies beyond 0 and 1."""
    if "mu" not in fixed:
        yield "mu", split["mu"], MU_GRID
    for name in ("k1", "b"):
        yield name, split["bm25"][name], [getattr(each, name) for each in BM25_GRID]
    for system, label in (("rm3", "RM3"), ("bm25-rm3", "BM25+RM3")):
        yield f"{label}'s documents", split[system]["documents"], DOCUMENTS_GRID
        yield f"{label}'s terms", split[system]["terms"], TERMS_GRID
    if "merged" not in fixed and PAPER.name in split["models"]:
        yield "m", split["models"][PAPER.name]["merged"], MERGED_GRID


def _sizes(splits: Sequence[Mapping[str, Any]], part: str) -> str:
    least, most = (choose(len(split[part]) for split in splits) for choose in (min, max))
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"
