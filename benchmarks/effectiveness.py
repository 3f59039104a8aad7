"""What the effectiveness benchmarks share: the judged collections, indexed, and models that have
not seen them."""

import logging
import random
from argparse import ArgumentParser
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pqr
from benchmarks.left_out import fit_without_each
from pqr.files import read_json, write_json
from pqr.formats.documents.collection import documents_in
from pqr.formats.documents.selection import Selection
from pqr.formats.judged.qrels import Qrels
from pqr.formats.records import Notes
from pqr.learn.judged import JudgedTopic, judged_topics
from pqr.parallel import Workers, all_cores

# The default model is trained on these. With all sixteen, it did worse on unseen ones.
TEN = [
    *"acm-cr cacm cisi cranfield nfcorpus".split(),
    *"stackexchange-tags statutory us-bills vaswani wikitables".split(),
]
DEVELOPMENT = sorted([*TEN, *"capretrieval-en cosqa hadoop-bugs obliqa owls-tc traveldest".split()])
MOST_TOPICS = 150  # of a collection, drawn at random
_TOPICS = ("topics.tsv", "queries.jsonl", "query-text.trec")


class Collection(NamedTuple):
    folder: Path
    work: Path

    def documents(self) -> dict[str, str]:
        return {each.docno: each.text for each in documents_in([self.folder], Selection(), Notes())}

    def index(self, lean: bool = False) -> pqr.Index:
        return self.index_of("lean" if lean else "whole", self.folder, lean)

    def index_of(self, name: str, source: object, lean: bool = False) -> pqr.Index:
        """Built once."""
        folder = self.work / self.folder.name / name
        is_built = (folder / "pqr-index.json").exists()
        return pqr.open_index(folder) if is_built else pqr.build_index(source, folder, lean=lean)

    def judged(self, part: str = "dev") -> tuple[dict[str, str], Qrels]:
        """Topics and qrels. Only NFCorpus has parts (train, dev, test); the others give all."""
        parts = self.folder.glob(f"qrels/{part}.tsv")
        qrels = pqr.read_qrels(next(parts, None) or next(self.folder.glob("qrels*")))
        topics = pqr.read_topics(next(p for name in _TOPICS for p in self.folder.glob(name)))
        return {topic: topics[topic] for topic in qrels}, qrels

    def sample(self) -> tuple[dict[str, str], Qrels]:
        topics, qrels = self.judged()
        drawn = random.Random(0).sample(sorted(topics), min(MOST_TOPICS, len(topics)))
        return {topic: topics[topic] for topic in drawn}, {topic: qrels[topic] for topic in drawn}

    def topics(self, sampled: bool = False) -> list[JudgedTopic]:
        return judged_topics(self.index(), *(self.sample() if sampled else self.judged()))


def collections(
    description: str | None, names: Sequence[str] = DEVELOPMENT
) -> dict[str, Collection]:
    parser = ArgumentParser(description=description)
    parser.add_argument("collections", type=Path, help=f"a folder with {', '.join(names)} in it")
    parser.add_argument("work", type=Path, help="a folder for indexes")
    arguments = parser.parse_args()
    logging.getLogger("pqr").setLevel(logging.ERROR)  # every other topic has an unknown word
    return {name: Collection(arguments.collections / name, arguments.work) for name in names}


def training_topics(found: Mapping[str, Collection], variant: str) -> dict[str, list[JudgedTopic]]:
    """Encoding is slow, so the neural model has only samples."""
    if variant == "neural":
        return {name: found[name].topics(sampled=True) for name in DEVELOPMENT}
    return {name: found[name].topics() for name in TEN}


def left_out_models(
    found: Mapping[str, Collection], variant: str = "extended"
) -> dict[str, pqr.Model]:
    """For each collection, a model like the shipped one that has not seen it; and under "", one
    that has seen all. They are kept beside the indexes: delete them after changing the evidence."""
    path = next(iter(found.values())).work / f"left-out.{variant}.json"
    shipped = pqr.Model.default(variant)
    models = dict.fromkeys(("", *found), shipped)
    if first_pass := shipped.settings.guide.first_pass:
        models = {
            name: shipped.with_settings(first_pass=first_pass | {"learned": plain.settings.learned})
            for name, plain in left_out_models(found).items()
        }
    if not path.exists():
        topics = training_topics(found, variant)
        names = {stage: list(weights) for stage, weights in shipped.settings.learned.items()}
        write_json(path, fit_without_each(topics, names, shipped.settings))
    learned = read_json(path)
    return {
        name: model.with_settings(learned=learned.get(name, learned[""]))
        for name, model in models.items()
    }


def by_topic(
    method: object, topics: Mapping[str, str], qrels: Qrels, depth: int = 30
) -> np.ndarray:
    """nDCG at that depth. A topic with no results counts as 0."""
    run, measure = method.run(topics, depth, jobs=all_cores()), f"nDCG@{depth}"
    values = pqr.evaluate_topics(qrels, run, measure, complete=True)
    return np.array([value[measure] for value in values.values()])


def best_queries(method: pqr.PQR, topics: Mapping[str, str]) -> dict[str, str]:
    """A topic with no word in the index stays as it was typed."""
    with Workers() as workers:
        found = workers.map_small(method.reformulate, list(topics.values()))
        return {
            topic: each[0].query if each else topics[topic]
            for topic, each in zip(topics, found, strict=True)
        }


def reference(index: pqr.Index) -> pqr.BM25:
    return pqr.BM25(index, k1=1.2, b=0.75)


def figures(name: str, values: Sequence[np.ndarray]) -> list[str]:
    """A row: the mean of each collection, and the mean of those."""
    means = [each.mean() for each in values]
    return [name, *(f"{mean:.3f}" for mean in [*means, np.mean(means)])]
