"""Documents as any repeated element with an id, such as PubMed's XML or Reuters' SGML."""

import re
from collections import Counter
from collections.abc import Iterator

from pqr.errors import some
from pqr.formats import columns, markup
from pqr.formats.documents import trec
from pqr.formats.fields import from_mapping, note_a_guess
from pqr.formats.records import Block, Document, Notes, Wanted
from pqr.formats.text import decode

ANY_TAG = re.compile(rb"<[A-Za-z]")
_PARTS_OF_A_TEXT = frozenset("p s w para paragraph sec section chapter div li tr td span".split())
_RECORDS_EVEN_ALONE = frozenset("pubmedarticle medlinecitation reuters record row".split())
_MORE_FIELDS = frozenset("articletitle booktitle otherabstract summary description".split())


def repeated_element(head: bytes) -> tuple[str, int] | None:
    """The outermost element whose instances fill most of the file's start, and their number."""
    text = decode(head)
    open_tags: list[tuple[str, int]] = []
    sizes, counts = Counter[tuple[int, str]](), Counter[tuple[int, str]]()
    for tag in markup.TAG.finditer(text):
        closes, name, _, is_empty = tag.groups()
        if not closes and len(open_tags) < 50:
            counts[len(open_tags), name] += 1
            open_tags.append((name, tag.start()))
        while (closes or is_empty) and any(name == each for each, _ in open_tags):
            closed, start = open_tags.pop()
            sizes[len(open_tags), closed] += tag.end() - start
            if closed == name:
                break
    sizes.update(
        {(depth, name): len(text) - start for depth, (name, start) in enumerate(open_tags)}
    )
    whole = max(sizes.values(), default=0)
    for (depth, name), count in sorted(counts.items(), key=lambda item: item[0][0]):
        kind = markup.tag_name(name)
        is_record = kind in _RECORDS_EVEN_ALONE or count > 1 and kind not in _PARTS_OF_A_TEXT
        if depth <= 3 and is_record and 2 * sizes[depth, name] > whole:
            return name, count
    return None


def has_ids(head: bytes, element: str, wanted: Wanted) -> bool:
    first = next(_records(decode(head), element), None)
    return bool(first and _find_id(first[1], first[2] or "", wanted))


def _tags(element: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)<(/?){re.escape(element)}(\s[^<>]*?)?(/?)>")


def _records(text: str, element: str) -> Iterator[tuple[int, str, str | None]]:
    """Where each starts, its attributes, and its content: None if it is not closed."""
    opening = None
    for tag in _tags(element).finditer(text):
        if opening:
            yield opening.start(), opening[2], text[opening.end() : tag.start()] if tag[1] else None
        elif tag[1]:
            yield tag.start(), "", None
        if tag[3]:
            yield tag.start(), tag[2], ""
        opening = None if tag[1] or tag[3] else tag
    if opening:
        yield opening.start(), opening[2], None


def _find_id(attributes: str, content: str, wanted: Wanted) -> tuple[str, str] | None:
    """The name of the attribute or element that holds the id, and the id."""
    fields = markup.leaves(content if wanted.id else content[:4096]) | markup.attributes(attributes)
    name = wanted.id or columns.find_id(tuple(fields), columns.DOCUMENT_ID)
    return (name, fields[name]) if name in fields else None


def last_record_start(block: Block) -> int:
    opening = re.compile(rb"(?i)<" + re.escape(block.element.encode()) + rb"[\s>]")
    return trec.last_match(opening, block.data)


def parse(block: Block, wanted: Wanted, notes: Notes) -> Iterator[Document]:
    text, line, counted = notes.decode(block.data, block.source), block.line, 0
    end = 0
    for start, attributes, content in _records(text, block.element):
        line, counted = line + text.count("\n", counted, start), start
        if (size := len(markup.TAG.sub("", text[end:start]).strip())) > 200 and end:
            notes.damaged(block.source, line, f"{size} characters before this are in no record")
        end = start + len(attributes or "") + len(content or "")
        try:
            if content is None:
                raise ValueError(f"a <{block.element}> that is not both opened and closed")
            if not content.strip():
                yield from_mapping(markup.attributes(attributes), wanted, notes)._replace(line=line)
            elif found := _find_id(attributes, content, wanted):
                fields = trec.USUAL_FIELDS | _MORE_FIELDS
                _, body, title = trec.read_fields(content, wanted.text, notes, found[0], fields)
                note_a_guess(found[0], wanted, notes)
                yield Document(found[1].strip(), body, line, title)
            else:
                names = some([*markup.attributes(attributes), *markup.leaves(content)], 12)
                raise ValueError(f"no id among {names}; name it with --id-field")
        except ValueError as error:
            notes.damaged(block.source, line, str(error))
