"""JSON lines with the keys of Pyserini, BEIR, PyTerrier or ir_datasets."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any

from pqr.errors import PqrError
from pqr.formats.records import Block, Document, Notes
from pqr.formats.text import decode, numbered_lines

ID_KEYS = ("docno", "_id", "id", "doc_id", "docid", "pid")
TEXT_KEYS = (
    *("title", "headline", "abstract", "text", "contents", "content", "body"),
    *("passage", "document"),
)


def last_record_start(data: bytes) -> int:
    return data.rfind(b"\n") + 1


def load_object(line: str) -> dict[str, Any]:
    """One line as a dict, or a ValueError that says why not."""
    if line.lstrip().startswith("["):
        raise ValueError("a JSON array; write one object on each line instead")
    try:
        record = json.loads(line, strict=False)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not one JSON object on one line ({error})") from None
    if not isinstance(record, dict):
        raise ValueError("not a JSON object")
    return record


def tidy_keys(record: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key).strip().lower(): value for key, value in record.items()}


def find_id(record: Mapping[str, Any], keys: Iterable[str]) -> str:
    value = next((record[key] for key in keys if record.get(key) is not None), None)
    if isinstance(value, bool) or not (isinstance(value, str) or hasattr(value, "__index__")):
        raise ValueError(f"no id: one of the keys {', '.join(keys)} must be a string or integer")
    return str(value).strip()


def _as_text(value: Any) -> str:
    if isinstance(value, bytes):
        return decode(value)
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return " ".join(map(_as_text, value))
    return "" if value is None else str(value)


def from_mapping(
    record: Mapping[Any, Any], fields: frozenset[str] | None, notes: Notes
) -> tuple[str, str]:
    """A record's id and text, or a ValueError that says what it lacks."""
    record = tidy_keys(record)
    docno = find_id(record, ID_KEYS)
    kept = [key for key in (record if fields else TEXT_KEYS) if key in (fields or record)]
    if not kept:
        raise ValueError(f"no text among the keys {', '.join(record)}; name it with --fields")
    notes.unindexed_fields.update(record.keys() - {*kept, *ID_KEYS})
    return docno, "\n".join(_as_text(record[key]) for key in kept)


def write_documents(documents: Iterable[Any], file: IO[str], fields: frozenset[str] | None) -> None:
    """Pairs, dicts and named tuples (ir_datasets records) as lines that `parse` reads."""
    wanted = {*ID_KEYS, *(fields or TEXT_KEYS)}
    for number, document in enumerate(documents, 1):
        record = document._asdict() if hasattr(document, "_asdict") else document
        if isinstance(record, tuple | list) and len(record) == 2:
            record = {"docno": record[0], "text": record[1]}
        try:
            if not isinstance(record, Mapping):
                raise ValueError("expected a (docno, text) pair, a dict or a named tuple")
            record = tidy_keys(record)
            line = {
                key: _as_text(value) if key in wanted else None for key, value in record.items()
            }
            line["docno"], _ = from_mapping(record, fields, Notes())
        except ValueError as error:
            raise PqrError(f"document {number}: {error}") from None
        file.write(json.dumps(line) + "\n")


def parse(block: Block, fields: frozenset[str] | None, notes: Notes) -> Iterator[Document]:
    for number, line in numbered_lines(notes.decode(block.data, block.source), block.line):
        try:
            yield Document(*from_mapping(load_object(line), fields, notes), number)
        except (ValueError, RecursionError) as error:
            notes.damaged(block.source, number, str(error))
