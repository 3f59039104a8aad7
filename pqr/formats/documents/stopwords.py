"""Stop lists: plain words with comments, Indri's XML, or a JSON array."""

import re

from pqr.errors import require
from pqr.files import PathLike
from pqr.formats.containers.sources import read_text
from pqr.formats.markup import resolve_entities

_COMMENT = re.compile(r"(?m)(?:^|(?<=\s))(?:#|\||//).*")  # Snowball's lists use the bar


def read_stopwords(path: PathLike) -> list[str]:
    text = read_text(path)
    if re.match(r"\s*<[\w?!]", text) and "</" in text:
        words = re.findall(r"(?i)<word>([^<]*)</word>", re.sub(r"(?s)<!--.*?-->", "", text))
        require(words, f"{path}: no <word> in it; write one stop word on each line")
        return [resolve_entities(word).strip() for word in words]
    return re.findall(r'[^\s,;"\[\]]+', _COMMENT.sub("", text))
