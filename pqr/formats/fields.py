"""From a record with named fields, as a table, JSON or Python gives it, to an id and text."""

import math
import re
from collections.abc import Mapping
from typing import Any

from pqr.errors import some
from pqr.formats import columns
from pqr.formats.html import markup_text
from pqr.formats.records import GUESSED_ID, NO_ID, Document, Notes, Wanted
from pqr.formats.text import decode

_PAGE = re.compile(r"(?i)\s*<(!doctype html|html|body|article|div|p)[\s>]")
_SOME_HTML = re.compile(r"(?i)</(a|p|b|i|em|strong|span|div|li|h\d)>|<br\s*/?>")


def tidy_keys(record: Mapping[Any, Any]) -> dict[str, Any]:
    return {columns.column_name(str(key)): value for key, value in record.items()}


def as_id(value: Any) -> str | None:
    """A string or a whole number as an id. pandas makes floats of whole numbers beside a NaN."""
    if isinstance(value, str):
        return value
    if isinstance(value, dict) and list(value) == ["$oid"]:  # MongoDB's
        return as_id(value["$oid"])
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return str(value) if hasattr(value, "__index__") and not isinstance(value, bool) else None


def is_missing(value: Any) -> bool:
    is_nan = isinstance(value, float) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def as_text(value: Any, is_html: bool = False, nested: bool = False) -> str:
    if isinstance(value, bytes):
        value = decode(value)
    if isinstance(value, str):
        is_page = _PAGE.match(value) and value.rstrip().endswith(">")
        is_html = is_html or bool(is_page or nested and _SOME_HTML.search(value))
        return markup_text(value) if is_html else value
    if isinstance(value, Mapping):
        return _nested_text(tidy_keys(value))
    if hasattr(value, "_asdict"):
        return _nested_text(value._asdict())
    if hasattr(value, "tolist"):
        return as_text(value.tolist())
    if isinstance(value, list | tuple):
        return " ".join(as_text(each, is_html, nested=True) for each in value)
    return "" if is_missing(value) else str(value)


def _nested_text(block: dict[str, Any]) -> str:
    """A part of a record, such as {"type": "paragraph", "mime": "text/html", "content": ...}."""
    kind = " ".join(str(block[key]) for key in ("type", "mime") if key in block)
    values = [block[key] for key in columns.TEXT if key in block]
    if not values:
        values = [value for value in block.values() if not kind or prose_size(value)]
    values = [value for value in values if not (kind and isinstance(value, int))]  # a timestamp
    return " ".join(as_text(value, "html" in kind, nested=True) for value in values)


def prose_size(value: Any) -> int:
    """The characters of its running text, which an address, a hash or a vector is not."""
    if isinstance(value, str):
        return len(value) * (" " in value)
    if isinstance(value, dict):
        value = list(value.values())
    is_list = isinstance(value, list) and value and not isinstance(value[0], int | float)
    return sum(map(prose_size, value)) if is_list else 0


def id_key(record: Mapping[str, Any]) -> str | None:
    if "pid" in record and "passage" in record and "docid" in record:
        return "pid"  # MS MARCO v2, whose docid is the document that the passage is from
    usual = (key for key in columns.DOCUMENT_ID if not is_missing(record.get(key)))
    return next(usual, None) or columns.find_id(tuple(record), columns.DOCUMENT_ID)


def from_mapping(
    record: Mapping[Any, Any], wanted: Wanted, notes: Notes, key: str | None = None
) -> Document:
    """A record's id and text, or a ValueError that says what it lacks. With the key NO_ID, it need
    not have an id."""
    record, may_lack_id = tidy_keys(record), key == NO_ID
    key = wanted.id or (id_key(record) if key is None or may_lack_id else key)
    docno: str | None = NO_ID
    if key is not None and key in record:
        docno = as_id(record[key])
    elif wanted.id or not may_lack_id:
        raise ValueError(f"no id among {some(record, 12)}; name it with --id-field")
    if docno is None:
        raise ValueError(f"no id: its {key} is {str(record[key or ''])[:30]}")
    others = [name for name in record if name != key and name not in columns.DOCUMENT_ID]
    if wanted.text:
        kept = [name for name in record if name in wanted.text]
    else:
        kept = [name for name in columns.TEXT if name in record] or [
            name for name in others if _may_be_text(name, record[name])
        ]
    if not kept:
        raise ValueError(f"no text among {some(record, 12)}; name it with --fields")
    text = "\n".join(as_text(record[name], name == "html") for name in kept)
    if left_out := [name for name in others if name not in kept and name]:
        size = 0 if wanted.text else sum(prose_size(record[name]) for name in left_out)
        notes.leave_out(left_out, size, len(text))
    note_a_guess(key, wanted, notes)
    titles = (title for name in columns.TITLE if isinstance(title := record.get(name), str))
    return Document(docno.strip(), text, 0, next(filter(None, titles), ""))


def note_a_guess(id_name: str | None, wanted: Wanted, notes: Notes) -> None:
    if id_name is not None and not wanted.id and not columns.find((id_name,), columns.DOCUMENT_ID):
        notes.count(GUESSED_ID + (id_name or "the unnamed column"), 1)


def _may_be_text(name: str, value: Any) -> bool:
    is_text = isinstance(value, str | bytes) or is_missing(value) or prose_size(value)
    return bool(is_text) and not columns.is_row_numbers(name)


def as_document(document: Any, wanted: Wanted, notes: Notes, may_lack_id: bool = False) -> Document:
    """The id and text of a Python pair, dict or ir_datasets record."""
    if hasattr(document, "_asdict"):
        record = document._asdict()
        if wanted.text is None and hasattr(document, "default_text"):
            bare = from_mapping(record | {"text": ""}, Wanted(wanted.id, _JUST_TEXT), Notes())
            return bare._replace(text=document.default_text())
        if wanted.text is None and type(document).__module__.startswith("ir_datasets."):
            # Such as a clinical trial, whose class does not say what its text is.
            strings = [name for name, value in record.items() if isinstance(value, str)]
            wanted = wanted._replace(text=frozenset(strings) - {"doc_id", "url"})
        document = record
    if isinstance(document, Mapping):
        return from_mapping(document, wanted, notes, NO_ID if may_lack_id else None)
    if not isinstance(document, tuple | list) or len(document) != 2:
        raise ValueError("expected a (docno, text) pair, a dict or a named tuple")
    docno, content = document
    if isinstance(content, Mapping):
        return from_mapping({**content, "docno": docno}, wanted._replace(id="docno"), notes)
    if (checked := as_id(docno)) is None:
        raise ValueError(f"no id: {str(docno)[:30]} is neither a string nor an integer")
    return Document(checked.strip(), content if isinstance(content, str) else as_text(content))


_JUST_TEXT = frozenset({"text"})
