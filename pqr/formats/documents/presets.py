"""The paper's three collections: which documents and fields, and how many there should be."""

from typing import NamedTuple

from pqr.formats.documents.trec import NEWS_FIELDS


class Preset(NamedTuple):
    docno_pattern: str  # by id, not by path: copies of the disks are laid out in many ways
    fields: frozenset[str] | None
    documents: int
    documents_without_spam: int | None = None  # at the paper's threshold of 70


PRESETS = {
    "robust04": Preset(r"(?i)FT|FR94|FBIS|LA", NEWS_FIELDS, 528_155),
    # AP 1990 and ZF3 are on disk 3.
    "trec12": Preset(r"(?i)AP(?!90)|WSJ|ZF(?!3)", NEWS_FIELDS, 469_949),
    "clueweb09b": Preset(r"clueweb09-en(000\d|001[01]|wp0[0-3])-", None, 50_220_423, 29_038_227),
}
