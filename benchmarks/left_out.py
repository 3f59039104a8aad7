"""Fitting a consensus many times over, each time without one collection."""

from collections.abc import Mapping, Sequence
from functools import partial

from pqr.extended.guides.fitting import examples_of, fit_weights
from pqr.learn.judged import JudgedTopic
from pqr.models.settings import STAGES, Learned, ModelSettings
from pqr.parallel import Workers


def fit_without_each(
    topics: Mapping[str, Sequence[JudgedTopic]],
    names: Mapping[str, Sequence[str]],
    settings: ModelSettings,
) -> dict[str, Learned]:
    """By the collection that is left out; under "", none is."""
    pairs = [(name, topic) for name, each in topics.items() for topic in each]
    learned: dict[str, Learned] = {name: {} for name in ("", *topics)}
    for stage in STAGES:
        firsts = [each["first_stage"] for each in learned.values()] if learned[""] else [{}]
        task = partial(examples_of, names[stage], firsts, settings)
        with Workers() as workers:
            examples = list(workers.map_small(task, [topic for _, topic in pairs]))
        for at, name in enumerate(learned):
            rows = [row for row, (source, _) in enumerate(pairs) if source != name]
            chosen = [examples[row][at % len(firsts)] for row in rows]
            learned[name][stage] = fit_weights(
                [pairs[r][1] for r in rows], chosen, names[stage], {}
            )
    return learned
