"""The table of methods, which the command line, the page, the experiment and PyTerrier all read."""

from typing import Any, NamedTuple

from pqr.lazy import imported


class Method(NamedTuple):
    name: str  # as --method takes it
    label: str  # in a table of results
    title: str  # in a menu, which has more room
    place: str  # of its class
    hints: tuple[str, ...] = ()  # the kinds that it takes
    has_model: bool = False
    caveat: str = ""  # what whoever chooses it should know

    @property
    def retriever(self) -> Any:
        """Its class, which is imported only now, so that a baseline starts quickly."""
        return imported(f"pqr.methods.{self.place}")


_ALL_HINTS = ("guide", "feedback", "rewrites")
METHODS = {
    method.name: method
    for method in (
        Method("pqr", "PQR", "PQR", "pqr:PQR", _ALL_HINTS, has_model=True),
        Method(
            "weighted",
            "weighted query",
            "Weighted query (not PQR)",
            "weighted:Weighted",
            _ALL_HINTS,
            has_model=True,
        ),
        Method(
            "consensus",
            "consensus",
            "Consensus (not PQR)",
            "consensus:Consensus",
            ("feedback", "rewrites"),
            has_model=True,
            caveat="the consensus is not PQR: it scores documents directly, "
            "and merges no keyword queries",
        ),
        Method("bm25", "BM25", "BM25", "baselines:BM25"),
        Method("bm25-rm3", "BM25+RM3", "BM25+RM3", "baselines:BM25RM3", ("feedback",)),
        Method("ql", "QL", "Query likelihood", "baselines:QL"),
        Method("rm3", "RM3", "RM3", "baselines:RM3", ("feedback",)),
        Method("sdm", "SDM", "SDM", "baselines:SDM"),
        Method("indri", "Indri", "Indri's language", "baselines:Indri"),
    )
}


def takers_of(kind: str) -> str:
    """The methods that take a kind of hint, as in "pqr or weighted"."""
    *others, last = (name for name, method in METHODS.items() if kind in method.hints)
    return f"{', '.join(others)} or {last}"
