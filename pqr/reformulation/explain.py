"""Why the search went where it did: the path to the best query."""

from typing import NamedTuple

from pqr.models.model import Model
from pqr.query.wording import as_edit
from pqr.reformulation.display import words_of
from pqr.retrieval.request import Request
from pqr.search.graph import Recorder, path_to, query_search, top_queries
from pqr.search.need import Need
from pqr.search.signals import signal_matrix


class Step(NamedTuple):
    edit: str  # such as "+wing"; empty for q0
    query: str
    score: float
    changes: dict[str, float]  # each signal's part in the change of score, largest first


def explain(request: Request, model: Model) -> list[Step]:
    need = Need(request.index, request, model.settings)
    recorder = Recorder(model.predict, lambda batch: signal_matrix(batch, model.signals))
    visited = query_search(need, recorder)
    contributions = dict(zip(visited, model.contributions(recorder.observations()), strict=True))
    (best,) = top_queries(visited, 1)

    steps = []
    for query, parent, score in path_to(visited, best.query):
        edit, changes = "", {}
        if parent:
            edit = as_edit(need.index, parent, query)
            differences = (contributions[query] - contributions[parent]).tolist()
            changes = largest_first(dict(zip(model.signals, differences, strict=True)))
        steps.append(Step(edit, words_of(need, query), score, changes))
    return steps


def largest_first(parts: dict[str, float]) -> dict[str, float]:
    return dict(sorted(parts.items(), key=lambda item: -abs(item[1])))
