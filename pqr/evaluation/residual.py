"""The residual collection: what is left once the documents that feedback has seen are taken out."""

from collections.abc import Mapping
from typing import TypeVar

from pqr.errors import log, require, some
from pqr.files import PathLike
from pqr.formats.judged.qrels import Qrels, read_marks
from pqr.formats.judged.results import Run
from pqr.formats.judged.topic_ids import aligned, for_topics

FEEDBACK_TAG = "-feedback"  # how the tag of a run ends, if it has seen marked documents
Value = TypeVar("Value")


def residual_collection(
    path: PathLike | None, qrels: Qrels, runs: Mapping[str, Run]
) -> tuple[Qrels, dict[str, Run]]:
    """The judgments and the runs without the documents that this file marks, if there is one."""
    if path is None:
        return qrels, dict(runs)
    marks = for_topics(read_marks(path), qrels, path)
    remedy = "give the file that --feedback was given"
    require(marks.keys() & qrels.keys(), f"{path}: it has none of the judged topics; {remedy}")
    require(
        _has_any(qrels, marks) or any(_has_any(run, marks) for run in runs.values()),
        f"{path}: none of its documents is in the run or the judgments; {remedy}",
    )
    if strays := [topic for topic in marks if topic not in qrels]:
        log.warning(f"{path}: {len(strays):,} of its topics are not judged: {some(strays)}")
    left = without_marked(qrels, marks)
    # Such a topic would score 0 in every run.
    exhausted = {
        t: None for t in qrels if _has_relevant(qrels[t]) and not _has_relevant(left.get(t, {}))
    }
    if exhausted:
        log.warning(
            f"{len(exhausted):,} topics are left out, since all their relevant documents are "
            f"marked: {some(exhausted)}"
        )
    left = _without_topics(left, exhausted)
    require(left, f"{path}: it marks every relevant document, so nothing is left to measure")
    return left, {
        name: _without_topics(without_marked(run, marks), exhausted) for name, run in runs.items()
    }


def without_marked(
    by_topic: dict[str, dict[str, Value]], marks: Qrels
) -> dict[str, dict[str, Value]]:
    """A run or qrels, as if the marked documents' lines were deleted from its file."""
    marks = aligned(marks, by_topic)
    left = {
        topic: {docno: values[docno] for docno in values if docno not in marks.get(topic, ())}
        for topic, values in by_topic.items()
    }
    return {topic: values for topic, values in left.items() if values}


def _without_topics(by_topic: dict[str, Value], topics: Mapping[str, None]) -> dict[str, Value]:
    dropped = aligned(topics, by_topic)
    return {topic: values for topic, values in by_topic.items() if topic not in dropped}


def _has_any(by_topic: Mapping[str, Mapping[str, object]], marks: Qrels) -> bool:
    return any(
        grades.keys() & by_topic.get(topic, ())
        for topic, grades in aligned(marks, by_topic).items()
    )


def _has_relevant(grades: Mapping[str, int]) -> bool:
    return any(grade > 0 for grade in grades.values())


def warn_of_feedback(path: PathLike, tag: str, residual: PathLike | None) -> None:
    if tag.endswith(FEEDBACK_TAG) and residual is None:
        log.warning(
            f"{path}: this run was told of some judgments, so its figures are not fair; "
            "add --residual with the file of its feedback"
        )
