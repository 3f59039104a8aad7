"""What the user can choose when building an index."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from pqr.analysis.analyzer import Analyzer
from pqr.analysis.lucene import LuceneAnalyzer
from pqr.analysis.stopwords import LUCENE_STOP_WORDS, smart_stop_list
from pqr.errors import PqrError, require, require_numbers
from pqr.formats.documents.blocks import FORMATS
from pqr.formats.documents.presets import PRESETS
from pqr.formats.limits import MEGABYTE
from pqr.index.reader import IndexReader

DUPLICATES = ("error", "first", "last")
_LEAST_MEMORY = 256 * MEGABYTE


@dataclass(frozen=True)
class IndexOptions:
    """None means the default or, when appending, what the index already uses."""

    format: str | None = None
    fields: frozenset[str] | None = None
    id_field: str | None = None
    preset: str | None = None
    spam_scores: Path | None = None
    spam_threshold: int = 70
    stemmer: str | None = None
    stopwords: frozenset[str] | None = None
    duplicates: str = "error"
    strict: bool = False
    overwrite: bool = False
    append: bool = False
    lean: bool = False
    memory: int | None = None  # bytes, over all processes
    progress: bool = False
    encoding: str | None = None
    exclude: tuple[str, ...] = ()  # globs
    remove: tuple[str, ...] = ()  # ids, from the index that is appended to

    def __post_init__(self) -> None:
        choices: dict[str, Collection[str]] = {
            "format": FORMATS,
            "preset": PRESETS,
            "duplicates": DUPLICATES,
        }
        for name in (*choices, "stemmer"):
            require(isinstance(getattr(self, name), str | None), f"{name} must be one name")
        for name, known in choices.items():
            value = getattr(self, name)
            require(value is None or value in known, f"{name} must be one of {', '.join(known)}")
        require(not (self.overwrite and self.append), "choose either --overwrite or --append")
        require(
            self.memory is None or self.memory >= _LEAST_MEMORY, "--memory must be 256M or more"
        )
        require_numbers(spam_threshold=self.spam_threshold)
        require(0 <= self.spam_threshold <= 100, "--spam-threshold must be from 0 to 100")
        try:
            b"text".decode(self.encoding or "utf-8", "replace")
        except (LookupError, TypeError, ValueError):
            raise PqrError(f"no encoding {self.encoding!r}; name one such as cp1251") from None


def choose_analyzer(options: IndexOptions, base: IndexReader | None) -> Analyzer:
    usual: Analyzer
    if base:
        usual = base.analyzer
    elif options.stemmer == "lucene":
        usual = LuceneAnalyzer("lucene", LUCENE_STOP_WORDS)
    elif options.stemmer in (None, "krovetz", "none", "porter", "english"):
        usual = Analyzer("krovetz", smart_stop_list())
    else:
        usual = Analyzer("krovetz", frozenset())
    stopwords = usual.stopwords if options.stopwords is None else options.stopwords
    analyzer = replace(usual, stemmer=options.stemmer or usual.stemmer, stopwords=stopwords)
    require(
        base is None or analyzer == usual,
        "--append must use the index's own stemmer and stop list; leave those options out",
    )
    analyzer.term("testing")  # fails now if the stemmer is not there
    return analyzer


def is_lean(options: IndexOptions, base: IndexReader | None) -> bool:
    require(
        not (options.lean and base and base.has_positions),
        "--append keeps the index's positions and text; leave --lean out",
    )
    return not base.has_positions if base else options.lean


def parse_size(size: int | str) -> int:
    """Bytes, from a number of them or from text such as 512M or 1.5G."""
    found = re.fullmatch(r"(?i)(\d{1,18}(?:\.\d+)?) ?([kmgt]?)i?b?", str(size).strip())
    if not found:
        raise PqrError(f"{size!r} is not an amount of memory; write it like 512M or 2G")
    return int(float(found[1]) * 1024 ** " kmgt".index(found[2].lower() or " "))
