"""An offline HTML page with no scripts, and a search tree drawn on it."""

from html import escape
from pathlib import Path

TREE_LEGEND = (
    '<p class="note">Each box edits the query it branches from (+ adds, - deletes, = replaces), '
    "and has its predicted score. "
    '<span class="node merged">Shaded</span> queries are merged into the final ranking, and the '
    '<span class="node merged best">dark</span> one is the best. Queries that were scored but '
    "neither expanded nor merged are not drawn.</p>"
)


def page(title: str, body: str) -> str:
    style = Path(__file__).with_name("page.css").read_text("utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<style>{style}</style>
</head>
<body>
<h1>{escape(title)}</h1>
{body}
</body>
</html>
"""


def draw_tree(tree: dict) -> str:
    """`tree` is from `explain.search_tree`."""

    def branch(node: dict) -> str:
        kinds = " ".join(["node", *(kind for kind in ("merged", "best") if node[kind])])
        children = "".join(map(branch, sorted(node["children"], key=lambda child: -child["score"])))
        label = f"{escape(node['label'])} <small>{node['score']:.2f}</small>"
        box = f'<span class="{kinds}">{label}</span>'
        return f"<li>{box}<ul>{children}</ul></li>" if children else f"<li>{box}</li>"

    return f'<div class="scroll"><ul class="tree">{branch(tree)}</ul></div>'
