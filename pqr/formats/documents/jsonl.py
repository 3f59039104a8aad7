"""Documents as JSON lines. JSON of other layouts, and Parquet, are turned into lines first."""

import io
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import IO, Any

from pqr.errors import PqrError
from pqr.formats import columns, limits
from pqr.formats.containers.stream import CHUNK_BYTES, Stream
from pqr.formats.fields import as_document, id_key, prose_size, tidy_keys
from pqr.formats.json_values import as_lines, load, records_in
from pqr.formats.records import NO_ID, Block, Document, Notes, Wanted
from pqr.formats.text import decode, numbered_lines

_SAMPLED_RECORDS = 5
_WRITTEN = '["pqr\\u0000", '  # starts a line of `write_documents`


def last_record_start(block: Block) -> int:
    return block.data.rfind(b"\n") + 1


def _first_records(lines: Iterable[bytes], id_names: tuple[str, ...]) -> list[Any]:
    records: list[Any] = []
    for line in islice(filter(bytes.strip, lines), _SAMPLED_RECORDS):
        with suppress(ValueError):
            records += islice(records_in(load(decode(line)), id_names), _SAMPLED_RECORDS)
    return records


def lacks_ids(stream: Stream) -> bool:
    """Whether none of the first records has one."""
    start = stream.peek(CHUNK_BYTES)
    start = start if b"\n" in start.lstrip() else stream.peek(limits.RECORD_BYTES)
    records = _first_records(io.BytesIO(start), columns.DOCUMENT_ID)
    return all(isinstance(each, dict) and id_key(tidy_keys(each)) is None for each in records)


def has_records(start: bytes, wanted: Wanted) -> bool:
    """As against settings, a package's description or a list of numbers."""

    def has_text(record: Any) -> bool:
        if not isinstance(record, dict):
            return bool(prose_size(record)) and len(records) > 1
        keys = tidy_keys(record)
        has_id = (wanted.id or columns.find(tuple(keys), columns.DOCUMENT_ID)) in keys
        is_named = any(key in keys for key in wanted.text or columns.TEXT[1:])
        return is_named or (has_id or len(records) > 1) and bool(prose_size(record) or has_id)

    records = _first_records(as_lines([start]), (wanted.id,) if wanted.id else columns.DOCUMENT_ID)
    is_cut = not records and start.rstrip()[-1:] not in b"}]"
    return is_cut or any(map(has_text, records))


def parse(block: Block, wanted: Wanted, notes: Notes) -> Iterator[Document]:
    id_names = (wanted.id,) if wanted.id else columns.DOCUMENT_ID
    for number, line in numbered_lines(notes.decode(block.data, block.source), block.line):
        try:
            if line.startswith(_WRITTEN):
                yield Document(*json.loads(line)[1:])._replace(line=number)
                continue
            records = records_in(load(line), id_names)
        except ValueError as error:
            notes.damaged(block.source, number, str(error))
            continue
        for record in records:
            try:
                if not isinstance(record, dict | list):
                    raise ValueError("not a JSON object")
                yield as_document(record, wanted, notes, block.lacks_ids)._replace(line=number)
            except (ValueError, RecursionError) as error:
                notes.damaged(block.source, number, str(error))


def write_documents(documents: Iterable[Any], file: IO[str], wanted: Wanted, notes: Notes) -> None:
    """Python's pairs, dicts and records as lines that `parse` takes as they are. They may lack
    ids if the first does."""
    may_lack_id = True
    for number, document in enumerate(documents, 1):
        try:
            found = as_document(document, wanted, notes, may_lack_id)
            may_lack_id &= number > 1 or found.docno == NO_ID
            file.write(_WRITTEN + json.dumps(found)[1:] + "\n")
        except (ValueError, RecursionError) as error:
            raise PqrError(f"document {number}: {error}") from None
