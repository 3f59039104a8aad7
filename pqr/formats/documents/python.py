"""Paths or documents, from whatever Python value holds them."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pqr.errors import require
from pqr.formats import columns
from pqr.formats.fields import tidy_keys


def items_of(source: Any, id_field: str | None) -> Iterator[Any]:
    if isinstance(source, str | os.PathLike):
        return iter([source])
    kind = type(source).__name__
    require(
        not kind.endswith("DatasetDict"),
        f"a {kind} holds several splits; give one of them, such as dataset['train']",
    )
    if hasattr(source, "docs_iter"):  # a dataset of ir_datasets
        return iter(source.docs_iter())
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return _rows(source, id_field)
    if hasattr(source, "iloc") and not all(map(_is_a_file, source)):  # a pandas Series of texts
        return _rows(source.to_frame("text"), id_field)
    if isinstance(source, Mapping):
        return _of_mapping(source)
    require(isinstance(source, Iterable), f"expected a path or documents, not a {kind}")
    return iter(source)


def _of_mapping(source: Mapping[Any, Any]) -> Iterator[Any]:
    is_by_column = len(source) < 100 and all(isinstance(each, list) for each in source.values())
    names = tuple(tidy_keys(source)) if is_by_column else ()
    if not columns.find(names, columns.DOCUMENT_ID + columns.TEXT):
        return iter(source.items())
    require(len({*map(len, source.values())}) == 1, "the columns differ in length; even them")
    return (dict(zip(source, row, strict=True)) for row in zip(*source.values(), strict=True))


def _rows(frame: Any, id_field: str | None) -> Iterator[dict[Any, Any]]:
    """The frame's index gives the ids if it holds labels, and no column is surely the id."""
    names, index = tuple(columns.column_name(str(name)) for name in frame.columns), frame.index
    if index.nlevels > 1:
        return _rows(frame.reset_index(allow_duplicates=True), id_field)
    rows = (dict(zip(frame.columns, row, strict=True)) for row in frame.itertuples(False))
    has_labels = index.name is not None or index.dtype.kind == "O"
    if id_field in names or not has_labels:
        return rows
    own = columns.column_name(str(index.name))
    if id_field or columns.find(names, columns.DOCUMENT_ID):
        key = own if own == id_field or own in columns.DOCUMENT_ID and own not in names else None
    else:
        key = "docno"
    return (row | {key: label} for label, row in zip(index, rows, strict=True)) if key else rows


def _is_a_file(item: Any) -> bool:
    return isinstance(item, os.PathLike) or isinstance(item, str) and os.path.exists(item)


def as_path(item: Any) -> Path:
    remedy = 'strings are taken for paths; give texts as (docno, text) pairs, or as {"text": text}'
    require(isinstance(item, str | os.PathLike), f"paths are mixed with documents: {remedy}")
    is_prose = isinstance(item, str) and (len(item.split()) > 1 or not {*item} & {*"./\\"})
    require(not is_prose or _is_a_file(item), f"{str(item)[:80]}: no such file or folder; {remedy}")
    return Path(item)
