"""Which fields of a record name the topic, and which hold its rewrites."""

import re
from collections.abc import Iterable, Mapping, Sequence

from pqr.errors import PqrError, require, some
from pqr.formats import columns
from pqr.formats.judged.cells import number_in

_REWRITE = re.compile(
    r"rewrit|rewrote|reformul|paraphras|varia(nt|tion)|expan(d|sion)|pseudo|hypothe|generat"
    r"|(^|_)gen(_|$)|^contexts?$"
)
_NO_REWRITE = re.compile(
    r"(^|_)(method|model|engine|prompt|strategy|type|name|source|lang|language|split|url|date|time)s?$"
)


def rewrite_columns(
    records: Sequence[Mapping[str, object]], place: str, field: str | None
) -> tuple[str, list[str]]:
    """The name of the topic's column, and those of the rewrites."""
    names = tuple(dict.fromkeys(name for record in records for name in record))
    key = columns.find_id(names, columns.REWRITTEN_TOPIC) or columns.find(names, ("label_0",))
    if key is None:
        raise PqrError(f"{place}: no topic id among {some(names, 12)}; call it qid")
    texts = [
        name
        for name in names
        if name != key and any(_has_words(record.get(name)) for record in records)
    ]
    if field is not None:
        asked = [field] if columns.column_name(field) in texts else field.split("+")
        for name in (name for name in asked if columns.column_name(name) not in texts):
            raise PqrError(f"{place}: it has no field {name} with text; it has {some(texts, 12)}")
        return key, list(map(columns.column_name, asked))
    texts = [n for n in texts if not (columns.is_id_name(n) or _NO_REWRITE.search(_unnumbered(n)))]
    # The query itself often stands beside its rewrites. It is the rewrite only if it stands alone.
    beside = [n for n in texts if not _is_the_topics_own(n)]
    found = [name for name in texts if _REWRITE.search(name)] or beside or texts
    require(found, f"{place}: none of its fields ({some(names, 12)}) has text; call one rewrite")
    require(
        len(set(map(_unnumbered, found))) == 1,
        f"{place}: {some(found, 12)} could each be the rewrite; name one, or several joined by +, "
        "with --rewrite-field (in Python, read_rewrites takes field=)",
    )
    return key, found


def _has_words(value: object) -> bool:
    values = value if isinstance(value, Iterable) and not isinstance(value, str | dict) else [value]
    return any(isinstance(each, str) and number_in(each) is None and each for each in values)


def _unnumbered(name: str) -> str:
    """rewrite for rewrite_2: columns that differ only so are all rewrites."""
    return re.sub(r"[._ ]*\d{1,3}$", "", name)


def _is_the_topics_own(name: str) -> bool:
    own = ("title", "query", "query_text", "question", "topic", "description", "narrative")
    return name in own or bool(re.match(r"(original|raw|initial)", name))
