"""The records in JSON of any layout: lines, arrays, pretty-printed objects and wrappers."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pqr.formats import columns, limits
from pqr.formats.fields import as_id, tidy_keys

_DECODER = json.JSONDecoder(strict=False)
_BETWEEN = re.compile(r"[\s,\[\]\ufeff]*")
_SCALAR = r'"(?:[^"\\]|\\.)*"|[\w.+-]+'
# {"version": 1, "documents": [ {...
_WRAPPER = re.compile(
    rf'\{{(?:\s*"[^"]*"\s*:\s*(?:{_SCALAR})\s*,){{0,20}}\s*"[^"]*"\s*:\s*\[\s*(?=\{{)'
)
_NEXT_RECORD = re.compile(r"\}\s*,?\s*(?=\{)")
_WRAPPER_BYTES = 4 * limits.MEGABYTE  # a larger object that opens an array is taken to wrap it


def is_json(start: bytes) -> bool:
    return bool(re.match(rb'\s*(\{\s*"|\[\s*(\{\s*["}]|\[\s*["\d]))', start))


def is_lines(head: bytes) -> bool:
    """Whether JSON that starts so has a record on each line, and needs no `as_lines`."""
    first, *others = head.strip().split(b"\n", 2)
    is_one = first.startswith(b'{"') and not first.rstrip().endswith(b",")
    return bool(is_one and others and re.match(rb"\s*$|\{", others[0]))


def load(line: str) -> Any:
    try:
        value = json.loads(line, strict=False)
        is_shallow = line.count("[") + line.count("{") <= limits.JSON_NESTING
        if is_shallow or not _is_too_deep([value]):
            return value
    except ValueError as error:
        raise ValueError(f"not a whole JSON record ({error})") from None
    except RecursionError:
        pass
    raise ValueError(f"JSON over the limit of {limits.JSON_NESTING} levels of nesting")


def _is_too_deep(values: list[Any]) -> bool:
    level: list[Any] = [values]
    for _ in range(limits.JSON_NESTING + 1):
        lists = (each.values() if type(each) is dict else each for each in level)
        level = [part for each in lists for part in each if type(part) in (list, dict)]
    return bool(level)


def records_in(value: Any, id_names: tuple[str, ...]) -> Iterable[Any]:
    """The value itself, unless it holds records: in a list, under their ids, or by columns."""
    if isinstance(value, list):
        return value if all(isinstance(each, dict | list) for each in value) else [value]
    if not isinstance(value, Mapping) or not value:
        return [value]
    parts, named = list(value.values()), tidy_keys(value)
    key = columns.find_id(tuple(named), id_names)
    if key is not None and (as_id(named[key]) or not isinstance(named[key], list | dict)):
        return [value]
    if key is not None and all(isinstance(part, list) for part in parts):
        if len(set(map(len, parts))) == 1:
            return [dict(zip(value, row, strict=True)) for row in zip(*parts, strict=True)]
    elif key is not None and all(isinstance(part, dict) for part in parts):  # pandas' default
        return [{name: part.get(row) for name, part in value.items()} for row in named[key]]
    elif _is_a_frame_by_labels(named):
        return [{name: part[row] for name, part in value.items()} | {"id": row} for row in parts[0]]
    if all(isinstance(value.get(name), list) for name in ("columns", "data")):
        names, rows = [*map(str, value["columns"])], value["data"]
        labels = value.get("index")
        if isinstance(labels, list) and all(isinstance(label, str) for label in labels):
            has_id = columns.find(tuple(map(columns.column_name, names)), id_names)
            names = ["index" if has_id else "id", *names]
            rows = [[a, *b] for a, b in zip(labels, rows, strict=False) if isinstance(b, list)]
        return [dict(zip(names, row, strict=False)) for row in rows if isinstance(row, list)]
    lists = _lists_of_objects(value)
    if not lists and len(inner := [part for part in parts if isinstance(part, dict)]) == 1:
        lists = _lists_of_objects(inner[0]) if key is None else []  # as in a server's reply
    if len(lists) == 1 and not any(isinstance(named.get(name), str) for name in columns.TEXT[4:]):
        return lists[0]
    is_by_id = all(isinstance(part, dict | str) for part in parts)
    if is_by_id and not any(map(columns.is_known, named)):
        return [list(pair) for pair in value.items()]
    return [value]


def _is_a_frame_by_labels(named: Mapping[str, Any]) -> bool:
    first, *others = named.values()
    is_even = all(type(part) is dict and part.keys() == first.keys() for part in (first, *others))
    return is_even and any(name in columns.TEXT and len(first) > 1 for name in named)


def _lists_of_objects(value: Mapping[Any, Any]) -> list[list]:
    return [
        part for part in value.values() if isinstance(part, list) and part and type(part[0]) is dict
    ]


def as_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """JSON with one value on each line, as far as can be on the line where it started.

    What is not JSON gets a line too, for the reader of lines to report.
    """
    texts = codecs.iterdecode(chunks, "latin-1")  # every byte passes through as it is
    buffer, at, owed_lines, wrapped = "", 0, 0, False
    failure: Exception | None = None

    def read_more() -> bool:
        nonlocal buffer, at, failure
        pieces, wanted = [buffer[at:]], max(len(buffer) - at, 1 << 16)
        try:
            while wanted > 0 and (piece := next(texts, None)) is not None:
                pieces.append(piece)
                wanted -= len(piece)
        except Exception as error:  # raised below, once what came before it has been given
            failure = error
        buffer, at = "".join(pieces), 0
        return len(pieces) > 1

    open_arrays = 0
    while at < len(buffer) or read_more():
        gap = buffer[at : _BETWEEN.match(buffer, at).end()]  # type: ignore[union-attr]
        if open_arrays + gap.count("[") - gap.count("]") > 1 and "[" in gap:
            gap = gap[: gap.rindex("[")]  # an array in the array is a record
        open_arrays += gap.count("[") - gap.count("]")
        at, owed_lines = at + len(gap), owed_lines + gap.count("\n")
        if wrapped and open_arrays <= 0 and buffer[at : at + 1] == "}":
            at, wrapped = at + 1, False
            continue
        if at == len(buffer):
            continue
        try:
            end = _DECODER.raw_decode(buffer, at)[1]
        except (ValueError, RecursionError) as error:
            size, stop = len(buffer) - at, getattr(error, "pos", at)
            if size > _WRAPPER_BYTES and not open_arrays and (start := _WRAPPER.match(buffer, at)):
                at, owed_lines = start.end(), owed_lines + start[0].count("\n")
                open_arrays, wrapped = 1, True
                continue
            is_cut, stop = "Unterminated" in str(error) or stop > len(buffer) - 16, stop - at
            if is_cut and size <= limits.RECORD_BYTES and read_more():
                continue
            following = _NEXT_RECORD.search(buffer, at + stop)
            end = following.end() if following else len(buffer)
        yield ("\n" * max(owed_lines, 0) + buffer[at:end].replace("\n", " ") + "\n").encode(
            "latin-1"
        )
        at, owed_lines = end, min(owed_lines, 0) + buffer.count("\n", at, end) - 1
    if failure:
        raise failure
    if open_arrays > 0:
        yield b"the array is not closed: the file may be truncated\n"
