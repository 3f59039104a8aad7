"""The residual collection: what is left once the documents that feedback has seen are taken out."""

from collections.abc import Mapping
from typing import TypeVar

from pqr.errors import log, require
from pqr.evaluation.scoring import Judgments
from pqr.files import PathLike
from pqr.formats.judged.qrels import read_qrels
from pqr.formats.judged.topic_ids import aligned

FEEDBACK_TAG = "-feedback"  # how the tag of a run ends, if it has seen marked documents
Value = TypeVar("Value")


def read_marks(path: PathLike | None, qrels: Judgments) -> Judgments:
    """With no file, there are none."""
    if path is None:
        return {}
    marks = read_qrels(path)
    require(
        aligned(marks, qrels).keys() & qrels.keys(),
        f"{path}: it has none of the judged topics; give the file that --feedback was given",
    )
    return marks


def without_marked(
    by_topic: dict[str, dict[str, Value]], marks: Judgments
) -> dict[str, dict[str, Value]]:
    """A run or qrels, as if the marked documents' lines were deleted from its file."""
    if not marks:
        return by_topic
    marks = aligned(marks, by_topic)
    left = {
        topic: {docno: values[docno] for docno in values if docno not in marks.get(topic, ())}
        for topic, values in by_topic.items()
    }
    return {topic: values for topic, values in left.items() if values}


def warn_of_feedback(path: PathLike, tag: str, marks: Mapping[str, object]) -> None:
    if tag.endswith(FEEDBACK_TAG) and not marks:
        log.warning(
            f"{path}: this run was told of some judgments, so its figures are not fair; "
            "add --residual with the file of its feedback"
        )
