"""A Jupyter notebook, as one document of its cells' sources."""

import json
import re
from collections.abc import Iterator

from pqr.formats.documents.prose import markdown_title
from pqr.formats.json_values import is_lines
from pqr.formats.records import Block, Document, Notes, Wanted


def is_notebook(head: bytes) -> bool:
    starts_so = re.match(rb'\s*\{\s*"(cells|metadata|nbformat)"', head) and not is_lines(head)
    return bool(starts_so and re.search(rb'"nbformat"|"cell_type":\s*"(code|markdown)"', head))


def parse(block: Block, _wanted: Wanted, notes: Notes) -> Iterator[Document]:
    try:
        cells = json.loads(notes.decode(block.data, block.source), strict=False)["cells"]
        sources = [("".join(cell["source"]), cell["cell_type"]) for cell in cells]
        title = markdown_title("\n".join(text for text, kind in sources if kind == "markdown"))
        yield Document(block.docno, "\n\n".join(text for text, _ in sources), 1, title)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        notes.damaged(block.source, 1, f"not a whole notebook of version 4 ({error!r})")
