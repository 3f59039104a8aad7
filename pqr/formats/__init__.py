"""Bytes to documents, topics, qrels and runs; one file a format."""
