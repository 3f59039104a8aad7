"""A topic's fields that lie inside other fields, as in TIREx's original_query."""

from collections.abc import Mapping
from typing import Any

from pqr.formats import columns
from pqr.formats.fields import is_missing, tidy_keys

_SYNONYMS = (*columns.TOPIC_FIELDS.values(), columns.TOPIC_ID)


def with_nested(own: Mapping[str, Any], nested: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """A nested field is called "parent.name". It is also called by its name alone, unless the
    topic or an earlier parent has a field that means the same."""
    fields = dict(own)
    for parent, inner in nested.items():
        taken = tuple(name for name, value in fields.items() if not is_missing(value))
        for name, value in inner.items():
            synonyms = next((each for each in _SYNONYMS if name in each), (name,))
            if not columns.find(taken, synonyms):
                fields[name] = value
            if synonyms is not columns.TOPIC_ID:
                fields[f"{parent}.{name}"] = value
    return fields


def nested_in_json(fields: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """By parent. The translations of HC4's and NeuCLIR's topics are under their languages."""
    nested = {}
    for name, value in fields.items():
        if isinstance(value, dict):
            nested[name] = tidy_keys(value)
        for each in value if isinstance(value, list) else ():
            if isinstance(each, dict) and isinstance(each.get("lang"), str):
                texts = {key.removeprefix("topic_"): text for key, text in tidy_keys(each).items()}
                nested.setdefault(columns.column_name(texts.pop("lang")), texts)
    return nested
