"""An offline HTML page with no scripts, and a search tree drawn on it."""

from collections.abc import Callable
from html import escape
from pathlib import Path

TREE_LEGEND = (
    '<p class="note">Each box edits the query it stands under (+ adds, - deletes, = replaces), '
    "and has its predicted score, which only orders the queries and is not on nDCG's scale. "
    '<span class="node merged">Shaded</span> queries are merged into the final ranking, and the '
    '<span class="node merged best">solid</span> one is the best. Queries that were scored but '
    "neither expanded nor merged are not drawn.</p>"
)


STYLE = Path(__file__).with_name("page.css")


def page(title: str, body: str) -> str:
    return whole_page(title, f"<h1>{escape(title)}</h1>\n{body}", STYLE.read_text("utf-8"))


def whole_page(title: str, body: str, style: str, head: str = "") -> str:
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<style>{style}</style>{head}
</head>
<body>
{body}
</body>
</html>
"""


def _plain_box(node: dict, classes: str, label: str) -> str:
    return f'<span class="{classes}">{label}</span>'


def draw_tree(tree: dict, box: Callable[[dict, str, str], str] = _plain_box) -> str:
    """`tree` is from `display.search_tree`. `box` wraps a node's label, which is HTML."""

    def branch(node: dict) -> str:
        classes = " ".join(["node", *(kind for kind in ("merged", "best") if node[kind])])
        children = "".join(map(branch, sorted(node["children"], key=lambda child: -child["score"])))
        drawn = box(node, classes, f"{escape(node['label'])} <small>{node['score']:.2f}</small>")
        return f"<li>{drawn}<ul>{children}</ul></li>" if children else f"<li>{drawn}</li>"

    return f'<ul class="tree">{branch(tree)}</ul>'
