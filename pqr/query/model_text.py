"""From what a language model wrote to the rewrites in it."""

import json
import re

_MOST_ITEMS = 20  # a longer list stays one rewrite
_THOUGHTS = re.compile(r"(?is)\A.*</(think|thinking|reasoning)>|<(think|thinking|reasoning)>.*")
_TAG_OR_FENCE = re.compile(r"(?m)</?[A-Za-z][\w-]{0,20}>|<\|\w+\|>|```[\w+-]*$|```")
_LINK = re.compile(r"\[([^\[\]]*)\]\([^()\s]*\)|https?://\S+")
_MARKER = re.compile(r"\s*(?:[-*•+]|\(?\d{1,2}[.)])\s+")
_NUMBERED_LABEL = re.compile(r"(?im)^\W*(?:query|rewrite|option|variation) ?\d{1,2}[:.]\W*")
_INLINE_NUMBER = re.compile(r"(?<!\S)(\d{1,2})[.)]\s+")
_OUTPUT = (
    r"(?:quer(?:y|ies)|passages?|rewrites?|re(?:formulation|phrasing)s?|keywords?|answers?|"
    r"documents?|paragraphs?|versions?|variations?|alternatives?|expansions?|search terms|output)"
)
# "Sure!", "Here are three queries:" and "Rewritten query:".
_PREAMBLE = re.compile(
    rf"(?i)\s*(?:(?:sure|certainly|of course|okay|ok|absolutely)[!,.]"
    rf"|(?:here(?:'s| is| are)|below (?:is|are))\b[^:\n]{{0,200}}:"
    rf"|(?:here(?:'s| is| are)|below (?:is|are))\b[^.\n]{{0,80}}\b{_OUTPUT}\b[^.\n]{{0,120}}\."
    rf"|(?:\w+ ){{0,2}}{_OUTPUT}(?: ?\d{{1,2}})?:)\s*"
)
_HEADING = re.compile(rf"(?i)#+ (?:\w+ ){{0,3}}{_OUTPUT}(?: \d+)?:?|.*\b{_OUTPUT}\b.*:")
_CLOSING = re.compile(
    r"(?i)(?:^|(?<=[.!?] ))(?:let me know|i hope (?:this|these|that)|hope (?:this|these|that) help|"
    r"feel free to|would you like|these (?:\w+ )?(?:queries|rewrites|keywords) )\b.*"
)
_REFUSAL = re.compile(
    r"(?i)(?:n/?a|none|null|nan|unknown|no (?:answer|rewrite|response))\W*\Z"
    r"|(?:i'm|i am) (?:sorry|afraid|unable|not able)|sorry[,.]|i apologi[sz]e|my apologies"
    r"|(?:unfortunately, )?i (?:cannot|can't|can not|won't|am unable to|do not|don't) "
    r"(?:help|assist|provide|answer|fulfil|comply|generate|write|rewrite|create|have (?:enough|any|"
    r"access|information))|as an? (?:ai|language model|large language model)\b"
)


def rewrites_in(text: str, query: str) -> list[str]:
    """Each item of a list, or else the one passage; none for a refusal.

    >>> rewrites_in("tides tides Sure! Try these queries:\\n1. **neap** tides\\n2. moon", "tides")
    ['neap tides', 'moon']
    """
    text = _without_repeats(_THOUGHTS.sub("", text).replace("’", "'"), query)
    text = _LINK.sub(r"\1", _TAG_OR_FENCE.sub(" ", text))
    lines = [_tidied(line) for line in _lines_of(text)]
    lines = [line for line in lines if re.search(r"[^\W_]", line) and not _HEADING.fullmatch(line)]
    if not lines or _REFUSAL.match(lines[0]):
        return []
    items = [_tidied(_MARKER.sub("", line, 1)) for line in lines if _MARKER.match(line)]
    prose = " ".join(line.lstrip("# ") for line in lines if not _MARKER.match(line))
    if len(items) > _MOST_ITEMS:
        items = [" ".join(items)]
    rewrites = (_without_repeats(each, query).strip(' "') for each in (prose, *items))
    return [each for each in rewrites if each and not _REFUSAL.match(each)]


def _without_repeats(text: str, query: str) -> str:
    """The query is often put before a rewrite, several times, to keep its weight in a search."""
    if not (words := [word.lower() for word in re.findall(r"\w+", query)]):
        return text
    found, start = list(re.finditer(r"\w+", text)), 0
    while [each[0].lower() for each in found[start : start + len(words)]] == words:
        start += len(words)
    return re.sub(r"\A[^\w\s]*\s*", "", text[found[start - 1].end() :]) if start else text


def _lines_of(text: str) -> list[str]:
    """A list may be JSON, or may have lost its line ends in a file of one line a rewrite."""
    if re.match(r'\s*[\[{]\s*"', text) and (strings := _strings_in_json(text)):
        return [f"- {each}" for each in strings]
    text = _NUMBERED_LABEL.sub("- ", text.replace("\\n", "\n"))
    numbers = [int(each) for each in _INLINE_NUMBER.findall(text)]
    if len(numbers) > 1 and numbers == list(range(1, len(numbers) + 1)):
        text = _INLINE_NUMBER.sub(r"\n\1. ", text)
    return text.splitlines()


def _strings_in_json(text: str) -> list[str]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return []
    values = value.values() if isinstance(value, dict) else value
    lists = (each if isinstance(each, list) else [each] for each in values)
    return [each for listed in lists for each in listed if isinstance(each, str)]


def _tidied(line: str) -> str:
    """Without Markdown's emphasis, and without what the model says to its user."""
    line = " ".join(re.sub(r"\*\*|`|(?<=\w)\*|\*(?=\w)", "", line).split())
    while found := _PREAMBLE.match(line):
        line = line[found.end() :]
    return _CLOSING.sub("", line).strip()
