"""Documents as JSON lines. JSON of other layouts, and Parquet, are turned into lines first."""

import json
from collections.abc import Iterable, Iterator
from typing import IO, Any

from pqr.errors import PqrError
from pqr.formats import columns
from pqr.formats.fields import as_document
from pqr.formats.json_values import load, records_in
from pqr.formats.records import Block, Document, Notes, Wanted
from pqr.formats.text import numbered_lines


def last_record_start(block: Block) -> int:
    return block.data.rfind(b"\n") + 1


def parse(block: Block, wanted: Wanted, notes: Notes) -> Iterator[Document]:
    id_names = (wanted.id,) if wanted.id else columns.DOCUMENT_ID
    for number, line in numbered_lines(notes.decode(block.data, block.source), block.line):
        try:
            records = records_in(load(line), id_names)
        except ValueError as error:
            notes.damaged(block.source, number, str(error))
            continue
        for record in records:
            try:
                if not isinstance(record, dict | list):
                    raise ValueError("not a JSON object")
                yield Document(*as_document(record, wanted, notes), number)
            except (ValueError, RecursionError) as error:
                notes.damaged(block.source, number, str(error))


def write_documents(documents: Iterable[Any], file: IO[str], wanted: Wanted, notes: Notes) -> None:
    """Python's pairs, dicts and records as lines of [docno, text], which `parse` reads."""
    for number, document in enumerate(documents, 1):
        try:
            file.write(json.dumps(as_document(document, wanted, notes)) + "\n")
        except ValueError as error:
            raise PqrError(f"document {number}: {error}") from None
