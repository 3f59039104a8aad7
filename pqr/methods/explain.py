"""Why the search went where it did: the path to the best query."""

from typing import NamedTuple

from pqr.methods.display import words_of
from pqr.query.wording import as_edit
from pqr.search.graph import path_to, top_queries
from pqr.search.method import Outcome
from pqr.search.predictor import Predictor

NO_PARTS = "this model's predictor is not a weighted sum of its signals, so it has no parts to show"


class Step(NamedTuple):
    edit: str  # such as "+wing"; empty for q0
    query: str
    score: float
    changes: dict[str, float]  # each signal's part in the change of score, largest first


def explain(outcome: Outcome, predictor: Predictor) -> list[Step]:
    """The search must have observed the predictor's values."""
    need, visited, _, values = outcome
    parts, row_of = predictor.parts(values), {query: row for row, query in enumerate(visited)}
    (best,) = top_queries(visited, 1)

    steps = []
    for query, parent, score in path_to(visited, best.query):
        edit, changes = "", {}
        if parent:
            edit = as_edit(need.index, parent, query)
        if parent and parts is not None:
            differences = (parts[row_of[query]] - parts[row_of[parent]]).tolist()
            changes = largest_first(dict(zip(predictor.signals, differences, strict=True)))
        steps.append(Step(edit, words_of(need, query), score, changes))
    return steps


def largest_first(parts: dict[str, float]) -> dict[str, float]:
    return dict(sorted(parts.items(), key=lambda item: -abs(item[1])))
