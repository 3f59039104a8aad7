"""What the effectiveness benchmarks share: the three judged collections, indexed."""

from argparse import ArgumentParser
from pathlib import Path
from typing import NamedTuple

import pqr
from pqr.formats.collection import Selection, documents_in
from pqr.formats.qrels import Qrels
from pqr.formats.records import Notes

FILES = {
    "vaswani": ("doc-text.trec", "query-text.trec"),
    "cranfield": ("cran.all.1400", "topics.tsv"),
    "nfcorpus": ("corpus.jsonl*", "queries.jsonl"),
}


class Collection(NamedTuple):
    folder: Path
    work: Path

    def documents(self) -> dict[str, str]:
        path = next(self.folder.glob(FILES[self.folder.name][0]))
        return {each.docno: each.text for each in documents_in([path], Selection(), Notes())}

    def index(self) -> pqr.Index:
        return index_of(self.documents(), self.work / self.folder.name)

    def judged(self, part: str) -> tuple[dict[str, str], Qrels]:
        """Topics and qrels. Only NFCorpus has parts (train, dev, test); the others give all."""
        qrels = pqr.read_qrels(
            next(self.folder.glob(f"qrels/{part}.tsv"), None) or next(self.folder.glob("qrels*"))
        )
        topics = pqr.read_topics(self.folder / FILES[self.folder.name][1])
        return {topic: topics[topic] for topic in qrels}, qrels


def index_of(documents: dict[str, str], folder: Path) -> pqr.Index:
    return pqr.build_index(documents, folder, overwrite=True, jobs=1)


def collections(description: str | None) -> dict[str, Collection]:
    parser = ArgumentParser(description=description)
    parser.add_argument("collections", type=Path, help=f"a folder with {', '.join(FILES)} in it")
    parser.add_argument("work", type=Path, help="a folder for indexes")
    arguments = parser.parse_args()
    return {name: Collection(arguments.collections / name, arguments.work) for name in FILES}
