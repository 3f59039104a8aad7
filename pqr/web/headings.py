"""What to call a document in a list."""

from collections import defaultdict
from collections.abc import Sequence
from os.path import commonprefix

from pqr.index.reader import IndexReader

_WORDS = 9
_CHARACTERS = 600  # in which two documents are compared


def headings(index: IndexReader, docnos: Sequence[str]) -> list[str]:
    """Each one's title; or else its opening words, past any that it shares with another."""
    found = {
        docno: index.title(docno) or _shortened(index.preview(docno).split()) for docno in docnos
    }
    alike = defaultdict(list)
    for docno in docnos:
        if not index.title(docno):
            alike[found[docno]].append(docno)
    for group in (group for group in alike.values() if len(group) > 1):
        text_of = index.text if index.has_text else index.preview
        openings = [text_of(docno)[:_CHARACTERS].split() for docno in group]
        shared = len(commonprefix(openings))
        for docno, words in zip(group, openings, strict=True):
            own = words[shared:]
            found[docno] = (
                f"...{_shortened(own)}" if own else f"{docno}: {found[docno]}".strip(": ")
            )
    return [found[docno] or docno for docno in docnos]


def _shortened(words: Sequence[str]) -> str:
    return " ".join(words[:_WORDS]) + "..." * (len(words) > _WORDS)
