"""Porter's stemmer as Lucene has it.

M. F. Porter, "An Algorithm for Suffix Stripping", 1980. Like his own later programs, and unlike
the paper and Snowball, Lucene turns -bli into -ble and -logi into -log, and leaves words of one or
two letters alone.
"""


def _suffixes(listed: str) -> dict[str, str]:
    """Each suffix with what replaces it, the longest first."""
    pairs = [entry.partition(">")[::2] for entry in listed.split()]
    return dict(sorted(pairs, key=lambda pair: -len(pair[0])))


_STEP_2 = _suffixes(
    "ational>ate tional>tion enci>ence anci>ance izer>ize bli>ble alli>al entli>ent eli>e "
    "ousli>ous ization>ize ation>ate ator>ate alism>al iveness>ive fulness>ful ousness>ous "
    "aliti>al iviti>ive biliti>ble logi>log"
)
_STEP_3 = _suffixes("icate>ic ative alize>al iciti>ic ical>ic ful ness")
_STEP_4 = _suffixes(
    "al ance ence er ic able ible ant ement ment ent ion ou ism ate iti ous ive ize"
)


def porter(word: str) -> str:
    """
    >>> [porter(word) for word in ("ponies", "hopping", "technology")]
    ['poni', 'hop', 'technolog']
    """
    if len(word) <= 2:
        return word
    word = _without_ed_or_ing(_singular(word))
    if word.endswith("y") and "v" in _shape(word[:-1]):
        word = word[:-1] + "i"
    word = _replace_suffix(word, _STEP_2, least_measure=1)
    word = _replace_suffix(word, _STEP_3, least_measure=1)
    if not word.endswith("ion") or word.endswith(("sion", "tion")):
        word = _replace_suffix(word, _STEP_4, least_measure=2)
    if word.endswith("e"):
        stem = word[:-1]
        if _measure(stem) > 1 or _measure(stem) == 1 and not _ends_short(stem):
            word = stem
    return word[:-1] if word.endswith("ll") and _measure(word) > 1 else word


def _shape(word: str) -> str:
    """A v for each vowel and a c for all else. A y after a consonant is a vowel."""
    shape = ""
    for letter in word:
        is_vowel = letter in "aeiou" or letter == "y" and shape.endswith("c")
        shape += "v" if is_vowel else "c"
    return shape


def _measure(stem: str) -> int:
    """Porter's m, roughly the number of syllables."""
    return _shape(stem).count("vc")


def _ends_short(stem: str) -> bool:
    return _shape(stem).endswith("cvc") and stem[-1] not in "wxy"


def _singular(word: str) -> str:
    if word.endswith(("sses", "ies")):
        return word[:-2]
    return word if word.endswith("ss") else word.removesuffix("s")


def _without_ed_or_ing(word: str) -> str:
    if word.endswith("eed"):
        return word[:-1] if _measure(word[:-3]) else word
    stem = word.removesuffix("ed" if word.endswith("ed") else "ing")
    if stem == word or "v" not in _shape(stem):
        return word
    if stem.endswith(("at", "bl", "iz")):
        return stem + "e"
    if stem[-2:-1] == stem[-1] and _shape(stem).endswith("c"):
        return stem if stem[-1] in "lsz" else stem[:-1]
    return stem + "e" if _measure(stem) == 1 and _ends_short(stem) else stem


def _replace_suffix(word: str, replacements: dict[str, str], least_measure: int) -> str:
    """Only the longest suffix that matches is tried."""
    for suffix, replacement in replacements.items():
        if word.endswith(suffix):
            stem = word.removesuffix(suffix)
            return stem + replacement if _measure(stem) >= least_measure else word
    return word
