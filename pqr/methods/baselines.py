"""The baselines: query likelihood, BM25, RM3, SDM and Indri's language."""

from abc import abstractmethod
from dataclasses import astuple, replace
from functools import partial
from typing import Any

from pqr.errors import require
from pqr.formats import limits
from pqr.formats.boosts import boosted_clauses
from pqr.index.reader import IndexReader
from pqr.methods.expanding import ExpandingRetriever
from pqr.methods.result import Result
from pqr.methods.retriever import Retriever
from pqr.query.indri_syntax import parse_indri
from pqr.query.lucene_syntax import read_clauses
from pqr.query.parsed import ParsedQuery, TermWeights
from pqr.query.parser import parse, without_weights
from pqr.query.printing import Clause
from pqr.query.structured import Structured
from pqr.retrieval import rm3
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.clauses import ranking_by
from pqr.retrieval.formula import Formula
from pqr.retrieval.indri import structured_likelihood
from pqr.retrieval.likelihood import DEFAULT_MU, Dirichlet
from pqr.retrieval.request import Request
from pqr.retrieval.sdm import Dependence


class _ByFormula(Retriever):
    @property
    @abstractmethod
    def _formula(self) -> Formula: ...

    def answer(self, request: Request, hits: int = 1000) -> Result:
        rank = partial(request.retrieve, request.query.weights, self._formula)
        return Result(request, hits, rank if request.query else None)


class QL(_ByFormula):
    """Query likelihood with Dirichlet smoothing, with Indri's scores.

    Parameters
    ----------
    index : Index
        The index to search.
    mu : float, default 1000
        The Dirichlet prior, in words.

    References
    ----------
    C. Zhai and J. Lafferty, "A Study of Smoothing Methods for Language Models Applied to Ad Hoc
    Information Retrieval", SIGIR 2001.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> pqr.QL(index, mu=500).search("tides")[0].docno
    'd1'
    """

    name = "ql"

    def __init__(self, index: IndexReader, *, mu: float = DEFAULT_MU) -> None:
        super().__init__(index)
        self.mu = Dirichlet(mu).mu

    @property
    def _formula(self) -> Formula:
        return Dirichlet(self.mu)


class BM25(_ByFormula):
    """BM25 in Lucene's form, with Anserini's defaults.

    Parameters
    ----------
    index : Index
        The index to search.
    k1 : float, default 0.9
        How slowly term frequency saturates.
    b : float, default 0.4
        How much document length counts, from 0 to 1.

    References
    ----------
    S. Robertson and H. Zaragoza, "The Probabilistic Relevance Framework: BM25 and Beyond", 2009.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> pqr.BM25(index, k1=1.2)
    BM25(k1=1.2, b=0.4)
    """

    name = "bm25"

    def __init__(self, index: IndexReader, *, k1: float = 0.9, b: float = 0.4) -> None:
        formula = BM25Scorer(k1, b)
        super().__init__(index)
        self.k1, self.b = formula.k1, formula.b

    @property
    def _formula(self) -> BM25Scorer:
        return BM25Scorer(self.k1, self.b)

    def _parse(self, text: str, label: str) -> ParsedQuery:
        """A query with weights is read as Lucene reads it, with its names and its phrases."""
        if not boosted_clauses(text):
            return super()._parse(text, label)
        return replace(
            parse(self.index, text, label, exact=True),
            phrases=(),
            possessives=(),
            literals=frozenset(),
        )

    def answer(self, request: Request, hits: int = 1000) -> Result:
        if not request.query.boosted:
            return super().answer(request, hits)
        clauses = read_clauses(self.index, request.query.boosted)
        return Result(request, hits, partial(ranking_by, clauses, request, formula=self._formula))


class _Expansion(Result):
    """The result of an RM3, whose words are spelled only if the query is to be printed."""

    def __init__(self, request: Request, hits: int, weights: TermWeights, formula: Formula) -> None:
        rank = partial(request.retrieve, weights, formula)
        super().__init__(request, hits, rank if weights else None, weights)
        self._weights = weights

    @property
    def clauses(self) -> list[Clause]:
        heaviest_first = sorted(self._weights.items(), key=lambda item: -item[1])
        spelling = self.request.index.spelling
        return [Clause(spelling(term), weight, term) for term, weight in heaviest_first]


class _WithFeedback(_ByFormula, ExpandingRetriever):
    _feedback: rm3.Feedback

    def answer(self, request: Request, hits: int = 1000) -> Result:
        query, formula = request.query.weights, self._formula
        weights = rm3.expand(self.index, query, formula, self._feedback, request.hints)
        return _Expansion(request, hits, weights, formula)

    def _parse(self, text: str, label: str) -> ParsedQuery:
        return Retriever._parse(self, text, label)

    def keywords(self) -> dict[str, Any]:
        keywords = super().keywords()
        documents, terms, weight = astuple(keywords.pop("_feedback"))
        return keywords | {"fb_docs": documents, "fb_terms": terms, "original_weight": weight}


class RM3(_WithFeedback, QL):
    """Query likelihood of the query mixed with the relevance model of its top documents.

    Parameters
    ----------
    index : Index
        The index to search.
    mu : float, default 1000
        The Dirichlet prior, in words.
    fb_docs, fb_terms : int, default 10
        The numbers of feedback documents and of expansion terms.
    original_weight : float, default 0.5
        The original query's share of the expanded one.

    References
    ----------
    V. Lavrenko and W. B. Croft, "Relevance-Based Language Models", SIGIR 2001.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> pqr.RM3(index).expansion("tides")
    {'tides': 0.75, 'ocean': 0.25}
    """

    name = "rm3"

    def __init__(
        self,
        index: IndexReader,
        *,
        mu: float = DEFAULT_MU,
        fb_docs: int = 10,
        fb_terms: int = 10,
        original_weight: float = 0.5,
    ) -> None:
        super().__init__(index, mu=mu)
        self._feedback = rm3.Feedback(fb_docs, fb_terms, original_weight)


class BM25RM3(_WithFeedback, BM25):
    """RM3 with BM25 for both retrievals. A document's score is its weight in the feedback.

    Parameters
    ----------
    index : Index
        The index to search.
    k1 : float, default 0.9
        How slowly term frequency saturates.
    b : float, default 0.4
        How much document length counts, from 0 to 1.
    fb_docs, fb_terms : int, default 10
        The numbers of feedback documents and of expansion terms.
    original_weight : float, default 0.5
        The original query's share of the expanded one.

    References
    ----------
    V. Lavrenko and W. B. Croft, "Relevance-Based Language Models", SIGIR 2001.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> pqr.BM25RM3(index).indri_query("tides")
    '#weight( 0.750000000 tides 0.250000000 ocean )'
    """

    name = "bm25-rm3"

    def __init__(
        self,
        index: IndexReader,
        *,
        k1: float = 0.9,
        b: float = 0.4,
        fb_docs: int = 10,
        fb_terms: int = 10,
        original_weight: float = 0.5,
    ) -> None:
        super().__init__(index, k1=k1, b=b)
        self._feedback = rm3.Feedback(fb_docs, fb_terms, original_weight)


class Indri(Retriever):
    """Queries in Indri's language, with its scores. docs/QUERIES.md lists the operators.

    Parameters
    ----------
    index : Index
        The index to search.
    mu : float, default 1000
        The Dirichlet prior, in words.

    References
    ----------
    D. Metzler and W. B. Croft, "Combining the Language Model and Inference Network Approaches to
    Retrieval", 2004.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> pqr.Indri(index).search("#weight( 2 #1( ocean tides ) 1 bread )")[0].docno
    'd1'
    """

    name = "indri"

    def __init__(self, index: IndexReader, *, mu: float = DEFAULT_MU) -> None:
        super().__init__(index)
        self.mu = Dirichlet(mu).mu

    def _parse(self, text: str, label: str) -> ParsedQuery:
        if "#" in text or not boosted_clauses(text):
            return parse_indri(self.index, text, label)
        query = parse(self.index, text, label)
        return replace(query, features=tuple(query.weights.items()))

    def _structured(self, query: ParsedQuery) -> Structured:
        return dict(query.features)

    def answer(self, request: Request, hits: int = 1000) -> Result:
        query = self._structured(request.query)
        rank = partial(structured_likelihood, self.index, query, self.mu, among=request.among)
        return Result(request, hits, rank if request.query else None)


class SDM(Indri):
    """The sequential dependence model, for plain text. The index must have positions.

    Parameters
    ----------
    index : Index
        The index to search.
    mu : float, default 1000
        The Dirichlet prior, in words.
    term_weight, ordered_weight, unordered_weight : float, default 0.85, 0.1 and 0.05
        The weights of single words, of adjacent pairs as phrases, and of those pairs within
        eight words.

    References
    ----------
    D. Metzler and W. B. Croft, "A Markov Random Field Model for Term Dependencies", SIGIR 2005.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> pqr.SDM(index).search("ocean tides")[0].docno
    'd1'
    """

    name = "sdm"

    def __init__(
        self,
        index: IndexReader,
        *,
        mu: float = DEFAULT_MU,
        term_weight: float = 0.85,
        ordered_weight: float = 0.1,
        unordered_weight: float = 0.05,
    ) -> None:
        super().__init__(index, mu=mu)
        weights = astuple(Dependence(term_weight, ordered_weight, unordered_weight))
        self.term_weight, self.ordered_weight, self.unordered_weight = weights
        _ = index.positions  # an index without them fails now

    def _parse(self, text: str, label: str) -> ParsedQuery:
        query, most = Retriever._parse(self, text, label), limits.QUERY_WORDS
        require(len(query.terms) <= most, f"{label}: over the limit of {most:,} words; shorten it")
        return without_weights(query, "SDM")

    def _structured(self, query: ParsedQuery) -> Structured:
        return Dependence(self.term_weight, self.ordered_weight, self.unordered_weight).query(query)
