"""Telling from a file's name and its first bytes what it is."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from pqr.formats import columns, foreign, json_values, markup, table
from pqr.formats.containers.sources import Member, plain_name
from pqr.formats.documents import jsonl, mail, notebook, smart, trec, warc, xml
from pqr.formats.limits import MEGABYTE
from pqr.formats.records import Wanted
from pqr.formats.text import decode, is_binary

_BY_ENDING = {".jsonl": "jsonl", ".tsv": "tsv", ".csv": "csv", ".html": "html", ".htm": "html"}
_MARKED_UP_PROSE = (".md", ".markdown", ".rst", ".org")
_PROSE_ENDINGS = (".txt", ".text", *_MARKED_UP_PROSE)
# Hidden files, but for a Maildir's folders; a collection's DTDs; and programs' bookkeeping.
_NEVER_A_DOCUMENT = re.compile(
    r"(?i)(^|/)(__macosx|_temporary|_success|_delta_log|_spark_metadata)(/|$)"
    r"|(^|/)\.[^/]+($|/(?!(cur|new)/))|\.dtd$"
)
# What lies beside the documents of a test collection. A read-me can hold sample records.
_READ_ME = r"(^|/)read\.?(me|chg|fr|ft|la|cr|fb)[^/]*$"
_COMPANION = re.compile(
    rf"(?i){_READ_ME}|(^|/)(dtds?|aux|qrels)(/|$)"
    r"|(^|/)([^/]*(dtd|qrels?|\.qry|\.que|\.rel)(\.\w{1,3})?|(queries|query-text|topics|qrels)\.[^/]*)$"
)
_NUMBERED_LINE = re.compile(rb"\s*\S*\d *[\t:,;| ]")
_OF_TOPICS = frozenset("query queries topics qrel qrels judgments judgements".split())
_OF_DOCUMENTS = frozenset("docs documents corpus collection passages".split())
_JUDGMENT_OR_RESULT = re.compile(rb"\s*\S+\s+Q?0\s+\S+\s+-?\d+(\s+\S*\d\s+\S+)?\s*")


def ending(member: Member) -> str:
    return PurePosixPath(plain_name(member.source)).suffix.lower()


def format_of(member: Member, head: bytes, wanted: Wanted) -> str | None:
    start = head.lstrip()
    if warc.VERSION_LINE.match(start):
        return "warc"
    if is_binary(head):
        if trec.DOC_START.match(start):  # whatever its first page holds
            return "trec"
        return "warc" if warc.VERSION_LINE.search(head) else None
    if notebook.is_notebook(head) or ending(member) == ".ipynb":
        return "notebook"
    if mail.is_mbox(start):
        return "mbox"
    if mail.is_message(start, ending(member) in _PROSE_ENDINGS) or ending(member) == ".eml":
        return "mail"
    if json_values.is_json(start):
        return "jsonl" if json_values.is_lines(start) else "json"
    if member.name and ending(member) in _MARKED_UP_PROSE:  # which may quote any format
        return "text"
    if re.search(_READ_ME, member.name.lower()):
        return _loose(member, head)
    if re.match(rb"(?i)(<\?xml[^>]*>\s*)?(<!doctype\s+html|<html)", start):
        return "html"
    document = trec.DOC_START.search(head)
    line_start = document and head[head.rfind(b"\n", 0, document.start()) + 1 : document.start()]
    if line_start is not None and (not line_start.strip() or start.startswith(b"<")):
        return "trec"
    if smart.RECORD_START.search(head[:4096]):
        return "smart"
    if ending(member) in _BY_ENDING:
        return _BY_ENDING[ending(member)]
    if start.startswith(b"<") and (element := record_element(member, bool(wanted.id))):
        has_ids = xml.has_ids(member.stream.peek(MEGABYTE), element, wanted)
        return "xml" if has_ids else _loose(member, head)
    lines = [line for line in head.split(b"\n", 50)[:50] if line.strip()]
    if 2 * sum(bool(re.match(rb'\s*\{\s*"', line)) for line in lines) > len(lines):
        return "jsonl"
    if _header(head) or _has_tabbed_rows(member, head):
        return "tsv"
    if warc.VERSION_LINE.search(head) and ending(member) not in _PROSE_ENDINGS:
        return "warc"
    return _loose(member, head)


def _has_tabbed_rows(member: Member, head: bytes) -> bool:
    """Whether it is a table though neither its name nor a header says so. Prose can open with a
    tabbed list, so in a folder nearly all its lines must be rows, and start with ids."""
    lines = [line for line in head.split(b"\n") if line.strip()]
    rows = [row for line in lines if (row := re.match(rb'(\S+) *\t(")?', line))]
    if not member.name or any(row[2] for row in rows):  # a quoted cell can have many lines
        lines = lines[:50]
        is_table = 2 * sum(bool(re.match(rb"\S+ *\t", line)) for line in lines) > len(lines)
    else:
        ids = {row[1] for row in rows}
        is_table = 2 * len(rows) > len(lines) and len(ids) >= 0.9 * len(lines) - 2
    return is_table and not (member.name and ending(member) in _PROSE_ENDINGS)


def record_element(member: Member, or_root: bool) -> str | None:
    """The element that repeats; or else, if the user says where the id is, the whole file's."""
    head = member.stream.peek(MEGABYTE)
    found = xml.repeated_element(head)
    root = markup.TAG.search(decode(head[:4096])) if or_root else None
    return found[0] if found else root[2] if root else None


def _loose(member: Member, head: bytes) -> str | None:
    """The format of a file that is one document."""
    if re.search(rb"(?i)<(html|body|head|title)[\s>]", head[:1024]):
        return "html"
    if member.name and ending(member) == ".xml":  # its tags are not text
        return "html"
    return "text" if member.name or ending(member) in _PROSE_ENDINGS else None


def _header(head: bytes) -> tuple[str, ...]:
    """The names in a table's first row, if two are ones that we know."""
    first, *below = decode(head[:4096]).split("\n")
    below = [line for line in below if line.strip()]
    for separator in "\t,;|":
        cells = [cell.strip('" \r') for cell in first.split(separator)]
        has_rows = not below or any(line.count(separator) >= len(cells) - 1 for line in below[:3])
        has_rows |= '"' in "".join(below[:3]) or len(head) > 4096 and len(below) < 3
        is_named = sum(map(columns.is_known, cells)) >= 2 and all(map(columns.is_name, cells[1:]))
        if is_named and has_rows:
            return tuple(table.names_of(cells))
    return ()


def is_never_a_document(member: Member) -> bool:
    return bool(_NEVER_A_DOCUMENT.search(plain_name(member.name)))


def is_companion_by_name(member: Member) -> bool:
    return bool(_COMPANION.search(plain_name(member.name)))


def is_prose(member: Member, form: str | None, head: bytes) -> bool:
    """For a file with a companion's name, such as topics.md, among files of one document each."""
    if form not in ("text", "html", "mail", "notebook"):
        return False
    if ending(member) in (".qry", ".que", ".rel"):
        return False
    if ending(member) in _MARKED_UP_PROSE or re.search(_READ_ME, member.name.lower()):
        return True
    lines = [line for line in head.split(b"\n", 50)[:50] if line.strip()]
    return not all(map(_NUMBERED_LINE.match, lines[1:] or lines))


def name_words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", name.rpartition("/")[2].lower()))


def questions_beside_documents(names: Sequence[str]) -> set[str]:
    """Questions can be a collection's documents, but not where another file is named as those."""
    tables = [name for name in names if re.search(r"(?i)\.(tsv|csv|jsonl?)$", plain_name(name))]
    folders = {name.rpartition("/")[0] for name in tables if name_words(name) & _OF_DOCUMENTS}
    return {
        name
        for name in tables
        if name.rpartition("/")[0] in folders
        and name_words(name) & {"questions", "qas"}
        and not name_words(name) & _OF_DOCUMENTS
    }


def reason_to_skip(member: Member, form: str | None, head: bytes, wanted: Wanted) -> str | None:
    is_lone_json = member.name and form == "json"
    if is_lone_json and not jsonl.has_records(member.stream.peek(MEGABYTE), wanted):
        return "JSON with no records in it (name the file itself to index it)"
    return foreign.by_start(head)


def is_named_as_a_document(member: Member) -> bool:
    is_formality = re.match(r"(?i)licen[cs]e|copying|change|notice", member.name.rpartition("/")[2])
    endings = (*_PROSE_ENDINGS, ".html", ".htm", ".eml", ".ipynb")
    return ending(member) in endings and not is_formality


def is_topics_or_judgments(member: Member, form: str | None, head: bytes) -> bool:
    """For a file in a folder or an archive. Prose is never judged by a word in its name."""
    if not member.name or form in ("warc", None):
        return False
    lines = [line for line in head.split(b"\n", 50)[:50] if line.strip()]
    if lines and all(map(_JUDGMENT_OR_RESULT.fullmatch, lines)):
        return True
    if re.search(
        rb"(?i)<top[\s>]\s*<num>|<topic\s+(number|id)=|<parameters>\s*<query>", head[:4096]
    ):
        return form != "trec"
    if form in ("text", "html", "mail", "mbox", "notebook"):
        return False
    words = name_words(member.name)
    if words & _OF_DOCUMENTS:
        return bool(words & _OF_TOPICS - {"query", "topics"})
    keys = re.findall(r'"([^"]+)"\s*:', decode(head[:4096]).partition("}")[0]) * ("json" in form)
    names = tuple(map(columns.column_name, keys)) or _header(head)
    has_topic_id = columns.find(names, columns.TOPIC[:3])
    is_judgment = columns.find(names, columns.GRADE + columns.RANK)
    is_topic = not columns.find(names, columns.DOCUMENT_ID)
    asks = "query" in names and not columns.find(names, columns.TEXT)
    return bool(words & _OF_TOPICS or asks or has_topic_id and (is_judgment or is_topic))


def unsplit_records(member: Member) -> str | None:
    """Why a file that is taken for one document seems to be many."""
    sample = member.stream.peek(2 * MEGABYTE)
    found = sample.lstrip().startswith(b"<") and xml.repeated_element(sample[:MEGABYTE])
    if found and found[1] >= 10 and not re.search(rb"(?i)<(html|body)", sample[:4096]):
        return f"it repeats <{found[0]}>, but with no id that pqr knows (--id-field names one)"
    # A marker such as "*TEXT 017" or "PMID- 123", or any label that opens the file and recurs.
    marker = re.match(rb"\s*([^\w\s<#]{0,4}[A-Z][A-Za-z_-]*[:=]?|[^\w\s<]{2,})[ \t]*(\d?)", sample)
    if (
        marker
        and not marker[1].istitle() | (len(marker[1]) < 3)
        or marker
        and marker[1][-1:] == b":"
    ):
        count = len(re.findall(rb"(?m)^" + re.escape(marker[1]), sample))
        if count >= (2 if marker[2] else 50):
            return f"{count:,} lines start with {decode(marker[1])}, as records would"
    if len(sample) == 2 * MEGABYTE and sample.count(b"\n") > 1000:
        return "it is over 2 MB"
    return None


def names_its_encoding(head: bytes) -> bool:
    """As web archives, e-mail and most pages do. Parts of such a file can differ."""
    is_page = head.lstrip().startswith(b"<") and re.search(rb"(?i)<meta[^>]*charset|<dochdr", head)
    is_mail = mail.is_mbox(head) or mail.is_message(head, False)
    return bool(is_page or is_mail and b"charset" in head or warc.VERSION_LINE.match(head.lstrip()))
