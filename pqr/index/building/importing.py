"""Making a lean index from a CIFF file, in three passes that each fit in memory.

1. Decode the postings lists, a batch at a time, into scratch files.
2. Write them in the order of their terms, and deal each posting to its range of documents.
3. Turn each of those ranges into document vectors.
"""

import json
from functools import partial
from itertools import pairwise
from operator import lt
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pqr.analysis.analyzer import LITERAL
from pqr.analysis.stemmers import installed_package
from pqr.errors import PqrError, require
from pqr.formats import ciff
from pqr.formats.containers.sources import members
from pqr.formats.records import Notes, id_fault
from pqr.index.accent_table import accent_table
from pqr.index.arrays import offsets
from pqr.index.building.import_checks import (
    analyzer_for,
    check_header,
    check_lengths,
    warn_of_another_analysis,
)
from pqr.index.building.options import IndexOptions
from pqr.index.counts import Counts
from pqr.index.export import ANALYSIS_MARK
from pqr.index.store import Placed, Writer
from pqr.index.strings import Strings, joined
from pqr.parallel import Workers, progress_bar

_POSTING_BYTES = 64  # of working memory
_MOST_POSTINGS = 1 << 21  # in one task; more would only leave the processor's cache
_BLOCKS = 4096  # of documents, whose postings are counted to cut the ranges


def import_ciff(
    path: Path, work: Path, options: IndexOptions, workers: Workers, memory: int
) -> tuple[Writer, dict[str, Any]]:
    """The index's arrays, and its facts. `memory` is for each worker."""
    size = path.stat().st_size
    with progress_bar("importing", size, options.progress, unit="B", unit_scale=True) as bar:
        member = next(files := members(path, str(path), "", Notes(strict=True), bar.update), None)
        if member is None:
            raise PqrError(f"{path}: there is no CIFF file in it")
        reader = ciff.Reader(member.stream, str(path))
        check_header(reader.header, path)
        analyzer = analyzer_for(reader.header, options, path)
        job = _Import(reader, str(path), work, workers, memory)
        job.read()
        for other in files:
            require(
                not ciff.starts_as_ciff(other.stream.peek(32)),
                f"{other.source}: a second CIFF file in one archive; unpack them, and import one",
            )
    facts = job.write()
    if options.stemmer or ANALYSIS_MARK not in reader.header.description:
        warn_of_another_analysis(path, analyzer, job.terms, job.dfs)
    job.writer.extend(accent_table(job.writer.written(), analyzer))
    job.writer.append("notes", np.frombuffer(json.dumps(Notes().as_dict()).encode(), np.uint8))
    return job.writer, facts | {
        "problems": {},
        "fields": None,
        "analysis": analyzer.as_dict(),
        "stemmer_package": installed_package(analyzer.stemmer),
        "imported": True,
    }


class _Decoded(NamedTuple):
    """A batch of postings lists, less their postings."""

    terms: Strings
    is_sorted: bool
    dfs: np.ndarray
    cfs: np.ndarray
    by_block: np.ndarray  # how many postings each block of documents has


class _Import:
    def __init__(
        self, reader: ciff.Reader, source: str, work: Path, workers: Workers, memory: int
    ) -> None:
        self.reader, self.source, self.work, self.workers = reader, source, work, workers
        self.documents = reader.header.documents
        self.block = -(-self.documents // _BLOCKS)
        self.task_size = min(memory // _POSTING_BYTES, _MOST_POSTINGS)
        self.writer = Writer(work / "merged")

    def read(self) -> None:
        try:
            self._read_lists()
            self._read_documents()
        except (ValueError, IndexError) as error:
            cause = error if isinstance(error, ValueError) else "a message ends too soon"
            raise PqrError(
                f"{self.source}: damaged, or its counts are not its header's ({cause}); "
                "export it again"
            ) from None
        self.reader.check_end()

    def _read_lists(self) -> None:
        batches = self.reader.batches(self.reader.header.lists, "postings lists", self.task_size)
        task = partial(_decode, self.work, self.documents, self.block)
        terms: list[Strings] = []
        dfs, cfs, is_sorted = [], [], True
        self.by_block, self.batch_starts = np.zeros(_BLOCKS, np.int64), [0]
        for batch in self.workers.map(task, enumerate(batches)):
            self.batch_starts.append(self.batch_starts[-1] + int(batch.dfs.sum()))
            if len(batch.terms):
                follows = not terms or terms[-1][len(terms[-1]) - 1] < batch.terms[0]
                is_sorted = is_sorted and batch.is_sorted and follows
                terms.append(batch.terms)
                dfs.append(batch.dfs)
                cfs.append(batch.cfs)
                self.by_block += batch.by_block
        require(terms, f"{self.source}: there are no postings in it")
        self.terms, self.dfs, self.cfs = joined(terms), np.concatenate(dfs), np.concatenate(cfs)
        self.places = offsets(self.dfs)[:-1]  # of each list, in the scratch files end to end
        if not is_sorted:
            order = _order(self.terms, "term")
            self.terms, self.places = self.terms.select(order), self.places[order]
            self.dfs, self.cfs = self.dfs[order], self.cfs[order]

    def _read_documents(self) -> None:
        batches = self.reader.batches(self.documents, "document records", self.task_size // 4)
        numbers, docnos, lengths = zip(
            *self.workers.map(partial(_decode_documents, self.documents), batches), strict=True
        )
        by_number = np.argsort(np.concatenate(numbers), kind="stable")
        if (np.concatenate(numbers)[by_number] != np.arange(self.documents)).any():
            raise ValueError("two document records have one number")
        self.docnos, self.lengths = joined(docnos), np.concatenate(lengths)[by_number]
        if (np.diff(by_number) < 0).any():
            self.docnos = self.docnos.select(by_number)
        self.docno_order = _order(self.docnos, "id")

    def write(self) -> dict[str, Any]:
        """It gives the index's sizes."""
        terms, nothing = self.terms, Strings(np.full(self.documents, ord("\n"), np.uint8))
        self.writer.extend(
            {
                **terms.arrays("terms"),
                "term_counts": self.cfs,
                # The words are not in the file, so each term stands for its own.
                **terms.arrays("words"),
                "word_terms": np.arange(len(terms)),
                "word_counts": self.cfs,
                **self.docnos.arrays("docnos"),
                "docno_order": self.docno_order.astype(np.uint32),
                "docno_ranks": np.argsort(self.docno_order).astype(np.uint32),
                **nothing.arrays("previews"),
            }
        )
        block_starts = offsets(self.by_block)
        block_cuts = _cuts(block_starts, self.task_size)
        document_cuts = np.minimum(block_cuts * self.block, self.documents)
        dealt = self._write_postings(block_cuts)
        sums = self._write_vectors(dealt, document_cuts, block_starts[block_cuts])
        lengths = self.lengths if self.lengths.any() else sums  # some exports leave them out
        tokens = self.reader.header.tokens or int(lengths.sum())
        check_lengths(self.source, self.docnos, lengths, sums, tokens)
        self.writer.extend({"lengths": lengths})
        return {
            "documents": self.documents,
            "terms": len(terms),
            "postings": int(self.dfs.sum()),
            "tokens": tokens,
        }

    def _write_postings(self, block_cuts: np.ndarray) -> np.ndarray:
        """It gives, for each range of terms, where each range of documents starts in its file."""
        starts = offsets(self.dfs)
        range_of_block = np.repeat(np.arange(len(block_cuts) - 1), np.diff(block_cuts))
        dealer = _Dealer(
            self.work, self.writer.scratch, self.documents, self.block,
            np.array(self.batch_starts), range_of_block.astype(np.uint16),
        )  # fmt: skip
        cuts = pairwise(_cuts(starts, self.task_size).tolist())
        tasks = (
            (number, first, int(starts[first]), self.places[first:end], self.dfs[first:end])
            for number, (first, end) in enumerate(cuts)
        )
        dealt = []
        for arrays, bounds in self.workers.map(dealer.run, tasks):
            self.writer.extend(arrays)
            dealt.append(bounds)
        for number in range(len(self.batch_starts) - 1):
            (self.work / f"lists-{number}").unlink()
        return np.array(dealt)

    def _write_vectors(
        self, dealt: np.ndarray, cuts: np.ndarray, entries: np.ndarray
    ) -> np.ndarray:
        """It gives the sum of each document's counts."""
        task = partial(_transpose, self.work, self.writer.scratch, len(self.terms))
        tasks = (
            (int(cuts[n]), int(cuts[n + 1]), int(entries[n]), dealt[:, n : n + 2])
            for n in range(len(cuts) - 1)
        )
        sums = np.zeros(self.documents, np.int64)
        for first, (arrays, own_sums) in zip(cuts, self.workers.map(task, tasks), strict=False):
            self.writer.extend(arrays)
            sums[first : first + len(own_sums)] = own_sums
        return sums


def _save(rows: np.ndarray, path: Path) -> None:
    """Unlike NumPy's tofile, this says why it fails on a full disk."""
    path.write_bytes(rows.ravel().data)


def _cuts(starts: np.ndarray, size: int) -> np.ndarray:
    """Where to cut some rows, by their starts, into ranges of about that size."""
    return np.unique([0, *starts.searchsorted(np.arange(0, starts[-1], size)), len(starts) - 1])


def _order(strings: Strings, what: str) -> np.ndarray:
    ranks = strings.ranks()
    order = np.argsort(ranks, kind="stable")
    if len(repeats := order[ranks[order] != np.arange(len(order))]):
        raise ValueError(f"the {what} {strings[repeats[0]].decode()!r} is there twice")
    return order


def _decode(work: Path, documents: int, block: int, task: tuple[int, list[bytes]]) -> _Decoded:
    number, messages = task
    lists = ciff.read_lists(messages)
    if (highest := int(lists.documents.max(initial=0))) >= documents:
        raise ValueError(_out_of_range(highest, documents))
    _save(
        np.column_stack([lists.documents.astype(np.uint32), lists.counts]), work / f"lists-{number}"
    )
    is_used = lists.dfs > 0
    terms = [term for term, used in zip(lists.terms, is_used.tolist(), strict=True) if used]
    text = b" ".join(terms).decode()
    if "\n" in text or "\0" in text or LITERAL in text:
        raise ValueError("a term has a line break or a control code in it")
    by_block = np.bincount(lists.documents // block, minlength=_BLOCKS)
    is_sorted = all(map(lt, terms, terms[1:]))
    return _Decoded(Strings.of(terms), is_sorted, lists.dfs[is_used], lists.cfs[is_used], by_block)


def _decode_documents(
    documents: int, messages: list[bytes]
) -> tuple[np.ndarray, Strings, np.ndarray]:
    numbers, docnos, lengths = zip(*ciff.read_documents(messages), strict=True)
    if max(numbers) >= documents:
        raise ValueError(_out_of_range(max(numbers), documents))
    if max(lengths) >= 2**31:
        raise ValueError("a document has a negative length")
    for docno in docnos:
        if fault := id_fault(docno.decode()):
            raise ValueError(fault)
    return np.array(numbers), Strings.of(docnos), np.array(lengths, np.int64)


def _out_of_range(number: int, documents: int) -> str:
    return f"the document number {number:,} is out of range, with {documents:,} documents"


class _Dealer(NamedTuple):
    work: Path
    folder: Path
    documents: int
    block: int
    batch_starts: np.ndarray
    range_of_block: np.ndarray

    def run(
        self, task: tuple[int, int, int, np.ndarray, np.ndarray]
    ) -> tuple[dict[str, Any], np.ndarray]:
        """Write some terms' postings into the index, and into a file by their documents' range."""
        number, first_term, first_entry, places, dfs = task
        documents, counts = self._read(places, dfs).T
        arrays: dict[str, Any] = Counts.pack(
            "postings", offsets(dfs), documents, counts, self.documents
        )
        name = "postings.entries"
        arrays[name] = Placed.write(self.folder / name, first_entry, arrays[name])

        terms = np.repeat(np.arange(first_term, first_term + len(dfs), dtype=np.uint32), dfs)
        ranges = self.range_of_block.take(documents // self.block)
        order = np.argsort(ranges, kind="stable")
        rows = np.column_stack([documents, terms, counts]).take(order, axis=0)
        _save(rows, self.work / f"dealt-{number}")
        return arrays, offsets(np.bincount(ranges, minlength=self.range_of_block[-1] + 1))

    def _read(self, places: np.ndarray, dfs: np.ndarray) -> np.ndarray:
        """These lists' postings, as rows of a document and a count."""
        batches = self.batch_starts.searchsorted(places, "right") - 1
        # Lists that follow one another in a file are read together, as nearly all do.
        is_apart = (places[1:] != places[:-1] + dfs[:-1]) | (batches[1:] != batches[:-1])
        firsts = np.append(0, np.flatnonzero(is_apart) + 1)
        pieces = []
        for first, size in zip(firsts, np.add.reduceat(dfs, firsts), strict=True):
            start = int(places[first] - self.batch_starts[batches[first]])
            path = self.work / f"lists-{batches[first]}"
            pieces.append(np.fromfile(path, np.uint32, 2 * size, offset=8 * start))
        return np.concatenate(pieces).reshape(-1, 2)


def _transpose(
    work: Path, folder: Path, terms: int, task: tuple[int, int, int, np.ndarray]
) -> tuple[dict[str, Any], np.ndarray]:
    """The vectors of a range of documents, and the sum of each one's counts."""
    first, end, first_entry, bounds = task
    pieces = [
        np.fromfile(work / f"dealt-{number}", np.uint32, 3 * (stop - start), offset=12 * start)
        for number, (start, stop) in enumerate(bounds.tolist())
    ]
    documents, ids, counts = np.concatenate(pieces).reshape(-1, 3).T
    del pieces
    vectors = sparse.coo_matrix((counts, (documents - first, ids)), (end - first, terms)).tocsr()
    arrays: dict[str, Any] = Counts.pack(
        "vectors", vectors.indptr, vectors.indices, vectors.data, terms
    )
    for name in arrays.keys() & {"vectors.entries", "vectors.high"}:
        arrays[name] = Placed.write(folder / name, first_entry, arrays[name])
    return arrays, np.bincount(documents - first, counts, end - first)
