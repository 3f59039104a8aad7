"""From the hints that a user gives to the numbers of documents."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pqr.errors import log, require, some
from pqr.index.reader import IndexReader
from pqr.retrieval.hints import Hints


def hints_for_query(index: IndexReader, kind: str, given: Any) -> Hints:
    """`kind` is "guide" or "feedback", and `given` a list of ids or a number for each."""
    hints, unknown = _look_up(index, kind, given)
    require(hints or not unknown, _nothing_known(index, kind, unknown))
    if unknown:
        log.warning(f"{kind}: {_not_in_the_index(unknown)}")
    return hints


def hints_by_topic(
    index: IndexReader, kind: str, given: Any, topics: Mapping[str, str]
) -> dict[str, Hints]:
    """The same for a run or for qrels. A topic that they lack is searched as usual."""
    from pqr.formats.judged.plain import as_qrels, as_run, own_keys
    from pqr.formats.judged.topic_ids import aligned

    if isinstance(given, Mapping):
        given = {topic: given[key] for topic, key in own_keys(given).items()}
    else:
        given = as_run(given) if kind == "guide" else as_qrels(given)
    given = aligned(given, topics)
    require(
        given.keys() & topics.keys(),
        f"{kind}: it has none of the topics ({some(topics)}); "
        f"its own are {some(map(str, given)) or 'none'}",
    )
    by_topic, unknown = {}, dict[str, None]()
    for topic in topics:
        by_topic[topic], absent = _look_up(index, kind, given.get(topic, ()))
        unknown |= dict.fromkeys(absent)
    require(any(by_topic.values()), _nothing_known(index, kind, [*unknown]))

    faults = [_not_in_the_index([*unknown])] if unknown else []
    if lacking := [topic for topic in topics if not by_topic[topic]]:
        faults.append(f"{len(lacking):,} topics have no {kind}, and do without: {some(lacking)}")
    if faults:
        log.warning(f"{kind}: {'; '.join(faults)}")
    return by_topic


def _look_up(index: IndexReader, kind: str, given: Any) -> tuple[Hints, list[str]]:
    """The hints, and the ids that the index lacks."""
    from pqr.formats.judged.id_lists import as_ids  # which a plain search does not need
    from pqr.formats.judged.plain import as_qrels

    if kind == "guide":
        require(not isinstance(given, set | frozenset), "a guide needs an order; give a list")
        grades = dict.fromkeys(as_ids(given, kind), 1)
    elif isinstance(given, Mapping):
        grades = as_qrels({"": given})[""]
    else:
        grades = dict.fromkeys(as_ids(given, kind), 1)
    numbers = dict(zip(grades, index.find_documents([*grades]), strict=True))
    known = {number: grades[docno] for docno, number in numbers.items() if number is not None}
    documents, is_relevant = np.array([*known], np.int64), np.array([*known.values()]) > 0
    unknown = [docno for docno, number in numbers.items() if number is None]
    if kind == "guide":
        return Hints(ranking=documents), unknown
    relevant, nonrelevant = np.sort(documents[is_relevant]), np.sort(documents[~is_relevant])
    return Hints(relevant=relevant, nonrelevant=nonrelevant), unknown


def _not_in_the_index(docnos: list[str]) -> str:
    return f"{len(docnos):,} documents are not in the index: {some(docnos)}"


def _nothing_known(index: IndexReader, kind: str, docnos: list[str]) -> str:
    return (
        f"{kind}: none of its documents is in the index ({some(docnos) or 'it has none'}); "
        f"ids there look like {index.docnos[0].decode()}"
    )
