"""Dividing topics into training, validation and test (the paper's section 7.1)."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from pqr.errors import require, some
from pqr.learn.judged import JudgedTopic
from pqr.learn.options import hold_out, shuffled
from pqr.models.settings import ModelSettings

PARTS = 5


class Split(NamedTuple):
    training: list[JudgedTopic]
    validation: list[JudgedTopic]
    test: list[JudgedTopic]


def _sixty_twenty_twenty(topics: Sequence[JudgedTopic], turn: int) -> Split:
    require(len(topics) >= PARTS, f"an experiment needs {PARTS} judged topics or more")
    test, validation, *training = (topics[(turn + n) % PARTS :: PARTS] for n in range(PARTS))
    return Split([topic for part in training for topic in part], list(validation), list(test))


def rotated(topics: Sequence[JudgedTopic], count: int, seed: int) -> list[Split]:
    """One division into fifths, turned so that five splits test every topic once."""
    require(count <= PARTS, f"a rotation has at most {PARTS} splits; for more, use --split random")
    return [_sixty_twenty_twenty(shuffled(topics, seed), turn) for turn in range(count)]


def repeated(topics: Sequence[JudgedTopic], count: int, seed: int) -> list[Split]:
    """The paper's: a fresh random division each time."""
    return [_sixty_twenty_twenty(shuffled(topics, seed, 1 + turn), 0) for turn in range(count)]


def given(
    topics: Sequence[JudgedTopic],
    training: Collection[str],
    validation: Collection[str],
    test: Collection[str],
    seed: int,
    settings: ModelSettings,
) -> Split:
    """The collection's own division. Without validation topics, some are held out."""
    shared = sorted({*training, *validation} & {*test} | {*training} & {*validation})
    require(not shared, f"topics {some(shared)} are in more than one of train, dev and test")
    split = Split(
        *(
            [t for t in shuffled(topics, seed) if t.id in ids]
            for ids in (training, validation, test)
        )
    )
    require(split.test, "none of the test qrels' topics is among the topics")
    return (
        split if split.validation else Split(*hold_out(split.training, seed, settings), split.test)
    )
