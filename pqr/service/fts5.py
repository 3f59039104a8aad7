"""SQLite's full-text search as a keyword service."""

import re
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from pqr.errors import PqrError, require, require_numbers
from pqr.files import PathLike, checked_path
from pqr.formats.fields import as_document
from pqr.formats.limits import check_query
from pqr.formats.records import Notes, Wanted

_CONTENTLESS = re.compile(r"""(?i)\bcontent\s*=\s*(''|""|``|\[\])\s*[,)]""")
_TOKENIZER = re.compile(
    r"""(?i)\btokenize\s*=\s*('(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`|\[.*?\]|\w+)"""
)
_OPERATORS = {"any": " OR ", "all": " AND "}


def _check_match(match: Any) -> None:
    require(isinstance(match, str) and match in _OPERATORS, 'match must be "any" or "all"')


def _as_tokenized(query: str, tokenizer: str) -> list[str]:
    """The query's words, as a table with that tokenizer splits them."""
    with closing(sqlite3.connect(":memory:")) as scratch:
        scratch.execute(f"CREATE VIRTUAL TABLE query USING fts5(text, tokenize={tokenizer})")
        scratch.execute("CREATE VIRTUAL TABLE terms USING fts5vocab(query, instance)")
        scratch.execute("INSERT INTO query VALUES (?)", (query,))
        return [term for (term,) in scratch.execute("SELECT term FROM terms ORDER BY offset")]


def _splitter_of(definition: str) -> str:
    """A table's tokenizer without its stemmer, as an SQL string. A stem is not always its own."""
    found = _TOKENIZER.search(definition)
    written = found[1] if found else "unicode61"
    if written[0] in "'\"`[":
        written = written[1:-1].replace(2 * written[0], written[0])
    splitter = re.sub(r"(?i)^\s*['\"]?porter['\"]?\s*", "", written) or "unicode61"
    return "'" + splitter.replace("'", "''") + "'"


def _rows(
    connection: sqlite3.Connection, statement: str, arguments: Sequence[Any] = ()
) -> list[Any]:
    """As tuples, whatever the connection's own rows are."""
    with closing(connection.cursor()) as cursor:
        cursor.row_factory = None
        return cursor.execute(statement, arguments).fetchall()


def _read_only(path: PathLike) -> sqlite3.Connection:
    address = f"{Path(path).absolute().as_uri()}?mode=ro"
    return sqlite3.connect(address, uri=True, check_same_thread=False)


def _pairs(documents: Any) -> Iterator[tuple[str, str]]:
    items = documents.items() if isinstance(documents, Mapping) else documents
    for number, document in enumerate(items, 1):
        try:
            yield as_document(document, Wanted(), Notes())[:2]
        except ValueError as error:
            raise PqrError(f"document {number}: {error}") from None


def _joined(texts: Iterable[Any]) -> str:
    return "\n".join(str(text) for text in texts if text)


def _identifier(name: Any) -> str:
    require(isinstance(name, str), f"expected the name of a table or a column, not {name!r:.60}")
    # Not in double quotes: SQLite would take a misspelt column for a string.
    return "`" + name.replace("`", "``") + "`"


class FTS5:
    """SQLite's full-text search, as an engine for `ServicePQR`.

    Call it with words to get (docno, text, score) for the documents that contain them, best
    first by SQLite's BM25. The words are quoted, so none is ever FTS5 syntax.

    Parameters
    ----------
    database : path or sqlite3.Connection
    table, id_column : str, default "documents" and "docno"
        An existing FTS5 table, which stores its content. `FTS5.create` makes a new one.
    text_column : str or list of str, default "text"
        The column with a document's text, or several such as a title and a body.
    hits : int, default 100
        The most results of one call.
    match : {"any", "all"}, default "any"
        Whether a result must contain any of the words, or every one.

    Examples
    --------
    >>> import pqr
    >>> engine = pqr.FTS5.create(":memory:", {"d1": "ocean tides", "d2": "fresh bread"})
    >>> engine("tides")[0][:2]
    ('d1', 'ocean tides')
    """

    def __init__(
        self,
        database: PathLike | sqlite3.Connection,
        *,
        table: str = "documents",
        id_column: str = "docno",
        text_column: str | Sequence[str] = "text",
        hits: int = 100,
        match: str = "any",
    ) -> None:
        _check_match(match)
        self._operator = _OPERATORS[match]
        require_numbers(Integral, hits=hits)
        columns = text_column if isinstance(text_column, list | tuple) else [text_column]
        require(columns, "text_column must name a column or more")
        name, texts, self.hits = _identifier(table), ", ".join(map(_identifier, columns)), hits
        self._select = (
            f"SELECT {_identifier(id_column)}, {texts}, -rank FROM {name} "
            f"WHERE {name} MATCH ? ORDER BY rank LIMIT ?"
        )
        self._lock = threading.Lock()
        self._names: dict[str, Any] = {
            "table": table,
            "id_column": id_column,
            "text_column": text_column,
            "match": match,
        }
        try:
            if not isinstance(database, sqlite3.Connection):
                require(checked_path(database).is_file(), f"{database}: no such database")
                database = _read_only(database)
            self.connection = database
            self._file = _rows(database, "PRAGMA database_list")[0][2]
            definitions = _rows(
                database, "SELECT sql FROM sqlite_master WHERE name = ? COLLATE NOCASE", (table,)
            )
            require(
                not any(_CONTENTLESS.search(sql) for (sql,) in definitions),
                f"the FTS5 table {table!r} is contentless (content=''), so it cannot give the "
                "ids and text that reformulation needs; use one that stores them",
            )
            self._splitter = _splitter_of(" ".join(sql for (sql,) in definitions))
            self("test")
        except sqlite3.Error as error:
            raise PqrError(
                f"cannot search the FTS5 table {table!r} ({error}); check the names"
            ) from None

    @classmethod
    def create(
        cls, database: PathLike, documents: Iterable[Any], *, hits: int = 100, match: str = "any"
    ) -> "FTS5":
        """A new table of pairs, dicts or {docno: text}, Porter-stemmed, in a file or :memory:."""
        checked_path(database)
        _check_match(match)
        require(isinstance(documents, Iterable), "documents must be pairs, dicts or {docno: text}")
        try:
            with sqlite3.connect(database, check_same_thread=False) as connection:
                connection.execute("BEGIN")  # so that a failure leaves no half-filled table
                connection.execute(
                    "CREATE VIRTUAL TABLE documents "
                    "USING fts5(docno UNINDEXED, text, tokenize=porter)"
                )
                connection.executemany("INSERT INTO documents VALUES (?, ?)", _pairs(documents))
        except sqlite3.Error as error:
            raise PqrError(f"{database}: cannot create the FTS5 table ({error})") from None
        return cls(connection, hits=hits, match=match)

    def __reduce__(self) -> tuple:
        """Another process opens the file for itself."""
        require(self._file, "an FTS5 in memory cannot be sent to other processes; use a file")
        return partial(type(self), hits=self.hits, **self._names), (self._file,)

    def __call__(self, query: str) -> list[tuple[str, str, float]]:
        check_query(query, "query")
        rows = self._matches(
            self._words(query.encode(errors="replace").decode().replace("\0", " "))
        )
        require(all(row[0] is not None for row in rows), "a row has no id; check the id column")
        return [(str(docno), _joined(texts), score) for docno, *texts, score in rows]

    def _words(self, query: str) -> list[str]:
        if "trigram" not in self._splitter:  # whose tokens are no words
            with suppress(sqlite3.OperationalError):  # a tokenizer of the user's own connection
                return _as_tokenized(query, self._splitter)
        return [word for word in query.split() if any(map(str.isalnum, word))]

    def _matches(self, words: list[str]) -> list[Any]:
        if not words:
            return []
        quoted = ('"' + word.replace('"', '""') + '"' for word in words)
        arguments = (self._operator.join(quoted), self.hits)
        with self._lock:
            try:
                return _rows(self.connection, self._select, arguments)
            except sqlite3.ProgrammingError as error:
                if "same thread" not in str(error):
                    raise
        require(self._file, "to search from another thread, connect with check_same_thread=False")
        with closing(_read_only(self._file)) as own:
            return _rows(own, self._select, arguments)
