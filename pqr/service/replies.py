"""Reading what a search service returns."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pqr.formats import columns
from pqr.formats.fields import as_document, id_key, prose_size, tidy_keys
from pqr.formats.records import Notes, Wanted

Reply = list[tuple[str, str]]  # docno and text, best first


def read_reply(documents: Iterable[Any] | None) -> Iterator[tuple[str, str]]:
    for document in documents if documents is not None else ():
        if hasattr(document, "default_text"):  # a record of ir_datasets
            yield as_document(document, Wanted(), Notes())[:2]
        elif isinstance(document, Mapping) or hasattr(document, "_asdict"):
            yield _read_record(document if isinstance(document, Mapping) else document._asdict())
        elif isinstance(document, str) or not isinstance(document[1] or "", str):
            raise TypeError("a document must be a (docno, text) pair or a dict")
        else:
            yield str(document[0]), document[1] or ""


def _read_record(record: Mapping[str, Any]) -> tuple[str, str]:
    """Its text is the usual fields and any other of running text, since a service's user has no
    --fields with which to name them."""
    if "_index" in record and "_id" in record:  # a hit of Elasticsearch or OpenSearch
        stored = record.get("_source") or record.get("fields") or record.get("highlight") or {}
        return str(record["_id"]), _read_record({**stored, "docno": ""})[1] if stored else ""
    # Solr and tantivy give even a single value as a list.
    fields = {
        name: value[0] if isinstance(value, list) and len(value) == 1 else value
        for name, value in tidy_keys(record).items()
    }
    ids = {id_key(fields), *columns.DOCUMENT_ID}
    usual = [name for name in columns.TEXT if name in fields]
    prose = [name for name in fields if name not in ids and prose_size(fields[name])]
    wanted = (
        Wanted(text=frozenset(usual + prose)) if usual and set(prose) - set(usual) else Wanted()
    )
    return as_document(fields, wanted, Notes())[:2]
