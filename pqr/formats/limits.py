"""The sizes beyond which input is refused. docs/FORMATS.md states them."""

MEGABYTE = 1 << 20

RECORD_BYTES = 64 * MEGABYTE
ID_BYTES = 255
WORD_CHARACTERS = 255
QUERY_CHARACTERS = 100_000
QUERY_TERMS = 1024
QUERY_WORDS = 8192  # in Indri's language and for SDM, where a repeated word is more work
QUERY_NESTING = 32
ARCHIVE_NESTING = 6


def decompressed_bytes(size_on_disk: int) -> int:
    """What one file may unpack to. Text shrinks about 5 times, a decompression bomb 1000."""
    return 256 * MEGABYTE + 100 * size_on_disk
