"""An index keeps the analysis that it was built with."""

from collections.abc import Mapping
from typing import Any

from pqr.analysis.analyzer import Analyzer
from pqr.analysis.lucene import LuceneAnalyzer
from pqr.compat.analysis import FirstAnalyzer, SecondAnalyzer

_BY_VERSION = {
    kind.version: kind for kind in (FirstAnalyzer, SecondAnalyzer, Analyzer, LuceneAnalyzer)
}


def stored_analyzer(stored: Mapping[str, Any]) -> Analyzer:
    """The reverse of `Analyzer.as_dict`."""
    kind = _BY_VERSION[stored.get("version", 1)]
    return kind(stored["stemmer"], frozenset(stored["stopwords"]))
