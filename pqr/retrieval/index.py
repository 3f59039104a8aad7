"""The index as users have it: the reader, and snippets."""

from pqr.formats.limits import check_query
from pqr.index.reader import IndexReader
from pqr.retrieval.snippets import best_passage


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
        check_query(query, "query")
        words = set(self.analyzer.words(query)) - {"a", "i"}
        literals = sorted(filter(None, map(self.find_literal, words)))
        terms = list(dict.fromkeys([*self.term_numbers(query), *literals]))
        return "".join(piece.text for piece in best_passage(self, docno, terms))
