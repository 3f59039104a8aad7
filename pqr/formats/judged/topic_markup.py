"""Topics in SGML or XML: any repeated element with an id and text."""

import re
from collections import Counter
from collections.abc import Iterator
from html import escape

from pqr.errors import require
from pqr.files import PathLike
from pqr.formats import columns, markup
from pqr.formats.judged import indri_parameters
from pqr.formats.judged.nested_fields import with_nested

_USUAL_ELEMENTS = ("top", "topic", "doc")
_NOT_CONTENT = re.compile(r"(?s)<!--.*?(-->|\Z)|<\?.*?(\?>|\Z)|<!DOCTYPE[^\[>]*(\[.*?\]\s*)?>")
_CDATA = re.compile(r"(?s)<!\[CDATA\[(.*?)(\]\]>|\Z)")
_LABEL = re.compile(r"(?i)^\s*(number|topic|description|narrative)\s*:")
_LANGUAGE = re.compile(r"^[a-z]{2}_(?=(title|desc|narr)$)")  # CLEF's <EN-title>


def is_markup(text: str) -> bool:
    return text.lstrip().startswith("<") or bool(re.search(r"(?im)(^|>)[ \t]*<top[\s>]", text))


def entries(text: str, path: PathLike) -> Iterator[tuple[int, dict[str, str]]]:
    """Each topic's line and fields."""
    text = _CDATA.sub(lambda found: escape(found[1]), text)
    text = _NOT_CONTENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    if indri_parameters.is_parameters(text):
        yield from indri_parameters.entries(text, path)
        return
    if (element := _topic_element(text)) is None:
        return
    records = list(_records(text, element))
    before = markup.leaves(text[: records[0][0]])
    require("num" not in before, f"{path}:1: a topic with no <{element}>; add the tag")
    line, counted = 1, 0
    for start, attributes, content, is_closed in records:
        line, counted = line + text.count("\n", counted, start), start
        require(
            is_closed or element == "top" or not any(record[3] for record in records),
            f"{path}:{line}: a <{element}> that is not closed; is the file whole?",
        )
        require(
            len(re.findall(r"(?i)<(num|docno)\s*>", content)) < 2,
            f"{path}:{line}: each <{element}> needs exactly one id",
        )
        yield line, _fields(attributes, content)


def _topic_element(text: str) -> str | None:
    """A usual one, or the first that repeats, or the innermost; whichever first has an id."""
    counts = Counter(markup.tag_name(tag[2]) for tag in markup.TAG.finditer(text) if not tag[1])
    names = [name for name in _USUAL_ELEMENTS if name in counts]
    names += [name for name in counts if counts[name] > 1] + list(counts)[:20][::-1]
    for name in names[:40]:
        _, attributes, content, _ = next(_records(text, name))
        fields = _fields(attributes, content)
        if name == "top" or len(fields) > 1 and columns.find_id(tuple(fields), columns.TOPIC_ID):
            return name
    return None


def _records(text: str, element: str) -> Iterator[tuple[int, str, str, bool]]:
    """Where each starts, its attributes, its content, and whether it is closed."""
    tags = [tag for tag in markup.TAG.finditer(text) if markup.tag_name(tag[2]) == element]
    depth, opening = 0, None
    nests = sum(1 if not tag[1] else -1 for tag in tags if not tag[4]) == 0  # as <query><query>
    for tag in tags:
        if opening and not tag[4] and (depth := depth + (-1 if tag[1] else 1)) and nests:
            continue
        if opening:
            yield opening.start(), opening[3], text[opening.end() : tag.start()], bool(tag[1])
        if tag[4]:
            yield tag.start(), tag[3], "", True
        depth, opening = 1, None if tag[1] or tag[4] else tag
    if opening:
        yield opening.start(), opening[3], text[opening.end() :], False


def _fields(attributes: str, content: str) -> dict[str, str]:
    """A field ends at its closing tag or, as in NIST's files, having none, at any next tag."""
    fields: dict[str, str] = {}
    nested: dict[str, dict[str, str]] = {}  # by the topic's own field that they are in
    tags = list(markup.TAG.finditer(content))
    ends = [tag.start() for tag in tags[1:]] + [len(content)]
    bare, covered = [], 0
    closings: dict[str, re.Match[str]] = {}
    spans = []
    for tag, end in reversed(list(zip(tags, ends, strict=False))):
        name = markup.tag_name(tag[2])
        if tag[1]:
            closings[name] = tag
        elif not tag[4]:
            closing = closings.pop(name, None)
            spans.append((name, tag, closing.start() if closing else end))
    parent = ""
    for name, tag, end in reversed(spans[-200:]):
        name, text = _LANGUAGE.sub("", name), _plain(content[tag.end() : end])
        is_nested = tag.start() < covered
        parent = parent if is_nested else name
        owner = nested.setdefault(parent, {}) if is_nested else fields
        if name not in owner or name not in columns.TOPIC_ID and owner[name] != text:
            owner[name] = f"{owner.get(name, '')} {text}".strip()
        bare.append(content[covered : max(tag.start(), covered)])
        covered = max(covered, end)
    if text := _plain(" ".join([*bare, content[covered:]])):
        is_mixed = "text" not in fields and any(name in fields for name in ("b", "i", "em"))
        fields.setdefault("text", _plain(content) if is_mixed else text)
    fields |= {k: v for k, v in markup.attributes(attributes).items() if k not in fields}
    return with_nested(fields, nested)


def _plain(text: str) -> str:
    return markup.resolve_entities(_LABEL.sub("", markup.TAG.sub(" ", text))).strip()
