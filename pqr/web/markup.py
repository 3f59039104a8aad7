"""HTML in which text stays text: whatever is not `Html` is escaped on its way in."""

from collections.abc import Iterable, Mapping
from html import escape

from pqr.snippets.passages import Piece

_VOID = ("input",)


class Html(str):
    """Markup that is known to be safe."""


Content = str | Iterable["Content"] | None


def joined(*parts: Content) -> Html:
    def safe(part: Content) -> str:
        if isinstance(part, str):
            return part if isinstance(part, Html) else escape(part)
        return "" if part is None else joined(*part)

    return Html("".join(map(safe, parts)))


def tag(element: str, /, *content: Content, **attributes: object) -> Html:
    """`tag("p.note", "text", aria_label="x")`. An attribute that is None or False is left out."""
    name, *classes = element.split(".")
    listed = "".join(
        f' {key.replace("_", "-")}="{"" if value is True else escape(str(value))}"'
        for key, value in ({"class": " ".join(classes) or None} | attributes).items()
        if value is not None and value is not False
    )
    return Html(f"<{name}{listed}>" + ("" if name in _VOID else f"{joined(*content)}</{name}>"))


def with_marks(pieces: Iterable[Piece]) -> Html:
    return joined(
        tag("mark.added" if is_added else "mark", text) if is_match else text
        for text, is_match, is_added in pieces
    )


def choice(label: str, name: str, options: Mapping[str, str], chosen: str) -> Html:
    listed = (
        tag("option", text, value=key, selected=key == chosen) for key, text in options.items()
    )
    return tag("label", tag("span", label), tag("select", listed, name=name))


def hidden(name: str, value: str) -> Html:
    return tag("input", type="hidden", name=name, value=value)


def folded(summary: str, *content: Content) -> Html:
    return tag("details", tag("summary", summary), content)


def table(header: Iterable[str], rows: Iterable[Iterable[Content]]) -> Html:
    head = tag("tr", (tag("th", cell) for cell in header))
    body = (tag("tr", (tag("td", cell) for cell in row)) for row in rows)
    return tag("div.scroll", tag("table", tag("thead", head), tag("tbody", body)))
