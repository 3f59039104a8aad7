"""An index keeps the analysis that it was built with."""

from collections.abc import Mapping
from typing import Any

from pqr.analysis.analyzer import Analyzer
from pqr.analysis.lucene import LuceneAnalyzer
from pqr.lazy import imported

_BY_VERSION = {kind.version: kind for kind in (Analyzer, LuceneAnalyzer)}


def stored_analyzer(stored: Mapping[str, Any]) -> Analyzer:
    """The reverse of `Analyzer.as_dict`."""
    version = stored.get("version", 1)
    kind = _BY_VERSION.get(version) or imported("pqr.compat.analysis:RETIRED_ANALYZERS")[version]
    return kind(stored["stemmer"], frozenset(stored["stopwords"]))
