import sqlite3

import pqr

connection = sqlite3.connect(":memory:")
connection.execute("CREATE VIRTUAL TABLE documents USING fts5(docno UNINDEXED, text)")
connection.execute("INSERT INTO documents VALUES ('a', 'kiln firing')")
connection.row_factory = lambda cursor, row: dict(
    zip([each[0] for each in cursor.description], row, strict=False)
)
assert pqr.FTS5(connection)("kiln")[0][0] == "a"
