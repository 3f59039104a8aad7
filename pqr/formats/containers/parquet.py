"""Parquet as JSON lines, through the parquet extra."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from typing import IO, Any

from pqr.errors import extra
from pqr.formats import columns, limits
from pqr.formats.containers.stream import BrokenStream
from pqr.formats.records import MOSTLY_LEFT_OUT, Notes, Wanted
from pqr.formats.text import decode

MAGIC = b"PAR1\x15"
# Rows are capped too: a value that repeats is stored once, but unpacked for each of them.
_BATCH_BYTES, _BATCH_ROWS = 4 * limits.MEGABYTE, 64


def as_lines(
    open_file: Callable[[], IO[bytes]], source: str, wanted: Wanted | None, notes: Notes
) -> Iterator[bytes]:
    """A line for each row, which is empty if the row cannot be read."""
    parquet = extra("pyarrow.parquet", "parquet", f"{source}: reading Parquet")
    from pyarrow import ArrowException

    try:
        table, line = parquet.ParquetFile(open_file(), buffer_size=1 << 20, pre_buffer=False), 1
        keys = _keys(table.schema_arrow, wanted)
        for number in range(table.num_row_groups):
            group = table.metadata.row_group(number)
            sizes = _sizes(group, table.schema_arrow.names)
            _note_columns_left_out(table.schema_arrow, keys, sizes, group.num_rows, wanted, notes)
            rows = _BATCH_BYTES * group.num_rows // (sum(sizes[name] for name in keys) + 1)
            size = min(max(rows, 1), _BATCH_ROWS)
            for batch in table.iter_batches(size, [number], list(keys), use_threads=False):
                yield from _lines(batch.rename_columns([*keys.values()]), source, line, notes)
                line += len(batch)
    except (ArrowException, OSError, ValueError) as error:
        raise BrokenStream(f"the Parquet data is cut or corrupt ({error})") from None


def _lines(batch: Any, source: str, line: int, notes: Notes) -> Iterator[bytes]:
    try:
        rows = batch.to_pylist()
    except (ValueError, OverflowError) as error:
        if len(batch) == 1:
            notes.damaged(source, line, f"a cell cannot be read ({error})")
            yield b"\n"
        for row in range(len(batch) * (len(batch) > 1)):
            yield from _lines(batch.slice(row, 1), source, line + row, notes)
    else:
        yield from (json.dumps(row, default=_plain).encode() + b"\n" for row in rows)


def _plain(value: Any) -> str:
    return decode(value) if isinstance(value, bytes) else str(value)


def _keys(schema: Any, wanted: Wanted | None) -> dict[str, str]:
    """The columns to read, each with the key to give it."""
    if wanted is None:
        return {field.name: field.name for field in schema if not _is_vector(field.type)}
    names = {columns.column_name(name): name for name in schema.names}
    sure_ids = [name for name in names if columns.find((name,), columns.DOCUMENT_ID)]
    ids = [wanted.id] if wanted.id else sure_ids or [columns.find_id(tuple(names), ()) or ""]
    texts = wanted.text or {*columns.TEXT} & {*names}
    texts = texts or {name for name in names if _has_text(schema.field(names[name]).type)}
    if wanted.id and wanted.id not in names or not texts & {*names}:
        return _keys(schema, None)  # so that the error can list them
    keys = {names[name]: name for name in names if name in (*ids, *texts, *columns.TITLE)}
    labels = (schema.pandas_metadata or {}).get("index_columns", [])
    if not (wanted.id or sure_ids) and len(labels) == 1 and labels[0] in schema.names:
        is_named, kind = not columns.is_row_numbers(labels[0]), schema.field(labels[0]).type
        keys |= {labels[0]: "docno"} if is_named or _has_text(kind) else {}
    return {name: keys[name] for name in schema.names if name in keys}


def _is_vector(kind: Any) -> bool:
    return hasattr(kind, "value_type") and str(kind.value_type) in ("halffloat", "float", "double")


def _has_text(kind: Any) -> bool:
    """A structure that holds bytes is a picture or a sound."""
    return not kind.num_fields if "binary" in str(kind) else "string" in str(kind)


def _sizes(group: Any, names: list[str]) -> Counter[str]:
    sizes = Counter[str]()
    for chunk in map(group.column, range(group.num_columns)):
        path = chunk.path_in_schema
        sizes[path if path in names else path.partition(".")[0]] += chunk.total_uncompressed_size
    return sizes


def _note_columns_left_out(
    schema: Any,
    keys: dict[str, str],
    sizes: Counter[str],
    rows: int,
    wanted: Wanted | None,
    notes: Notes,
) -> None:
    left_out = [field for field in schema if field.name not in keys and not _is_vector(field.type)]
    notes.unindexed_fields.update(columns.column_name(field.name) for field in left_out)
    lost = max((sizes[field.name] for field in left_out if _has_text(field.type)), default=0)
    if wanted and not wanted.text and lost > sum(sizes[name] for name in keys):
        notes.count(MOSTLY_LEFT_OUT, rows)
