"""The first calls of a search, made before there are documents by which to judge a query."""

from collections.abc import Container, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from pqr.service.asking import Asker
from pqr.service.seen import Seen
from pqr.service.words import TypedWords, as_query, plain_word

_FEW_RESULTS = 5
_PROBE_WORDS = 5


def find_out_how_it_matches(asker: Asker, typed: TypedWords) -> None:
    """By a query with fewer words if the first reply was short, and else by one with more."""
    behaviour, seen = asker.behaviour, asker.seen
    if behaviour.wants_every_word is None and len(seen.returned) < _FEW_RESULTS:
        pairs = _pairs(seen, typed.units) if len(typed.units) > 2 else []
        asker.send_one_of(pairs + _rarest_first(seen, typed.units))
    if behaviour.wants_every_word is None and seen.returned:
        words, reply, _ = next(answer for answer in reversed(asker.answers) if answer.reply)
        probe = _words_of_several_documents(seen, typed)
        is_answered = asker.send_one_of([as_query([words], probe, behaviour.words_read)])
        # A reply that shrank or grew has been counted. One that stayed as long tells as much.
        if is_answered and len(probe) > 1 and len(asker.answers[-1].reply) == len(reply) > 1:
            behaviour.votes_for_all -= 1
    asker.seems_to_want_every_word = len(seen.returned) < 2


def send_pairs(asker: Asker, typed: TypedWords, count: int) -> None:
    """Each word once. Rarity is judged anew each time, as the replies come in."""
    for _ in range(count):
        sent = [f" {words} " for words in asker.sent if words != typed.first_query]
        used = {unit for unit in typed.units if any(f" {unit} " in words for words in sent)}
        asker.send_one_of(_pairs(asker.seen, typed.units, used))


def send_single_words(asker: Asker, typed: TypedWords) -> None:
    """While less than a page has been seen."""
    for unit in _rarest_first(asker.seen, typed.units):
        if len(asker.seen.returned) < max(asker.behaviour.page, 1):
            asker.send_one_of([unit])


def send_words_of_a_rewrite(asker: Asker, text: str) -> None:
    """For a query whose own words find nothing."""
    units = TypedWords(asker.seen.analyzer, text).units
    plain = [unit for unit in units if unit.isalnum() and unit.islower()]
    asker.send_one_of(_pairs(asker.seen, plain) + plain)


def _pairs(seen: Seen, units: Sequence[str], used: Container[str] = ()) -> list[str]:
    """Of neighbours that are not yet used, the rarest first."""
    rarity = {unit: _rarity(seen, unit) for unit in units}
    pairs = [
        (left, right) for left, right in pairwise(units) if not (left in used or right in used)
    ]
    pairs.sort(key=lambda pair: -rarity[pair[0]] - rarity[pair[1]])
    return [" ".join(pair) for pair in pairs]


def _rarest_first(seen: Seen, units: Sequence[str]) -> list[str]:
    return sorted(units, key=partial(_rarity, seen), reverse=True)


def _rarity(seen: Seen, unit: str) -> float:
    """Until a word has been seen, a longer one is likely to be rarer."""
    return seen.rarity(unit) + min(len(unit), 12) / 6


def _words_of_several_documents(seen: Seen, typed: TypedWords) -> list[str]:
    """Each is frequent in another document, so that hardly any document has them all."""
    index, words = seen.index(), list[str]()
    typed_terms = set(index.term_numbers(typed.text))
    for document in range(min(index.document_count, 3 * _PROBE_WORDS)):
        terms, counts = index.forward.row(document)
        is_rare = index.inverted.sizes(terms) <= max(index.document_count // 3, 1)
        frequent = terms[np.argsort(-(counts * is_rare.astype(int)), kind="stable")[:10]].tolist()
        for term in frequent:
            word = None if term in typed_terms else plain_word(index, term)
            if word and word.isalpha() and len(word) > 2 and word not in words:
                words.append(word)
                break
        if len(words) == _PROBE_WORDS:
            break
    return words
