import sqlite3

import pqr

connection = sqlite3.connect(":memory:")
connection.execute(
    "CREATE VIRTUAL TABLE documents "
    """USING fts5(docno UNINDEXED, text, tokenize="unicode61 tokenchars '_-'")"""
)
connection.executemany(
    "INSERT INTO documents VALUES (?, ?)",
    [("a", "call load_table first"), ("b", "an x-ray of the pot")],
)
found = [[hit[0] for hit in pqr.FTS5(connection)(word)] for word in ("load_table", "x-ray")]
assert found == [["a"], ["b"]], found
