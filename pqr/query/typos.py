"""How likely it is that someone who typed one word meant another.

The figures are log odds. They come from a logistic regression that tells codespell's typos from a
dictionary's rare words, on Cranfield, Vaswani, hadoop-bugs and stackexchange-tags.
"""

import math
from collections.abc import Iterator
from itertools import groupby
from os.path import commonprefix

from pqr.analysis.stemmers import is_english

SURE = 2.67  # the log odds from which a word is replaced
_VOWELS = "aeiouy"
_PREFIX = 3  # letters
_COSTS = {
    "swap": 2.0,  # fitted as 2.7, but few of those typos are short, and a short swap is plain too
    "doubling": 2.3,
    "missing vowel": 3.0,
    "missing consonant": 3.0,
    "extra vowel": 4.5,
    "extra consonant": 4.2,
    "another vowel": 4.2,
    "another letter": 4.9,
}
_PREFIXES = "re un de in im non pre sub over under out co mis dis anti inter super micro macro bi"
_SUFFIXES = (
    "y ly less ness er est ed ing s al ic ish ist ite ive ate ant ent ous able ine um us a o i"
)


def log_odds(typed: str, meant: str, edits: int, share: float) -> float:
    """`share` is that of the meant word among the collection's words."""
    # Long words lie far apart, and common ones are typed often.
    odds = 1.02 + 0.62 * min(len(typed), 12) + 0.36 * math.log(share * 100_000)
    odds -= _cost(typed, meant, most_edits=2)
    # A second edit may only be another ending of the same word.
    odds += 2.2 * (edits > 1 and typed[-2:] != meant[-2:])
    # These are how rare words are made: quartern, perfecto, reelection.
    is_cut_or_extended = typed.startswith(meant) or meant.startswith(typed)
    has_its_own_ending = is_cut_or_extended or typed[-1] != meant[-1] and typed[-1] in "aiouy"
    return odds - 1.0 * has_its_own_ending - 1.0 * _has_an_affix(typed)


def may_turn_the_sense(typed: str, meant: str, edits: int) -> bool:
    """However good the odds: macro and micro, absorb and adsorb, hypotension and hypertension."""
    at = len(commonprefix([typed, meant]))
    has_another_prefix = at < _PREFIX and typed[at + 1 : at + 3] == meant[at + 1 : at + 3]
    return has_another_prefix or edits > 1 and typed[-2:] == meant[-2:]


def consonants(word: str) -> list[str]:
    """What is left of how it sounds, however its vowels are spelled."""
    return [letter for letter, _ in groupby(word) if letter not in _VOWELS]


def _has_an_affix(word: str) -> bool:
    """On an English word."""
    rests = [word.removeprefix(each) for each in _PREFIXES.split() if word.startswith(each)]
    rests += [word.removesuffix(each) for each in _SUFFIXES.split() if word.endswith(each)]
    return any(len(rest) >= 4 and is_english(rest) for rest in rests)


def _cost(typed: str, meant: str, most_edits: int) -> float:
    """Of the cheapest edits from one to the other."""
    if typed == meant:
        return 0.0
    if not most_edits:
        return math.inf
    edits = _first_edits(typed, meant)
    return min(_COSTS[kind] + _cost(edited, meant, most_edits - 1) for kind, edited in edits)


def _first_edits(typed: str, meant: str) -> Iterator[tuple[str, str]]:
    """The ways to mend the first letter that differs, each with the word that it makes."""
    at = len(commonprefix([typed, meant]))
    start, ours, theirs = typed[:at], typed[at : at + 1], meant[at : at + 1]

    def named(change: str, letter: str) -> str:
        if start.endswith(letter):
            return "doubling"
        return f"{change} {'vowel' if letter in _VOWELS else 'consonant'}"

    if ours:
        yield named("extra", ours), start + typed[at + 1 :]
    if theirs:
        yield named("missing", theirs), start + theirs + typed[at:]
    if ours and theirs:
        kind = "another vowel" if ours in _VOWELS and theirs in _VOWELS else "another letter"
        yield kind, start + theirs + typed[at + 1 :]
        if typed[at + 1 : at + 2] == theirs:
            yield "swap", start + theirs + ours + typed[at + 2 :]
