"""What a CIFF file must agree with: itself, and the analysis that queries will be given."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from pqr.analysis.analyzer import Analyzer
from pqr.analysis.lucene import LuceneAnalyzer
from pqr.analysis.porter import porter
from pqr.analysis.stemmers import is_english
from pqr.analysis.stopwords import LUCENE_STOP_WORDS
from pqr.analysis.versions import stored_analyzer
from pqr.errors import PqrError, log, require, some
from pqr.formats import ciff
from pqr.index.building.options import IndexOptions
from pqr.index.export import ANALYSIS_MARK
from pqr.index.strings import Strings

# Lengths are rounded, may leave out stop words or count them, and count a CJK character once for
# its two terms. So counts and lengths need agree only within this factor.
_SLACK = 3
_SAMPLED_TERMS, _FEWEST_TERMS = 2000, 20
# The share of common English terms that stemming changes is about 0.05 if they are that stemmer's
# own stems, and 0.3 or more if they are whole words.
_MOST_CHANGED = 0.15


def check_header(header: ciff.Header, path: Path) -> None:
    require(
        header.lists >= header.all_lists,
        f"{path}: it has only {header.lists:,} of the collection's {header.all_lists:,} terms, as "
        "an export of query terms does; feedback needs them all, so get the complete export",
    )
    require(
        header.documents >= header.all_documents,
        f"{path}: it has only {header.documents:,} of the collection's {header.all_documents:,} "
        "documents; get the complete export",
    )
    require(header.documents, f"{path}: there are no documents in it")


def check_lengths(
    source: str, docnos: Strings, lengths: np.ndarray, sums: np.ndarray, tokens: int
) -> None:
    """`sums` are those of each document's counts, and `tokens` is the header's total."""
    if len(too_short := np.flatnonzero(sums > _SLACK * lengths)):
        first = too_short[0]
        raise PqrError(
            f"{source}: the counts of {len(too_short):,} documents far exceed their lengths "
            f"({docnos[first].decode()} has {sums[first]:,} in a length of {lengths[first]:,}), as "
            "if they were a learned model's impacts; pqr needs an export of term frequencies"
        )
    total = int(lengths.sum())
    require(
        total / _SLACK <= tokens <= total * _SLACK,
        f"{source}: its header counts {tokens:,} tokens, but its documents' lengths add up to "
        f"{total:,}; export it again",
    )


def analyzer_for(header: ciff.Header, options: IndexOptions, path: Path) -> Analyzer:
    """That which pqr's export recorded, or else Lucene's; and then what the user named."""
    recorded = _recorded_analyzer(header.description, path)
    analyzer = recorded or LuceneAnalyzer("lucene", LUCENE_STOP_WORDS)
    stemmer = options.stemmer or analyzer.stemmer
    if stemmer == "porter" and not recorded:  # which is what Anserini calls Lucene's
        stemmer = "lucene"
    stopwords = analyzer.stopwords if options.stopwords is None else options.stopwords
    analyzer = replace(analyzer, stemmer=stemmer, stopwords=stopwords)
    analyzer.term("testing")  # fails now if the stemmer is not there
    return analyzer


def _recorded_analyzer(description: bytes, path: Path) -> Analyzer | None:
    """A merge of several exports lists their descriptions, with other text between."""
    analyzers = set()
    for text in description.split(ANALYSIS_MARK)[1:]:
        try:
            recorded, _ = json.JSONDecoder().raw_decode(text.decode(errors="replace"))
            if not all(isinstance(x, str) for x in (recorded["stemmer"], *recorded["stopwords"])):
                raise TypeError
            analyzers.add(stored_analyzer(recorded))
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise PqrError(
                f"{path}: the analysis in its description is damaged, or is from a newer pqr; "
                "export it again, or upgrade"
            ) from None
    require(
        len(analyzers) <= 1,
        f"{path}: it merges indexes of different analyses; index their documents in one way",
    )
    return next(iter(analyzers), None)


def warn_of_another_analysis(
    path: Path, analyzer: Analyzer, terms: Strings, dfs: np.ndarray
) -> None:
    """Stemming changes few of its own stems."""
    commonest = terms.take(np.argsort(-dfs, kind="stable")[:_SAMPLED_TERMS])
    words = [term for term in commonest if term.isascii() and term.isalpha()]
    if len(words) < _FEWEST_TERMS:
        return
    changed = [word for word in words if analyzer.term(word) not in (word, None)]
    if len(changed) > _MOST_CHANGED * len(words):
        sign, others = f"it would change such as {some(changed, 3)}", "krovetz or none"
    elif analyzer.stemmer in ("krovetz", "none") and _are_porters_stems(words):
        sign, others = "they look like Porter's stems", "lucene"
    else:
        return
    log.warning(
        f"{path}: its terms do not look like those of the stemmer {analyzer.stemmer} ({sign}), so "
        f"queries will miss words; import it again with its own --stemmer, such as {others}"
    )


def _are_porters_stems(words: list[str]) -> bool:
    """As against whole English words, or those of another language."""
    unchanged = sum(porter(word) == word for word in words) / len(words)
    english = sum(map(is_english, words)) / len(words)
    return unchanged > 1 - _MOST_CHANGED and 0.4 < english < 0.9
