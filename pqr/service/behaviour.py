"""What a service's replies tell of it, and so which calls would be wasted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pqr.service.calls import Answer

MATCHES = ("auto", "all", "any")
_WORDS_READ = 10  # Meilisearch reads no more, and to assume so of others costs them little
_FEWEST_WORDS_READ, _SIGNS_OF_A_LIMIT = 2, 3


@dataclass
class Behaviour:
    """What is known of a service. It is kept from one search to the next."""

    match: str = "auto"  # as the user gave it
    page: int = 0  # the longest reply so far; a shorter one has every match
    votes_for_all: int = 0  # less those for any
    words_read: int = _WORDS_READ

    @property
    def wants_every_word(self) -> bool | None:
        """None until the replies tell."""
        if self.match != "auto":
            return self.match == "all"
        return self.votes_for_all > 0 if self.votes_for_all else None


class _Exchange(NamedTuple):
    words: tuple[str, ...]  # by their keys, in the order sent
    docnos: tuple[str, ...]


class Transcript:
    """The queries of one search that were answered, with their replies."""

    def __init__(self, behaviour: Behaviour, keys_of: Callable[[str], tuple[str, ...]]) -> None:
        """`keys_of` gives a query's words in a form in which their spellings do not differ."""
        self._behaviour, self._keys_of = behaviour, keys_of
        self._exchanges: list[_Exchange] = []
        self._failed: list[tuple[str, ...]] = []
        # Of each two queries that start alike, how many words they share, by whether their replies
        # were the same.
        self._shared_starts: dict[bool, list[int]] = {True: [], False: []}

    def take(self, answer: Answer) -> None:
        words = self._keys_of(answer.words)
        if not answer.is_whole:
            self._failed.append(words)
            return
        new = _Exchange(words, tuple(docno for docno, _ in answer.reply))
        self._behaviour.page = max(self._behaviour.page, len(new.docnos))
        for old in self._exchanges:
            self._vote(old, new)
            self._vote(new, old)
            self._look_for_a_limit(old, new)
        self._exchanges.append(new)

    def _vote(self, shorter: _Exchange, longer: _Exchange) -> None:
        """More words can only take results away from a service that wants every word, and can only
        bring more from one that takes any. Neither texts nor their order are needed for that."""
        difference = len(shorter.docnos) - len(longer.docnos)
        # Past the words that are read, a longer query is not known to have more of them.
        is_all_read = len(longer.words) <= self._behaviour.words_read
        if {*shorter.words} < {*longer.words} and (is_all_read or difference > 0):
            self._behaviour.votes_for_all += (difference > 0) - (difference < 0)

    def _look_for_a_limit(self, one: _Exchange, other: _Exchange) -> None:
        """A weak word often changes no reply, so it takes several signs and none against."""
        pairs = zip(one.words, other.words, strict=False)
        shared = next(
            (at for at, (a, b) in enumerate(pairs) if a != b), min(len(one.words), len(other.words))
        )
        if one.docnos or other.docnos:
            self._shared_starts[one.docnos == other.docnos].append(shared)
        least = max([_FEWEST_WORDS_READ - 1, *self._shared_starts[False]]) + 1
        signs = [count for count in self._shared_starts[True] if count >= least]
        if len(signs) >= _SIGNS_OF_A_LIMIT or least > self._behaviour.words_read:
            self._behaviour.words_read = min(
                signs if len(signs) >= _SIGNS_OF_A_LIMIT else [_WORDS_READ]
            )

    def was_refused(self, words: str) -> bool:
        return self._keys_of(words) in self._failed

    def worth_sending(self, words: str, pending: Sequence[str] = ()) -> bool:
        """False if the reply can be told from the others, or might be once the `pending` are in."""
        behaviour, keys = self._behaviour, self._keys_of(words)
        own, waiting = {*keys[: behaviour.words_read]}, [*map(self._keys_of, pending)]
        asked = [*(each.words for each in self._exchanges), *self._failed, *waiting]
        if not own or any(
            own == {*each[: behaviour.words_read]} or {*keys} == {*each} for each in asked
        ):
            return False
        complete = [
            each.words for each in self._exchanges if len(each.docnos) < max(behaviour.page, 1)
        ]
        if behaviour.wants_every_word:
            is_nested = any(own > {*each} or own < {*each} for each in waiting)
            return not (is_nested or any(own.issuperset(each) for each in complete))
        if behaviour.wants_every_word is None:
            return True
        return not {key for each in complete for key in each[: behaviour.words_read]} >= {*keys}
