"""SQLite's full-text search as a keyword service."""

import re
import sqlite3
from collections.abc import Iterable
from pathlib import Path

from pqr.errors import PqrError, require
from pqr.files import PathLike

_WORD = re.compile(r"[^\s\x00-/:-@\[-`{-\x7f\ud800-\udfff]+")  # no ASCII punctuation, so no quote


def _identifier(name: str) -> str:
    # Not in double quotes: SQLite would take a misspelt column for a string.
    return "`" + name.replace("`", "``") + "`"


class FTS5:
    """Call it with words to get (docno, text, score) for the documents that hold any of them,
    best first by SQLite's BM25. The words are quoted, so none is ever FTS5 syntax."""

    def __init__(
        self,
        database: PathLike | sqlite3.Connection,
        *,
        table: str = "documents",
        id_column: str = "docno",
        text_column: str = "text",
        hits: int = 100,
    ) -> None:
        name, self.hits = _identifier(table), hits
        self._select = (
            f"SELECT {_identifier(id_column)}, {_identifier(text_column)}, -rank FROM {name} "
            f"WHERE {name} MATCH ? ORDER BY rank LIMIT ?"
        )
        try:
            if not isinstance(database, sqlite3.Connection):
                require(Path(database).is_file(), f"{database}: no such database")
                database = sqlite3.connect(
                    f"{Path(database).absolute().as_uri()}?mode=ro", uri=True
                )
            self.connection = database
            self("test")
        except sqlite3.Error as error:
            raise PqrError(
                f"cannot search the FTS5 table {table!r} ({error}); check the names"
            ) from None

    @classmethod
    def create(
        cls, database: PathLike, documents: Iterable[tuple[str, str]], *, hits: int = 100
    ) -> "FTS5":
        """A new table of (docno, text) pairs, Porter-stemmed, in a file or in :memory:."""
        try:
            with sqlite3.connect(database) as connection:
                connection.execute("BEGIN")  # so that a failure leaves no half-filled table
                connection.execute(
                    "CREATE VIRTUAL TABLE documents "
                    "USING fts5(docno UNINDEXED, text, tokenize=porter)"
                )
                connection.executemany("INSERT INTO documents VALUES (?, ?)", documents)
        except sqlite3.Error as error:
            raise PqrError(f"{database}: cannot create the FTS5 table ({error})") from None
        return cls(connection, hits=hits)

    def __call__(self, query: str) -> list[tuple[str, str, float]]:
        expression = " OR ".join(f'"{word}"' for word in _WORD.findall(query))
        rows = self.connection.execute(self._select, (expression, self.hits)) if expression else ()
        return [(str(docno), text or "", score) for docno, text, score in rows]
