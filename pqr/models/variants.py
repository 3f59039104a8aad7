"""The variants: pqr's ready-made choices of settings, each with a model that ships."""

from dataclasses import dataclass, replace
from pathlib import Path

from pqr.errors import require
from pqr.index.reader import IndexReader
from pqr.lazy import imported
from pqr.models.settings import ModelSettings


@dataclass(frozen=True)
class Variant:
    """Its training and its preparation are places, and are imported when they are first used."""

    name: str
    label: str  # what it is called wherever a person reads it
    settings: ModelSettings
    training: str
    preparation: str | None = None

    @property
    def model_file(self) -> Path:
        return Path(__file__).with_name(f"{self.name}.json")


PAPER = Variant("paper", "PQR (paper)", ModelSettings(), training="pqr.learn.training:train")
DEFAULT = Variant(
    "extended",
    "PQR",
    ModelSettings(
        additions=8,
        depth=3,
        merged=30,
        top_documents=10,
        pool="expanded",
        candidates="consensus.residual",
        selection="diverse",
        fusion="rrf_8",
        scoring="bm25-early",
        exact=True,
        mender="careful",
    ),
    training="pqr.extended.training:train",
)
NEURAL = Variant(
    "neural",
    "neural PQR",
    # Its consensus is further from the typed words, so it takes a larger search to come near.
    replace(DEFAULT.settings, additions=10, depth=4, selection="diverse_all"),
    training=DEFAULT.training,
    preparation="pqr.neural.encoder:prepare",
)
VARIANTS = {variant.name: variant for variant in (PAPER, DEFAULT, NEURAL)}


def variant_named(name: str) -> Variant:
    is_known = isinstance(name, str) and name in VARIANTS
    require(is_known, f"no variant {name!r:.60}; it must be one of {', '.join(VARIANTS)}")
    return VARIANTS[name]


def label_of(name: str) -> str:
    """A model's file may name a variant of its author's own."""
    return VARIANTS[name].label if name in VARIANTS else f"PQR ({name})"


def run_tag(method: str, variant: str) -> str:
    """The last column of a run: the method, and any variant but the default."""
    return method if variant == DEFAULT.name else "-".join([method, *variant.split()])


def prepare(name: str, index: IndexReader | None, settings: ModelSettings) -> None:
    """Fetch or check what the variant needs, before any search and before workers start."""
    if name in VARIANTS and (preparation := VARIANTS[name].preparation):
        imported(preparation)(index, settings)
    else:
        require(
            settings.encoder is None, "an encoder is for the neural variant; add --variant neural"
        )
