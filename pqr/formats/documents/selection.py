"""What the user has chosen to index."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from pqr.formats.records import (
    Wanted,
)


@dataclass(frozen=True)
class Selection:
    """Which documents to read, and which parts of them."""

    format: str | None = None
    fields: frozenset[str] | None = None
    preset: str | None = None
    spam_table: Path | None = None
    spam_threshold: int = 70
    id_field: str | None = None
    encoding: str | None = None
    exclude: tuple[str, ...] = ()  # globs

    @property
    def wanted(self) -> Wanted:
        return Wanted(self.id_field, self.fields)

    def excludes(self, name: str) -> bool:
        """Whether a glob matches this path inside a folder, or any run of its parts."""
        globs = (glob.removeprefix("./").strip("/") for glob in self.exclude)
        return any(fnmatchcase(f"/{name}/", f"*/{glob}/*") for glob in globs)
