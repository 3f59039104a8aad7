"""Sending one search's queries, and keeping what the replies teach."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice

from pqr.service.behaviour import Behaviour, Transcript
from pqr.service.calls import Answer, Calls
from pqr.service.seen import Seen
from pqr.service.words import keys_of


class Asker:
    """It chooses no query: it is given some, and files each reply where it is needed."""

    def __init__(self, calls: Calls, behaviour: Behaviour, seen: Seen) -> None:
        self.calls, self.behaviour, self.seen = calls, behaviour, seen
        self.transcript = Transcript(behaviour, partial(keys_of, seen.analyzer))
        self.answers: list[Answer] = []
        self.seems_to_want_every_word = False  # a guess, for when the replies do not tell

    @property
    def wants_every_word(self) -> bool:
        known = self.behaviour.wants_every_word
        return self.seems_to_want_every_word if known is None else known

    @property
    def sent(self) -> list[str]:
        return [answer.words for answer in self.answers]

    def send(self, queries: Sequence[str]) -> None:
        for answer in self.calls.send(queries):
            self.answers.append(answer)
            self.transcript.take(answer)
            for docno, text in answer.reply:
                self.seen.add(docno, text)
        if self.behaviour.wants_every_word:
            for words, reply, _ in self.answers:
                for docno, _ in reply:
                    self.seen.has_words(docno, words.split()[: self.behaviour.words_read])

    def send_one_of(self, queries: Iterable[str]) -> bool:
        """The first that is worth a call. Whether there was one, and it was answered."""
        before = len(self.answers)
        self.send([*islice(filter(self.transcript.worth_sending, queries), 1)])
        return len(self.answers) > before and self.answers[-1].is_whole
