"""Topics with their judgments, and the oracle, which reads the truth off them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from pqr.errors import log, require, some
from pqr.evaluation.measures import UNJUDGED, Judged, Measure
from pqr.evaluation.scoring import Judgments
from pqr.formats.judged.topic_ids import aligned, warn_of_mismatch
from pqr.index.reader import IndexReader
from pqr.memo import memoized
from pqr.models.settings import ModelSettings
from pqr.models.variants import PAPER
from pqr.query.parsed import ParsedQuery
from pqr.query.parser import check_analysis, parse
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.request import Request
from pqr.search.batch import Batch
from pqr.search.graph import Policy
from pqr.search.need import Need, Query

_IF_FILTERED = "? If it leaves them out on purpose, as spam, --drop-absent ignores their judgments"


@dataclass(frozen=True, eq=False)
class JudgedTopic:
    id: str
    text: str
    index: IndexReader
    query: ParsedQuery  # as the baselines read it; a model reads its `request`
    documents: np.ndarray  # the judged documents that the index has, ascending
    grades: np.ndarray  # theirs
    judgments: np.ndarray  # all the topic's grades, which the ideal ranking needs

    @property
    def q0(self) -> Query:
        return tuple(sorted(self.query.distinct_terms))

    def request(self, settings: ModelSettings) -> Request:
        return settings.request(self.index, self.text, self.id)

    def need(self, settings: ModelSettings) -> Need:
        return Need(self.index, self.request(settings), settings)

    def grade(self, documents: np.ndarray) -> np.ndarray:
        places = self.documents.searchsorted(documents)
        is_judged = np.append(self.documents, -1)[places] == documents
        return np.where(is_judged, np.append(self.grades, 0)[places], UNJUDGED)

    def measure_all(self, measure: Measure, grades: np.ndarray, found: np.ndarray) -> np.ndarray:
        """The measure of each row of ranked grades."""
        return measure(Judged(np.where(found, grades, UNJUDGED), found.sum(axis=1), self.judgments))

    def performance(self, measure: Measure, ranking: Ranking) -> float:
        if not len(ranking.documents):
            return 0.0
        grades = self.grade(ranking.documents)[None]
        return float(self.measure_all(measure, grades, np.ones(grades.shape, bool))[0])

    def oracle(self, measure: Measure) -> Policy:
        """The policy that knows every candidate's true performance."""
        return lambda batch: _true_performance(batch, self, measure)


@memoized
def _true_performance(batch: Batch, topic: JudgedTopic, measure: Measure) -> np.ndarray:
    positions, found, _ = batch.ranking(measure.depth)
    grades = topic.grade(batch.pool.documents).take(positions)
    return topic.measure_all(measure, grades, found)


def judged_topics(
    index: IndexReader,
    topics: Mapping[str, str],
    qrels: Judgments,
    settings: ModelSettings = PAPER.settings,
) -> list[JudgedTopic]:
    """The topics that have judgments, with a warning for each way the three do not fit. `settings`
    are those of the model that will read the topics."""
    qrels = aligned(qrels, topics)
    common = [topic for topic in topics if qrels.get(topic)]
    require(
        common,
        f"no topic ({some(topics, 3)}) has judgments ({some(qrels, 3)}); check that the files "
        "belong together and that the qrels' columns are: topic 0 docno grade",
    )
    warn_of_mismatch(topics, qrels)
    docnos = {docno for topic in common for docno in qrels[topic]}
    numbers = {docno: index.find_document(docno) for docno in sorted(docnos)}
    if absent := [docno for docno, number in numbers.items() if number is None]:
        message = f"{len(absent):,} of {len(numbers):,} judged documents are not in the index"
        message += f" ({some(absent, 3)})"
        if 2 * len(absent) > len(numbers):
            message += "; is it the right index"
            # Swapped columns would leave none.
            is_filtered = len(absent) < len(numbers)
            message += (
                _IF_FILTERED
                if is_filtered
                else ", and are the qrels' columns: topic 0 docno grade?"
            )
        require(len(absent) < len(numbers), message)
        log.warning(message)

    judged = []
    for topic in common:
        grades = qrels[topic]
        pairs = sorted(
            (n, grade) for docno, grade in grades.items() if (n := numbers[docno]) is not None
        )
        documents, their_grades = np.array(pairs, np.int64).reshape(-1, 2).T
        query, all_grades = parse(index, topics[topic]), np.array(list(grades.values()))
        judged.append(
            JudgedTopic(topic, topics[topic], index, query, documents, their_grades, all_grades)
        )
    check_analysis(index, [topic.query for topic in judged])
    if empty := [
        topic.id for topic in judged if not topic.query and topic.request(settings).is_empty
    ]:
        log.warning(
            f"{len(empty):,} topics have no word in the index, and so no results: {some(empty)}"
        )
    return judged


def searchable(topics: Iterable[JudgedTopic], settings: ModelSettings) -> list[JudgedTopic]:
    """Those in which a model with these settings finds a term."""
    return [topic for topic in topics if settings.parse(topic.index, topic.text)]


def training_and_validation(
    index: IndexReader,
    topics: Mapping[str, str],
    qrels: Judgments,
    dev_qrels: Judgments,
    settings: ModelSettings,
) -> tuple[list[JudgedTopic], list[JudgedTopic]]:
    training, validation = aligned(qrels, topics), aligned(dev_qrels, topics)
    shared = sorted(training.keys() & validation.keys())
    require(not shared, f"topics {some(shared)} are in both the qrels and the dev qrels")
    judged = judged_topics(index, topics, training | validation, settings)
    return [t for t in judged if t.id in training], [t for t in judged if t.id in validation]


def without_absent(qrels: Judgments, index: IndexReader) -> dict[str, dict[str, int]]:
    """Judgments for a part of a collection, such as the news of disks 1 and 2."""
    docnos = {docno for grades in qrels.values() for docno in grades}
    present = {docno for docno in docnos if index.find_document(docno) is not None}
    return {
        topic: {d: grade for d, grade in qrels[topic].items() if d in present} for topic in qrels
    }
