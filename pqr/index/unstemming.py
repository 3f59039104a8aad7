"""A word for a stem, where an imported index has kept only the stems."""

from pqr.analysis.analyzer import Analyzer
from pqr.analysis.stemmers import is_english

_ENDINGS = ("", *"e y al er ion ate ity ent ence ance ive ous able ic ize ed ing s es".split())


def word_with_stem(analyzer: Analyzer, stem: str) -> str:
    """A word that analyses to the stem, an English one if possible; failing both, the stem.

    Porter's "databas" gives "database", since "databas" typed in would be cut to "databa".
    """
    guesses = [stem + ending for ending in _ENDINGS]
    if stem.endswith("i"):  # as studi is, for study
        guesses.insert(1, stem[:-1] + "y")
    words = (word for word in guesses if analyzer.terms(word) == [stem])
    first = next(words, stem)
    return first if is_english(first) else next(filter(is_english, words), first)
