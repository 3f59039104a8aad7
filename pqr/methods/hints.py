"""From the hints that a user gives to Hints."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pqr.errors import log, require, some
from pqr.index.reader import IndexReader
from pqr.retrieval.hints import NO_HINTS, Hints


def hints_for_query(index: IndexReader, by_kind: Mapping[str, Any]) -> Hints:
    """From one query's "guide" or "feedback", and its "rewrites"."""
    hints = NO_HINTS
    for kind in by_kind.keys() - {"rewrites"}:
        hints = _documents_for_query(index, kind, by_kind[kind])
    if "rewrites" in by_kind:
        from pqr.formats.judged.rewrites import as_texts

        hints = replace(hints, rewrites=tuple(as_texts(by_kind["rewrites"], "rewrites")))
    return hints


def hints_by_topic(
    index: IndexReader, by_kind: Mapping[str, Any], topics: Mapping[str, str]
) -> dict[str, Hints]:
    """The same for many topics. One that they lack is searched as usual."""
    hints = dict.fromkeys(topics, NO_HINTS)
    for kind in by_kind.keys() - {"rewrites"}:
        hints = _documents_by_topic(index, kind, by_kind[kind], topics)
    if "rewrites" in by_kind:
        found = rewrites_by_topic(by_kind["rewrites"], topics)
        hints = {topic: replace(hints[topic], rewrites=tuple(found[topic])) for topic in topics}
    return hints


def rewrites_by_topic(given: Any, topics: Mapping[str, str]) -> dict[str, list[str]]:
    from pqr.formats.judged.rewrites import as_rewrites

    found = for_these_topics("rewrites", as_rewrites(given, "rewrites"), topics)
    return {topic: texts or [] for topic, texts in found.items()}


def for_these_topics(
    kind: str, given: Mapping[str, Any], topics: Mapping[str, str]
) -> dict[str, Any]:
    """Each topic's hints, or None; with one warning of what does not match."""
    given = _for_topics(kind, given, topics)
    by_topic = {topic: given.get(topic) for topic in topics}
    _warn_of_mismatches(kind, given, by_topic)
    return by_topic


def _documents_for_query(index: IndexReader, kind: str, given: Any) -> Hints:
    """`kind` is "guide" or "feedback", and `given` one query's ranking or marks, in any form."""
    from pqr.formats.judged.qrels import as_grades  # which a plain search does not need
    from pqr.formats.judged.runs import as_ranking

    _require_an_order(kind, [given])
    hints, unknown = _look_up(index, (as_ranking if kind == "guide" else as_grades)(given, kind))
    require(hints or not unknown, _nothing_known(index, kind, unknown))
    if unknown:
        log.warning(f"{kind}: {_not_in_the_index(unknown)}")
    return hints


def _documents_by_topic(
    index: IndexReader, kind: str, given: Any, topics: Mapping[str, str]
) -> dict[str, Hints]:
    from pqr.formats.judged.qrels import as_marks
    from pqr.formats.judged.runs import as_rankings

    _require_an_order(kind, given.values() if isinstance(given, Mapping) else ())
    given = _for_topics(kind, (as_rankings if kind == "guide" else as_marks)(given, kind), topics)
    by_topic, unknown = {}, dict[str, None]()
    for topic in topics:
        by_topic[topic], absent = _look_up(index, given.get(topic, []))
        unknown |= dict.fromkeys(absent)
    require(any(by_topic.values()), _nothing_known(index, kind, [*unknown]))
    _warn_of_mismatches(kind, given, by_topic, [*unknown])
    return by_topic


def _for_topics(kind: str, given: Mapping[str, Any], topics: Mapping[str, str]) -> dict[str, Any]:
    from pqr.formats.judged.topic_ids import for_topics

    found = for_topics(given, topics, kind)
    require(
        found.keys() & topics.keys(),
        f"{kind}: it has none of the topics ({some(topics)}); its own are {some(found) or 'none'}",
    )
    return found


def _warn_of_mismatches(
    kind: str, given: Iterable[str], by_topic: Mapping[str, object], unknown: Sequence[str] = ()
) -> None:
    """All in one line. `given` has the ids of the topics that the hints are for."""
    faults = [_not_in_the_index(unknown)] if unknown else []
    if lacking := [topic for topic in by_topic if not by_topic[topic]]:
        faults.append(f"{len(lacking):,} topics have no {kind}, and do without: {some(lacking)}")
    if strays := [topic for topic in given if topic not in by_topic]:
        faults.append(f"{len(strays):,} of its topics are not searched for: {some(strays)}")
    if faults:
        log.warning(f"{kind}: {'; '.join(faults)}")


def _require_an_order(kind: str, by_query: Iterable[Any]) -> None:
    has_sets = any(isinstance(each, set | frozenset) for each in by_query)
    require(kind != "guide" or not has_sets, "a guide needs an order; give a list")


def _look_up(index: IndexReader, given: list[str] | dict[str, int]) -> tuple[Hints, list[str]]:
    """A ranking or some grades as hints; and the ids that the index lacks."""
    numbers = dict(zip(given, index.find_documents([*given]), strict=True))
    known = {docno: number for docno, number in numbers.items() if number is not None}
    documents = np.array([*known.values()], np.int64)
    unknown = [docno for docno in numbers if docno not in known]
    if isinstance(given, list):
        return Hints(ranking=documents), unknown
    is_relevant = np.array([given[docno] > 0 for docno in known], bool)
    relevant, nonrelevant = np.sort(documents[is_relevant]), np.sort(documents[~is_relevant])
    return Hints(relevant=relevant, nonrelevant=nonrelevant), unknown


def _not_in_the_index(docnos: Sequence[str]) -> str:
    return f"{len(docnos):,} documents are not in the index: {some(docnos)}"


def _nothing_known(index: IndexReader, kind: str, docnos: list[str]) -> str:
    return (
        f"{kind}: none of its documents is in the index ({some(docnos) or 'it has none'}); "
        f"ids there look like {index.docnos[0].decode()}"
    )
