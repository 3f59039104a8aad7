"""Stop lists."""

import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from pqr.errors import require
from pqr.files import PathLike

# Lucene's default, which Anserini uses with Porter's stemmer.
LUCENE_STOP_WORDS = frozenset(
    "a an and are as at be but by for if in into is it no not of on or such that the their then "
    "there these they this to was will with".split()
)

# The stop words that nobody misses. SMART's list has many others, such as "value" and "except".
FUNCTION_WORDS = LUCENE_STOP_WORDS | frozenset(
    "about after all also am among any been before being between both can could did do does doing "
    "during each eg etc from had has have having he her here him his how however i ie its may "
    "me might more most much must my nor our out over shall she should so some than them those "
    "through too under up upon us very via vs we were what when where whether which while who "
    "whom whose why within would you your".split()
)


def stop_list(entries: Iterable[str]) -> frozenset[str]:
    """Stop words in the form that `split_words` gives them.

    As in Indri, an entry that splitting would change never matches: SMART's we'd and I'll must
    not stop wed and ill, so dont is a term too.
    """
    return frozenset(unicodedata.normalize("NFC", entry.lower()) for entry in entries)


def smart_stop_list() -> frozenset[str]:
    return stop_list(Path(__file__).with_name("smart_stopwords.txt").read_text("ascii").split())


def named_stop_list(name: PathLike) -> frozenset[str]:
    """The list called smart, lucene or none, or else the one in the file of that name."""
    from pqr.formats.documents.stopwords import read_stopwords  # which a search does not need

    known = {"smart": smart_stop_list(), "lucene": LUCENE_STOP_WORDS, "none": frozenset[str]()}
    if isinstance(name, str) and name in known:
        return known[name]
    require(
        os.path.exists(name),
        f"{name}: no such file of stop words; name one, or smart, lucene or none",
    )
    return stop_list(read_stopwords(name))
