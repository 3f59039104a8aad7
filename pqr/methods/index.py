"""The index as users have it: the reader, and snippets."""

from typing import Any

from pqr.index.reader import IndexReader
from pqr.lazy import imported
from pqr.query.parser import parse
from pqr.snippets.passages import best_passage


class Index(IndexReader):
    """An open index, from `build_index` or `open_index`.

    Attributes
    ----------
    document_count, term_count, token_count : int
        The numbers of documents, of distinct terms, and of words, stop words included.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "The ocean tides", "d2": "Fresh bread"}, "my-index")
    >>> index.term_statistics("tides")
    TermStatistics(term='tide', document_frequency=1, collection_frequency=1)
    >>> index.document_vector("d1")
    {'ocean': 1, 'tide': 1}
    """

    def passage(self, docno: str, query: str) -> str:
        """The snippet: the few lines of a document that best match a query."""
        pieces = best_passage(self, docno, parse(self, query, exact=True))
        return "".join(piece.text for piece in pieces)

    def text_loader(self, fields: Any = "*", **_: Any) -> Any:
        """What PyTerrier's pt.text.get_text asks for."""
        return imported("pqr.pyterrier:text_loader")(self, fields)
