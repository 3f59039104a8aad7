"""Reading what a search service returns."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import unescape
from typing import Any

from pqr.analysis.cjk import is_cjk
from pqr.errors import some
from pqr.formats import columns
from pqr.formats.fields import as_id, is_missing, tidy_keys
from pqr.formats.html import markup_text
from pqr.formats.text import decode

Reply = list[tuple[str, str]]  # docno and text, in the service's order

_ADDRESSES = ("url", "html_url", "link", "uri", "path", "doi")
_ID = re.compile(r"id$|(^|_)(key|no|num|number|identifier)$")
_OTHER_THINGS_ID = re.compile(
    r"(author|user|owner|parent|category|group|channel|site|source|thread|forum|tenant|query|topic"
    r"|request|q)_?(id|key|no|num|number)$"
)
# What a hit says of the search, or of itself, and not the document's text.
_NO_TEXT = re.compile(
    r"query(_\d+)?|_(index|type|shard|node|explanation)|matched_tokens|(\w+_)?url"
)
_PARTS = ("_source", "document", "fields", "payload")  # in which a hit has its document
_LISTS = ("hits", "results", "items", "docs", "documents", "search", "children", "data")
_MARKUP = re.compile(r"(?i)</(a|p|b|i|u|em|strong|span|mark|hi|div|li|h\d)>|<br\s*/?>")
_ENTITY = re.compile(r"&(?:\w{2,8}|#\d{2,6}|#x[\da-fA-F]{2,5});")


class ReplyReader:
    """For one search. An id is kept as the service gave it, and never stands for two documents."""

    def __init__(self) -> None:
        self._index_of: dict[str, str] = {}  # in OpenSearch, an id is unique only within its index

    @staticmethod
    def hits_in(returned: Any) -> Iterable[Any]:
        """From a list, a data frame, or the whole JSON of a reply."""
        if hasattr(returned, "columns") and hasattr(returned, "iloc"):
            return (returned.reset_index() if returned.index.name else returned).to_dict("records")
        if isinstance(returned, Mapping):
            inner = [
                returned[name] for name in _LISTS if isinstance(returned.get(name), list | dict)
            ]
            inner = inner or [
                each
                for each in map(returned.get, ("response", "query", "root"))
                if isinstance(each, dict)
            ]
            if not inner:
                raise TypeError(f"no list of hits among {some(returned, 12)}; return that list")
            return ReplyReader.hits_in(inner[0])
        if isinstance(returned, str | bytes):
            raise TypeError("the reply is text; parse it, and return its list of hits")
        return () if returned is None else returned

    def read(self, hits: Sequence[Any]) -> tuple[Reply, str | None]:
        """The documents that can be read, and what was wrong with the first that cannot."""
        reply, faults, by_guess = [], [], dict[str, str]()
        for number, hit in enumerate(hits, 1):
            try:
                docno, text, guessed_field = read_hit(hit)
                if guessed_field and by_guess.setdefault(docno, text) != text:
                    raise ValueError(f"another hit has its {guessed_field}; give each hit an id")
                self._check_index(hit, docno)
                reply.append((docno, text))
            except ValueError as error:
                faults.append(f"hit {number}: {error}")
        return reply, next(iter(faults), None)

    def _check_index(self, hit: Any, docno: str) -> None:
        own = hit.get("_index") if isinstance(hit, Mapping) else None
        if isinstance(own, str) and self._index_of.setdefault(docno, own) != own:
            raise ValueError(
                f"the indices {self._index_of[docno]} and {own} both have the _id {docno}; "
                "search one index, or return (id, text) pairs whose ids differ"
            )


def read_hit(hit: Any) -> tuple[str, str, str | None]:
    """Its id, its text, and the id's field if that was a guess. Or a ValueError."""
    if hasattr(hit, "default_text"):  # a record of ir_datasets
        return _checked_id(hit[0]), hit.default_text(), None
    if hasattr(hit, "_asdict") or isinstance(hit, Mapping):
        record = tidy_keys(hit._asdict() if hasattr(hit, "_asdict") else hit)
        field, value = _id_in(record)
        is_usual = columns.find((field,), columns.DOCUMENT_ID)
        texts = [*_texts_in(record, field)] or [*_texts_in(record, field, any_string=True)]
        return _checked_id(value), _joined(texts), None if is_usual else field
    if isinstance(hit, str | bytes) or not isinstance(hit, Iterable) or len(row := [*hit]) < 2:
        raise ValueError(f"expected an (id, text) pair or a dict, not {hit!r:.40}")
    texts = [
        text for cell in row[1:] for text in _texts_in(cell, None, not isinstance(cell, Mapping))
    ]
    return _checked_id(row[0]), _joined(texts), None


def _id_in(record: Mapping[str, Any]) -> tuple[str, Any]:
    """Its field and its value. Typesense has it inside the hit's document."""
    parts = [record, *(tidy_keys(record[n]) for n in _PARTS if isinstance(record.get(n), Mapping))]
    for part in parts:
        names = tuple(name for name in part if not is_missing(part[name]))
        usual = ("_id",) * ("_index" in part) + ("pid",) * ("passage" in part) + columns.DOCUMENT_ID
        guesses = [
            name for name in names if _ID.search(name) and not _OTHER_THINGS_ID.fullmatch(name)
        ]
        if field := columns.find(names, (*usual, *guesses, *_ADDRESSES)):
            return field, part[field]
    raise ValueError(
        f"no id among {some(record, 12)}; return dicts with an id, or (id, text) pairs"
    )


def _checked_id(value: Any) -> str:
    if isinstance(value, list) and len(value) == 1:  # as Solr and tantivy give any field
        (value,) = value
    is_printable = type(value).__name__ in (
        "UUID",
        "ObjectId",
        "PosixPath",
        "WindowsPath",
        "Decimal",
    )
    if not (docno := str(value) if is_printable else as_id(value)):
        raise ValueError(f"its id is {value!r:.40}, which is neither a string nor an integer")
    return str(docno)


def _texts_in(value: Any, id_field: str | None, any_string: bool = False) -> Iterator[str]:
    """The usual fields of text and any other of running text, at any depth: a service's user has no
    flag with which to name them."""
    if isinstance(value, bytes):
        value = decode(value)
    if isinstance(value, str):
        if any_string or " " in value.strip() or any(map(is_cjk, value[:20])):
            yield _without_markup(value)
    elif isinstance(value, Mapping):
        for name, inner in tidy_keys(value).items():
            if not (
                name in (id_field, *columns.DOCUMENT_ID, *_ADDRESSES) or _NO_TEXT.fullmatch(name)
            ):
                is_text = name in (*columns.TEXT, "snippet") and not isinstance(inner, Mapping)
                yield from _texts_in(inner, id_field, any_string or is_text)
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _texts_in(each, id_field, any_string)


def _without_markup(text: str) -> str:
    if _MARKUP.search(text):
        return " ".join(markup_text(text).split())
    return unescape(text) if _ENTITY.search(text) else text


def _joined(texts: Sequence[str]) -> str:
    """A highlight often only repeats part of another field."""
    kept: list[str] = []
    for text in filter(None, texts):
        if not any(" " in text and text in other or text == other for other in kept):
            kept.append(text)
    return "\n".join(kept)
