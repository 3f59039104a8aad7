"""The sizes beyond which input is refused. docs/FORMATS.md states them."""

from pqr.errors import PqrError, require

MEGABYTE = 1 << 20

RECORD_BYTES = 64 * MEGABYTE
ID_BYTES = 255
WORD_CHARACTERS = 255
QUERY_CHARACTERS = 100_000
QUERY_TERMS = 1024
QUERY_WORDS = 8192  # in Indri's language and for SDM, where a repeated word is more work
REWRITES = 200  # of one query; each can be as long as a query
QUERY_NESTING = 32
PHRASE_CHECKED_WORDS = 10_000_000  # of text, read to check the stop words of a query's phrases
ARCHIVE_NESTING = 6
JSON_NESTING = 100


def decompressed_bytes(size_on_disk: int) -> int:
    """What one file may unpack to. Text shrinks about 5 times, a decompression bomb 1000."""
    return 256 * MEGABYTE + 100 * size_on_disk


def check_query(query: object, place: str) -> None:
    if not isinstance(query, str):
        raise PqrError(f"{place}: a query must be a string, not a {type(query).__name__}")
    require(
        len(query) <= QUERY_CHARACTERS,
        f"{place}: over the limit of {QUERY_CHARACTERS:,} characters; shorten the query",
    )
