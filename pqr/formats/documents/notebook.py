"""A Jupyter notebook, as one document of its cells' sources."""

import json
import re
from collections.abc import Iterator

from pqr.formats.json_values import is_lines
from pqr.formats.records import Block, Document, Notes, Wanted


def is_notebook(head: bytes) -> bool:
    starts_so = re.match(rb'\s*\{\s*"(cells|metadata|nbformat)"', head) and not is_lines(head)
    return bool(starts_so and re.search(rb'"nbformat"|"cell_type":\s*"(code|markdown)"', head))


def parse(block: Block, _wanted: Wanted, notes: Notes) -> Iterator[Document]:
    try:
        cells = json.loads(notes.decode(block.data, block.source), strict=False)["cells"]
        yield Document(block.docno, "\n\n".join("".join(cell["source"]) for cell in cells), 1)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        notes.damaged(block.source, 1, f"not a whole notebook of version 4 ({error!r})")
