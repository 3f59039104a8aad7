"""Topics from Python's values, and the ids that a caller gives."""

from collections.abc import Mapping
from typing import Any

from pqr.errors import PqrError, require
from pqr.files import PathLike
from pqr.formats.boosts import as_query, is_weighted_words
from pqr.formats.fields import as_id, tidy_keys
from pqr.formats.judged.topics import default_query, topic_id
from pqr.formats.judged.values import is_series, records_of, with_string_ids
from pqr.formats.records import id_fault


def as_topics(topics: Any) -> dict[str, str]:
    """From {id: query}, Pyserini's {id: {"title": text}}, pairs, or records with an id and text."""
    if not isinstance(topics, Mapping):
        pairs = list(
            topics.items() if is_series(topics) else map(_pair, records_of(topics, "topics"))
        )
        require(len(dict(pairs)) == len(pairs), "topics: an id is there twice; give each its own")
        topics = dict(pairs)
    checked = {}
    for topic, query in with_string_ids(topics, "topics").items():
        if isinstance(query, Mapping) and not is_weighted_words(query):
            query = default_query(tidy_keys(query), f"topic {topic}")
        checked[topic] = as_query(query, f"topic {topic}")
    return checked


def _pair(record: dict[str, Any]) -> tuple[Any, Any]:
    if list(record) == ["0", "1"]:
        return record["0"], record["1"]
    return topic_id(record, "topics"), record


def own_keys(given: Any) -> dict[Any, Any]:
    """The caller's topic ids by their strings, so that results can be looked up with them."""
    return {as_id(key): key for key in given} if isinstance(given, Mapping) else {}


def check_ids(by_topic: Mapping[str, Mapping[str, object]], path: PathLike) -> None:
    for name in {*by_topic, *(docno for documents in by_topic.values() for docno in documents)}:
        if fault := id_fault(name):
            raise PqrError(f"{path}: {fault}")
    for topic in by_topic:
        is_kept = not topic.startswith("\ufeff")
        require(is_kept, f"{path}: the topic {topic!r} starts with a byte-order mark; remove it")
