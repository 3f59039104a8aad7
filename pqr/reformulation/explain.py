"""Why the search went where it did: the path to the best query, and the tree around it."""

from collections.abc import Sequence
from typing import NamedTuple

from pqr.index.reader import Index
from pqr.query.parser import TermWeights
from pqr.search.graph import Recorder, Visit, Visited, path_to, query_search, top_queries
from pqr.search.model import Model
from pqr.search.need import Need
from pqr.search.nodes import as_edit
from pqr.search.signals import signal_matrix


class Step(NamedTuple):
    edit: str  # such as "+wing"; empty for q0
    query: str
    score: float
    changes: dict[str, float]  # each signal's part in the change of score, largest first


def explain(index: Index, model: Model, typed: TermWeights) -> list[Step]:
    recorder = Recorder(model.predict, lambda batch: signal_matrix(batch, model.signals))
    need = Need(index, typed, model.settings)
    visited = query_search(need, recorder)
    parts = dict(zip(visited, model.contributions(recorder.observations()), strict=True))
    steps = []
    for query, parent, score in path_to(visited, top_queries(visited, 1)[0].query):
        moved = zip(model.signals, (parts[query] - parts[parent or query]).tolist(), strict=True)
        changes = dict(sorted(moved, key=lambda item: -abs(item[1]))) if parent else {}
        edit = as_edit(index, parent or query, query)
        steps.append(Step(edit, need.words(query), score, changes))
    return steps


def search_tree(need: Need, visited: Visited, chosen: Sequence[Visit]) -> dict:
    """The queries that were expanded or merged, as nested plain data."""
    merged, parents = (
        {visit.query for visit in chosen},
        {visit.parent for visit in visited.values()},
    )
    nodes: dict[tuple, dict] = {}
    for query, parent, score in visited.values():
        if parent is None or query in merged or query in parents:
            label = as_edit(need.index, parent, query) if parent else need.words(query)
            nodes[query] = {
                "label": label,
                "query": need.words(query),
                "score": score,
                "merged": query in merged,
                "children": [],
            }
            nodes[query]["best"] = query == chosen[0].query
            if parent:
                nodes[parent]["children"].append(nodes[query])
    return next(iter(nodes.values()))
