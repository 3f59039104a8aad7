"""Fitting a consensus many times over, each time without one collection."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from pqr.extended.consensus import evidence_matrix, shortlist_for
from pqr.extended.fitting import Example, fit_weights
from pqr.learn.judged import JudgedTopic
from pqr.parallel import Workers
from pqr.search.need import read
from pqr.search.settings import Settings

Learned = dict[str, dict[str, float]]


def _examples(
    names: Sequence[str], firsts: Sequence[dict], settings: Settings, topic: JudgedTopic
) -> list[Example | None]:
    """One for each first stage. They share a shortlist, which is most of the work."""
    typed = read(topic.index, topic.text, settings)
    shortlist = typed and shortlist_for(topic.index, typed, settings.pool_depth)[0]
    if not shortlist or not (grades := np.maximum(topic.grade(shortlist.documents), 0)).any():
        return [None] * len(firsts)
    found = []
    for first in firsts:
        if first:
            shortlist.first_scores = evidence_matrix(shortlist, [*first]) @ [*first.values()]
        found.append(Example(evidence_matrix(shortlist, names), grades / grades.sum()))
    return found


def fit_without_each(
    topics: Mapping[str, Sequence[JudgedTopic]],
    names: Mapping[str, Sequence[str]],
    settings: Settings,
) -> dict[str, Learned]:
    """By the collection that is left out; under "", none is."""
    pairs = [(name, topic) for name, each in topics.items() for topic in each]
    learned: dict[str, Learned] = {name: {} for name in ("", *topics)}
    for stage in ("first_stage", "consensus"):
        firsts = [each["first_stage"] for each in learned.values()] if learned[""] else [{}]
        task = partial(_examples, names[stage], firsts, settings)
        with Workers() as workers:
            examples = list(workers.map_small(task, [topic for _, topic in pairs]))
        for at, name in enumerate(learned):
            rows = [row for row, (source, _) in enumerate(pairs) if source != name]
            chosen = [examples[row][at % len(firsts)] for row in rows]
            learned[name][stage] = fit_weights(
                [pairs[r][1] for r in rows], chosen, names[stage], {}
            )
    return learned
