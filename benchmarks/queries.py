"""Twelve-word queries, cut from a corpus's documents."""

import random
from pathlib import Path

import pqr
from pqr.analysis.words import split_words

_WORDS = 12


def cut_queries(index: pqr.Index, count: int, with_stop_words: bool) -> list[str]:
    """Twelve words in a row, each query from a random document. Without stop words, all twelve
    are terms, which is about twice the work."""
    rng, queries = random.Random(0), list[str]()
    while len(queries) < count:
        words = split_words(index.text(index.docnos[rng.randrange(index.document_count)].decode()))
        words = [word for word in words if with_stop_words or index.analyze(word)]
        start = rng.randrange(max(len(words) - _WORDS, 0) + 1)
        query = " ".join(words[start : start + _WORDS])
        if len(words) >= _WORDS and index.analyze(query):
            queries.append(query)
    return queries


def write_topics(queries: list[str], path: Path) -> Path:
    path.write_text("".join(f"{number}\t{text}\n" for number, text in enumerate(queries, 1)))
    return path
