"""Merging very many segments in levels.

Each range of a merge opens every part, and the number of ranges grows with the collection too. So
one merge of n segments costs n squared. Merging at most FAN_IN at a time costs n log n.
"""

import math
import uuid
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from shutil import rmtree

from pqr.errors import PqrError
from pqr.index.building.merge import Merge
from pqr.index.building.parts import Part
from pqr.index.store import Stored, Writer, digest
from pqr.parallel import Workers, progress_bar

FAN_IN = 64


def few_enough(
    segments: Sequence[Path], work: Path, workers: Workers, memory: int, shown: bool
) -> list[Path]:
    """At most FAN_IN segments with the same documents, in the same order."""
    while (total := len(segments)) > FAN_IN:
        count = max(math.ceil(total / FAN_IN), min(math.isqrt(total), FAN_IN))
        bounds = [total * number // count for number in range(count + 1)]
        groups = [segments[first:end] for first, end in pairwise(bounds)]
        merged = []
        with progress_bar("merging segments", count, shown, unit="group") as bar:
            for folder in workers.map(partial(_merge_group, work, memory), groups):
                merged.append(folder)
                bar.update()
        segments = merged
    return list(segments)


def _merge_group(work: Path, memory: int, segments: Sequence[Path]) -> Path:
    """The folder's name says what went into it, so a later run can use it again."""
    folder = work / f"group-{digest([str(each.relative_to(work)) for each in segments])}"
    with suppress(PqrError):
        Stored(folder).verify()
        return folder
    rmtree(folder, ignore_errors=True)
    draft = work / f"draft-{uuid.uuid4().hex}"
    writer = Writer(draft / "arrays")
    merge = Merge([Part(each) for each in segments], Workers(1), memory, draft, shown=False)
    merge.sort_docnos()  # the last merge reports any repeated ids
    writer.commit(folder, writer.finish(merge.write(writer)), durable=False)
    rmtree(draft)
    return folder
