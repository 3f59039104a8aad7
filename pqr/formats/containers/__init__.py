"""Paths to bytes. Read in this order:

stream.py       bytes that can be peeked at
sources.py      folders and archives
compression.py  gzip, bzip2, xz and zstd; lzw.py is Unix compress
parquet.py      Parquet as JSON lines
"""
