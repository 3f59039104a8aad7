"""Building, storing and reading the index. Read in this order:

reader.py        an open index, over counts.py, positions.py, texts.py, lsa.py and strings.py
accent_table.py  terms that differ only by accents
store.py         arrays on disk, with checksums.py and arrays.py
export.py        an index as a CIFF file
building/        from documents to those arrays
"""
