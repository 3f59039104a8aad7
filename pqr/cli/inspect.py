"""Look inside an index: its counts, one document, one term, or what indexing left out.

examples:
  pqr inspect --index my-index
  pqr inspect --index my-index --term tides --json
  pqr inspect --index my-index --verify
"""

import json
import sys
from argparse import ArgumentParser, Namespace
from typing import Any

from pqr.cli import options
from pqr.errors import require, some
from pqr.formats.text import printable
from pqr.methods.index import Index

_SHOWN = 20


def add_arguments(parser: ArgumentParser) -> None:
    options.add_index(parser)
    what = parser.add_mutually_exclusive_group().add_argument
    what("--doc", metavar="DOCNO", help="a document's length, preview and terms")
    what("--term", metavar="WORD", help="a word's term, frequencies and postings")
    what("--problems", action="store_true", help="skipped files, damaged records, empty documents")
    parser.add_argument("--text", action="store_true", help="with --doc: its whole text")
    parser.add_argument("--verify", action="store_true", help="check every file's checksum first")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _aligned(rows: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, dict):
            commonest = sorted(value.items(), key=lambda item: -item[1])
            return some((f"{name} {count}" for name, count in commonest), _SHOWN)
        return f"{value:,}" if isinstance(value, int) else value

    width = max(map(len, rows))
    return "\n".join(printable(f"{name:<{width}}  {shown(value)}") for name, value in rows.items())


def summary(index: Index) -> str:
    notes, analyzer = index.notes(), index.analyzer
    rows = index.sizes() | {f"{kind}s": count for kind, count in index.facts["problems"].items()}
    rows |= notes["counts"]
    if notes["unindexed_fields"]:
        rows["fields not indexed"] = some(notes["unindexed_fields"], _SHOWN)
    rows["analysis"] = f"stemmer {analyzer.stemmer}, {len(analyzer.stopwords)} stop words"
    rows["positions and text"] = "stored" if index.has_text else "not stored"
    return _aligned(rows)


def run(arguments: Namespace) -> None:
    require(arguments.doc is not None or not arguments.text, "--text needs --doc DOCNO")
    index = Index.open(arguments.index)
    if arguments.verify:
        index.verify()
    content: dict[str, Any]
    if arguments.text:
        text = index.text(arguments.doc)
        content = {"docno": arguments.doc, "text": text}
        if sys.stdout.isatty():
            text = "\n".join(map(printable, text.split("\n")))
    elif (docno := arguments.doc) is not None:
        content = {
            "docno": docno,
            "length": index.document_length(docno),
            "preview": index.preview(docno),
        }
        content |= {"title": title} if (title := index.title(docno)) else {}
        content["vector"] = index.document_vector(docno)
        text = _aligned(content)
    elif (word := arguments.term) is not None:
        content = index.term_statistics(word)._asdict() | {"postings": index.postings(word)}
        text = _aligned(content)
        if not index.analyze(word):
            text += "\n(a stop word)"
    elif arguments.problems:
        problems = index.notes()["problems"]
        content = {
            "problems": [
                dict(zip(("kind", "place", "detail"), each, strict=True)) for each in problems
            ]
        }
        text = "\n".join("\t".join(map(printable, each)) for each in problems) or "no problems"
    else:
        content = index.sizes() | {key: index.facts[key] for key in ("problems", "format_version")}
        content |= {"stemmer": index.analyzer.stemmer, "stopwords": len(index.analyzer.stopwords)}
        content |= {"positions": index.has_positions, "text": index.has_text}
        text = summary(index)
    if arguments.verify:
        content["verified"], text = True, f"{text}\nAll checksums are right."
    print(json.dumps(content) if arguments.json else text)
