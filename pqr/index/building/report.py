"""What a build tells its user, on the command line and in Python alike."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pqr.errors import log, some
from pqr.formats import records
from pqr.formats.documents.listing import InputFile
from pqr.formats.documents.presets import PRESETS
from pqr.formats.records import Notes
from pqr.index.building.options import IndexOptions
from pqr.index.counts import Counts
from pqr.index.store import Stored
from pqr.index.strings import Strings

_SHOWN = 5  # of each kind of problem
_WARNED_OF = (
    *(records.TRUNCATED, records.DAMAGED, records.UNSPLIT),
    *(records.SKIPPED, records.NOT_UTF8, records.GUESSED_HEADER),
)


def warn_of(notes: Notes, documents: int) -> None:
    """`documents` is how many were read."""
    for kind in _WARNED_OF:
        problems = sorted({problem for problem in notes.problems if problem.kind == kind})
        for _, place, detail in problems[:_SHOWN]:
            log.warning(f"{place}: {kind}: {detail}")
        if len(problems) > _SHOWN:
            log.warning(f"{kind}s: {len(problems):,} in all; `pqr inspect --problems` lists them")
    for reason, count in sorted(notes.counts.items()):
        if reason.startswith((records.NUMBERED, records.GUESSED_ID)):
            log.warning(f"{reason}: {count:,}; --id-field (id_field=) names the ids")
        elif reason == records.MOSTLY_LEFT_OUT and 10 * count >= documents:
            log.warning(
                f"most of the text of {count:,} records is in fields that were not indexed "
                f"({some(sorted(notes.unindexed_fields), 12)}); --fields names those to index"
            )


def why_no_documents(files: Sequence[InputFile], notes: Notes) -> str:
    reasons = [f"{place}: {detail}" for _, place, detail in notes.problems[:1]]
    reasons += [f"{count:,} {reason}" for reason, count in notes.counts.items()]
    where = files[0].source if files else "the input"
    if len(files) > 1:
        where += " and the other files"
    return f"no documents in {where}" + (f" ({'; '.join(reasons)})" if reasons else "")


def of_duplicates(
    parts: Sequence[Path], first_documents: np.ndarray, repeats: Sequence[tuple[int, int]]
) -> str:
    def locate(document: int) -> tuple[Stored, int]:
        number = int(first_documents.searchsorted(document, "right")) - 1
        return Stored(parts[number]), int(document - first_documents[number])

    def describe(part: Stored, row: int, name: str) -> str:
        if f"{name}.text" not in part:
            return f"the index {part.folder}"
        return Strings.stored(part, name)[row].decode()

    first, repeat = map(locate, min(repeats, key=lambda pair: pair[1]))
    places = [describe(*each, "places") for each in (first, repeat)]
    are_two_files = len({place.rpartition(":")[0] for place in places}) == 2
    if "places.text" not in first[0]:
        remedy = "give it another id; or, if it is a newer version, --duplicates last replaces"
    elif are_two_files and _terms_of(*first) != _terms_of(*repeat):
        remedy = "their texts differ, so give each its own id, or leave a file out with --exclude"
    else:
        remedy = (
            "give each its own id; or, if they are copies, --duplicates first or last keeps one"
        )
    return (
        f"{places[1]}: duplicate id {describe(*repeat, 'docnos')}, also in {places[0]} "
        f"({len(repeats):,} in all); {remedy}"
    )


def _terms_of(part: Stored, document: int) -> list[str]:
    terms = Strings.stored(part, "terms")
    return terms.take(Counts(part, "vectors", len(terms)).row(document)[0])


def compare_with_preset(documents: int, options: IndexOptions) -> None:
    if options.preset:
        preset = PRESETS[options.preset]
        published = preset.documents_without_spam if options.spam_scores else preset.documents
        if published and documents != published:
            log.warning(
                f"{documents:,} documents, where the published count for {options.preset} is "
                f"{published:,}; copies differ, but see `pqr inspect --problems`"
            )
