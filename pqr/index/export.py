"""Writing an index as CIFF."""

import gzip
import json
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import pairwise
from pathlib import Path

import numpy as np

from pqr.errors import require
from pqr.files import PathLike, replacing
from pqr.formats import ciff
from pqr.index.reader import IndexReader
from pqr.parallel import progress_bar

# In the description, it is followed by the analysis as JSON, so that an import needs no flags.
ANALYSIS_MARK = b"pqr analysis: "
_AT_ONCE = 1 << 18  # postings, or documents


def export_ciff(index: IndexReader, path: PathLike, shown: bool = False) -> None:
    """It is gzipped if its name ends in .gz. Literals are left out, as no other engine has them."""
    require(index.document_count < 2**31, "CIFF cannot number so many documents")
    total = int(index.inverted.starts[index.term_count]) + index.document_count
    with replacing(path) as file, progress_bar("exporting", total, shown, unit_scale=True) as bar:
        is_packed = Path(path).suffix.lower() == ".gz"
        with gzip.GzipFile("", "wb", 1, file, mtime=0) if is_packed else nullcontext(file) as out:
            out.write(ciff.header_bytes(_header(index)))
            for lists in _postings_lists(index):
                out.write(ciff.lists_bytes(lists))
                bar.update(len(lists.documents))
            for first in range(0, index.document_count, _AT_ONCE):
                numbers = np.arange(first, min(first + _AT_ONCE, index.document_count))
                docnos = map(str.encode, index.docnos.take(numbers))
                lengths = index.lengths.take(numbers).tolist()
                out.write(b"".join(map(ciff.document_bytes, numbers.tolist(), docnos, lengths)))
                bar.update(len(numbers))


def _header(index: IndexReader) -> ciff.Header:
    terms, documents = index.term_count, index.document_count
    description = ANALYSIS_MARK + json.dumps(index.analyzer.as_dict()).encode()
    sizes = terms, documents, terms, documents, index.token_count
    return ciff.Header(1, *sizes, index.mean_length, description)


def _postings_lists(index: IndexReader) -> Iterator[ciff.PostingsLists]:
    starts = index.inverted.starts[: index.term_count + 1].astype(np.int64)
    cuts = starts.searchsorted(np.arange(0, starts[-1], _AT_ONCE))
    for first, end in pairwise(np.unique([*cuts, index.term_count]).tolist()):
        terms = np.arange(first, end)
        yield ciff.PostingsLists(
            [term.encode() for term in index.terms.take(terms)],
            index.document_frequencies(terms),
            index.term_counts.take(terms),
            *index.inverted.unpack(slice(int(starts[first]), int(starts[end]))),
        )
