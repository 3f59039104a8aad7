"""Parquet as JSON lines, through the parquet extra."""

import json
from collections.abc import Iterator
from typing import IO, Any

from pqr.errors import extra
from pqr.formats.containers.stream import BrokenStream
from pqr.formats.text import decode

MAGIC = b"PAR1\x15"


def as_lines(file: IO[bytes], source: str) -> Iterator[bytes]:
    parquet = extra("pyarrow.parquet", "parquet", f"{source}: reading Parquet")
    from pyarrow import ArrowException, types

    def is_vector(kind: Any) -> bool:
        return hasattr(kind, "value_type") and types.is_floating(kind.value_type)

    def plain(value: Any) -> str:
        return decode(value) if isinstance(value, bytes) else str(value)

    try:
        table = parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        names = [field.name for field in table.schema_arrow if not is_vector(field.type)]
        for batch in table.iter_batches(256, columns=names, use_threads=False):
            yield "".join(
                json.dumps(row, default=plain) + "\n" for row in batch.to_pylist()
            ).encode()
    except (ArrowException, OSError, ValueError, OverflowError) as error:
        raise BrokenStream(f"the Parquet data is cut or corrupt ({error})") from None
