"""The stages of a build: invert the collection into segments, merge them, and commit."""

import json
import re
import shutil
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pqr.analysis.stemmers import installed_package
from pqr.errors import PqrError, log, require, some
from pqr.files import read_json, write_json
from pqr.formats.documents import spam
from pqr.formats.documents.listing import InputFile
from pqr.formats.documents.selection import Selection
from pqr.formats.limits import MEGABYTE
from pqr.formats.records import DAMAGED, EMPTY, NUMBERED, SKIPPED, TRUNCATED, Notes
from pqr.index import store
from pqr.index.accent_table import accent_table
from pqr.index.arrays import offsets
from pqr.index.building import report
from pqr.index.building.levels import few_enough
from pqr.index.building.merge import Merge
from pqr.index.building.options import IndexOptions, choose_analyzer, is_lean
from pqr.index.building.parts import Part
from pqr.index.building.removal import without
from pqr.index.building.segment import forget_words
from pqr.index.building.tasks import Finished, Inverter, Task, is_finished, plan
from pqr.index.lsa import fit_lsa
from pqr.index.reader import IndexReader
from pqr.index.store import Stored
from pqr.parallel import Workers, progress_bar

_PROCESS_BYTES = 80 * MEGABYTE  # Python, NumPy, SciPy and the token cache
_SMALLEST_TASK = MEGABYTE
_FEWEST_ROUNDS = 10  # of tasks for each worker, which keeps a middling collection's segments small


def memory_share(options: IndexOptions, workers: Workers) -> int:
    """The memory for each worker's arrays. If there is too little, fewer workers are used."""
    memory = options.memory or (256 + 512 * workers.jobs) * MEGABYTE
    workers.jobs = max(1, min(workers.jobs, memory // (2 * _PROCESS_BYTES) - 1))
    # Half a share is for this process, which has tasks and results on their way.
    return int((memory - _PROCESS_BYTES) / (workers.jobs + 0.5)) - _PROCESS_BYTES


class Build:
    def __init__(
        self,
        files: Sequence[InputFile],
        notes: Notes,
        folder: Path,
        options: IndexOptions,
        workers: Workers,
    ) -> None:
        self.files, self.notes, self.folder = files, notes, folder
        self.options, self.workers = options, workers
        self.work = folder.absolute() / store.PARTIAL
        self.base = IndexReader.open(folder) if options.append else None
        require(
            not (self.base and self.base.is_imported and files),
            f"{folder}: was imported from CIFF, and new documents would be counted differently; "
            "index them apart",
        )
        self.analyzer = choose_analyzer(options, self.base)
        self.lean, self.removed = is_lean(options, self.base), self._to_remove()
        old_fields = self.base.facts["fields"] if self.base else None
        self.selection = Selection(
            options.format,
            options.fields or (frozenset(old_fields) if old_fields else None),
            options.preset,
            self.work / "spam" if options.spam_scores else None,
            options.spam_threshold,
            options.id_field,
            options.encoding,
            options.exclude,
        )
        self.share = memory_share(options, workers)

    def run(self) -> None:
        if self.options.remove and not len(self.removed):
            return
        if (state := self._resume()) is None:
            return
        if self.options.spam_scores and not (self.work / "spam").exists():
            spam.build_table(self.options.spam_scores, self.work / "spam")
        finished, numbers = self._invert(state["task_bytes"], {}, {}), {}
        if any(unnumbered := [task.unnumbered for task in finished]):
            firsts = (_next_number(self._parts(finished)) + offsets(unnumbered)).tolist()
            numbers = {task: firsts[task] for task, count in enumerate(unnumbered) if count}
            finished = self._invert(state["task_bytes"], {}, numbers)
        merge = self._merge_of(finished)
        if repeats := merge.sort_docnos():
            parts = self._parts(finished)
            first_documents = offsets([Stored(part).manifest["documents"] for part in parts])
            if self.options.duplicates == "error":
                write_json(self.work / "state.json", state | {"refused": True})
                raise PqrError(report.of_duplicates(parts, first_documents, repeats))
            if excluded := self._exclusions(finished, first_documents, repeats):
                finished = self._invert(state["task_bytes"], excluded, numbers)
            merge = self._merge_of(finished)
            changed = f"{self.folder}: the input changed while it was read; try again"
            require(not merge.sort_docnos(), changed)
        self._commit(state, finished, merge)

    def _commit(self, state: dict, finished: list[Finished], merge: Merge) -> None:
        writer = store.Writer(self.work / "merged")
        sizes = merge.write(writer)
        writer.extend(accent_table(writer.written(), self.analyzer))
        if not self.lean:
            writer.extend(fit_lsa(writer.written))
        self.notes.absorb(task.notes for task in finished)
        first_new = merge.first_documents[1] if self.base else 0
        report.warn_of(self.notes, int(merge.first_documents[-1] - first_new))
        if self.base:
            old, gone = self.base.notes(), set(self.base.docnos.take(self.removed))
            old["problems"] = [p for p in old["problems"] if p[0] != EMPTY or p[2] not in gone]
            self.notes.absorb([old])
        notes = self.notes.as_dict()
        writer.append("notes", np.frombuffer(json.dumps(notes).encode(), np.uint8))
        kinds = Counter(dict.fromkeys((EMPTY, SKIPPED, DAMAGED, TRUNCATED), 0))
        kinds.update(kind for kind, _, _ in notes["problems"])
        fields = sorted(self.selection.fields or ()) or None
        facts: dict[str, Any] = {
            "problems": dict(kinds),
            "fields": fields,
            "analysis": self.analyzer.as_dict(),
            "stemmer_package": installed_package(self.analyzer.stemmer),
        }
        if self.base:  # whatever could read it before still can
            facts |= {
                key: self.base.facts.get(key) for key in ("format_version", "stemmer_package")
            }
            if self.base.is_imported:
                facts["imported"] = True
        if len(self.removed) and NUMBERED in notes["counts"]:
            facts["next_number"] = _next_number(self._parts(finished))
        elif self.base and "next_number" in self.base.facts:
            facts["next_number"] = self.base.facts["next_number"]
        manifest = writer.finish(sizes | facts)
        write_json(self.work / "state.json", state | {"result": manifest["digest"]})
        writer.commit(self.folder, manifest)

    def _resume(self) -> dict | None:
        """The state of this build, taken over from an interrupted run of the same one if there
        is any; None if that run had only to tidy up."""
        paths = [file.path for file in self.files] + [*filter(None, [self.options.spam_scores])]
        key = store.digest(
            [
                [(file.source, file.alias) for file in self.files],
                [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths],
                self.analyzer.as_dict(),
                sorted(self.selection.fields or ()),
                repr((replace(self.selection, fields=None), self.options.strict)),
                (store.FORMAT_VERSION, self.options.append, self.lean, self.options.remove),
            ]
        )
        path, manifest = self.work / "state.json", self.folder / store.MANIFEST
        state = read_json(path) if path.exists() else {}
        same = state.get("key") == key
        if (
            same
            and manifest.exists()
            and state.get("result", "?").encode() in manifest.read_bytes()
        ):
            return None
        require(
            self.options.overwrite or self.options.append or not manifest.exists(),
            f"{self.folder}: an index is already there; add --overwrite or --append",
        )
        if same:
            if not state.pop("refused", False):
                log.warning(f"{self.folder}: resuming an interrupted run")
            write_json(path, state)
            for unfinished in [*self.work.glob("draft-*"), *self.work.glob("tmp*")]:
                shutil.rmtree(unfinished, ignore_errors=True)
            return state
        shutil.rmtree(self.work, ignore_errors=True)
        total = sum(file.size for file in self.files)
        rounds = max(_FEWEST_ROUNDS, -(-total // (self.share // 5 * self.workers.jobs)))
        state = {
            "key": key,
            "task_bytes": max(total // (rounds * self.workers.jobs), _SMALLEST_TASK),
        }
        write_json(path, state)
        return state

    def _invert(
        self, task_bytes: int, excluded: Mapping[int, set[int]], numbers: Mapping[int, int]
    ) -> list[Finished]:
        """Run again, it does only the tasks that now have something to exclude or to number."""

        def tasks() -> Iterator[Task]:
            notes = Notes() if excluded or numbers else self.notes  # or they would count twice
            for task in plan(self.files, task_bytes, self.selection, notes):
                task = task._replace(
                    excluded=frozenset(excluded.get(task.number, ())),
                    first_number=numbers.get(task.number),
                )
                yield task._replace(pieces=()) if is_finished(self.work / task.name) else task

        options, finished = self.options, []
        inverter = Inverter(
            self.work, self.analyzer, self.selection, options.strict, self.share, self.lean
        )
        total = sum(file.size for file in self.files)
        with progress_bar("indexing", total, options.progress, unit="B", unit_scale=True) as bar:
            for task in self.workers.map(inverter.run, tasks()):
                finished.append(task)
                bar.update(task.size)
        self.workers.release()  # merging needs the memory that their lexicons hold
        forget_words()
        spam.close_table()
        if not (excluded or self.options.remove) and not any(
            task.segments or task.unnumbered for task in finished
        ):
            self.notes.absorb(task.notes for task in finished)
            shutil.rmtree(self.work)
            raise PqrError(report.why_no_documents(self.files, self.notes))
        return finished

    def _merge_of(self, finished: list[Finished]) -> Merge:
        segments = [segment for task in finished for segment in task.segments]
        shown = self.options.progress
        parts = [*map(Part, few_enough(segments, self.work, self.workers, self.share, shown))]
        if len(self.removed):
            parts.insert(0, without(self.folder.absolute(), self.removed, self.work / "ledger"))
        elif self.base:
            parts.insert(0, Part(self.folder.absolute()))
        return Merge(parts, self.workers, self.share, self.work, shown)

    def _parts(self, finished: list[Finished]) -> list[Path]:
        base = [self.folder.absolute()] if self.base else []
        return base + [segment for task in finished for segment in task.segments]

    def _to_remove(self) -> np.ndarray:
        if not (self.base and self.options.remove):
            return np.zeros(0, np.int64)
        numbers = list(map(self.base.find_document, self.options.remove))
        if unknown := [id for id, n in zip(self.options.remove, numbers, strict=True) if n is None]:
            log.warning(
                f"{self.folder}: {len(unknown):,} ids are not in the index: {some(unknown)}"
            )
        found = np.unique(np.array([number for number in numbers if number is not None], np.int64))
        require(
            len(found) < self.base.document_count,
            f"{self.folder}: that would remove every document; delete the folder instead",
        )
        return found

    def _exclusions(
        self, finished: list[Finished], first_documents: np.ndarray, repeats: list[tuple[int, int]]
    ) -> dict[int, set[int]]:
        """The repeated documents of each task, which must then be inverted without them. Those of
        the old index are marked for removal."""
        losers = {repeat for _, repeat in repeats}
        if self.options.duplicates == "last":
            lasts = dict(sorted(repeats))
            losers = (losers | lasts.keys()) - {*lasts.values()}
        first_parts = np.cumsum([bool(self.base), *(len(task.segments) for task in finished)])
        task_starts = first_documents[first_parts]
        excluded = defaultdict(set)
        for document in losers:
            number = int(task_starts.searchsorted(document, "right")) - 1
            excluded[number].add(int(document - task_starts[number]) if number >= 0 else document)
        self.removed = np.array(sorted(excluded.pop(-1, ())), np.int64)
        return excluded


def _next_number(parts: Iterable[Path]) -> int:
    """The first that is above every id so far, even one that was removed."""
    numbers = [0]
    for part in map(Stored, parts):
        whole = re.finditer(rb"(?m)^\d{1,18}$", part["docnos.text"].data)
        numbers.append(max((int(found[0]) + 1 for found in whole), default=0))
        numbers.append(part.manifest.get("next_number", 0))
    return max(numbers)
