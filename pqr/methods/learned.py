"""What the methods with a model share. Each makes a guide, and then follows it.

pqr/extended is imported only where a model follows a guide, so the paper's variant runs without it.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from pqr.errors import log
from pqr.index.reader import IndexReader
from pqr.memo import memoized
from pqr.methods.display import Reformulation, reformulations
from pqr.methods.explain import Reason, Step, path_to_the_best, reasons
from pqr.methods.result import Result
from pqr.methods.retriever import Retriever
from pqr.models.model import Model
from pqr.models.settings import ModelSettings
from pqr.models.variants import VARIANTS, prepare
from pqr.query.parsed import ParsedQuery
from pqr.query.printing import FITTED_DECIMALS, Clause
from pqr.retrieval.among import Among
from pqr.retrieval.hints import NO_HINTS, Hints
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.request import Request
from pqr.search.method import Outcome
from pqr.search.need import Need

if TYPE_CHECKING:
    from pqr.extended.guide import Guide, Kind, Rewrite


class LearnedResult(Result):
    """All its parts come from one need, and so from one guide."""

    model: Model
    need: Need
    decimals = FITTED_DECIMALS

    def __init__(
        self,
        model: Model,
        need: Need,
        hits: int,
        rank: Callable[[int], Ranking] | None = None,
        searched_terms: Iterable[int] = (),
        outcome: Outcome | None = None,
        clauses: list[Clause] | None = None,
    ) -> None:
        super().__init__(need.request, hits, rank, searched_terms)
        self.model, self.need, self.outcome, self._clauses = model, need, outcome, clauses

    @property
    def clauses(self) -> list[Clause]:
        if self._clauses is None and self.model.follows_a_guide:
            from pqr.extended.following.weighted import weighted_query

            self._clauses = weighted_query(self.need)
        return self._clauses or []

    @property
    def reformulations(self) -> list[Reformulation]:
        return reformulations(self.outcome) if self.outcome else []

    @property
    def path(self) -> list[Step]:
        return path_to_the_best(self.outcome, self.model.predictor) if self.outcome else []

    @cached_property
    def reasons(self) -> dict[str, Reason]:
        has_consensus = self.model.settings.learned and self.request.has_results
        return reasons(self.request.index, self.need.guide) if has_consensus else {}

    @property
    def rewrites(self) -> "Sequence[Rewrite]":
        has_any = self.request.hints.rewrites and self.request.has_results
        return self.need.guide.rewrites if has_any else ()


class LearnedRetriever(Retriever):
    """A method that has a model, which also says how a query is read."""

    def __init__(self, index: IndexReader, model: Model) -> None:
        super().__init__(index)
        self.model, self._follows_a_guide = model, model.follows_a_guide
        prepare(model.variant, index, model.settings)
        if (
            model.variant in VARIANTS
            and model.trained_on == Model.default(model.variant).trained_on
        ):
            _warn_if_trained_on(index, model.variant)

    def answer(self, request: Request, hits: int = 1000) -> LearnedResult:
        return self.follow(self.need(request, hits), hits)

    def need(self, request: Request, hits: int, guide: "Guide | None" = None) -> Need:
        """With the request's guide, which is made here unless another method has made it."""
        settings = self._settings_for(request, hits)
        if not (self._follows_a_guide and request.has_results):
            return Need(self.index, request, settings)
        from pqr.extended.guides.making import make_guide

        guide = guide or make_guide(request, settings)
        return Need(self.index, request, self._settings_to_follow(guide.kind, settings), guide)

    @abstractmethod
    def follow(self, need: Need, hits: int) -> LearnedResult:
        """The search itself, which reads no hints."""

    def quiet_request(
        self,
        text: str | Mapping[str, float],
        topic: str | None = None,
        among: Among | None = None,
        hints: Hints = NO_HINTS,
    ) -> Request:
        request = super().quiet_request(text, topic, among, hints)
        if not hints or request.has_results:
            return request
        from pqr.extended.guides.start import with_start_words

        return Request(self.index, with_start_words(request), among, hints, topic)

    def refusal_of(self, kind: str) -> str | None:
        if self._follows_a_guide:
            return super().refusal_of(kind)
        return (
            f"the paper's variant follows no guide, so it takes no {kind}; "
            "use the extended or the neural variant"
        )

    def keywords(self) -> dict[str, Model]:
        return {"model": self.model}

    def _parse(self, text: str, label: str) -> ParsedQuery:
        return self.model.settings.parse(self.index, text, label)

    def _settings_for(self, request: Request, hits: int) -> ModelSettings:
        """The model's, with a deeper pool if the method needs one to give so many hits."""
        return self.model.settings

    def _settings_to_follow(self, kind: "Kind", settings: ModelSettings) -> ModelSettings:
        return settings


@memoized
def _warn_if_trained_on(index: IndexReader, variant: str) -> None:
    """Once for each index."""
    if Model.default(variant).was_trained_on(index):
        log.warning(
            f"the shipped {variant} model was trained on this collection, "
            "so its results here are not a fair test"
        )
