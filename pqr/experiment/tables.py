"""Tables for the terminal, Markdown, LaTeX and HTML. Whatever is in a cell stays text."""

import html
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from pqr.evaluation.significance import ALPHA, Comparison
from pqr.formats.text import printable

# Significantly (better, worse) than the first and the second baseline, as the paper marks them.
MARKS = ({1: "■", -1: "□"}, {1: "◆", -1: "◇"})
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | {"■": r"$^\blacksquare$", "□": r"$^\square$", "◆": r"$^\blacklozenge$", "◇": r"$^\lozenge$"}
)


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", printable(text))


def _latex(text: str) -> str:
    return printable(text).translate(_LATEX)


@dataclass
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    bold: set[tuple[int, int]] = field(default_factory=set)
    rules: Sequence[int] = ()  # the rows that start a block

    def _cells(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        return [
            [
                bold % escape(cell) if (r, c) in self.bold else escape(cell)
                for c, cell in enumerate(row)
            ]
            for r, row in enumerate([self.header, *self.rows], -1)
        ]

    def text(self) -> str:
        cells = self._cells(printable, "%s")
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
        lines.insert(1, "-" * (sum(widths) + 2 * len(widths) - 2))
        return "\n".join([self.title, *lines, *textwrap.wrap(printable(self.note), 88)]) + "\n"

    def markdown(self) -> str:
        header, *rows = self._cells(_markdown, "**%s**")
        lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
        return (
            "\n".join([f"### {_markdown(self.title)}", "", *lines, "", _markdown(self.note)]) + "\n"
        )

    def latex(self) -> str:
        header, *rows = (" & ".join(row) + r" \\" for row in self._cells(_latex, r"\textbf{%s}"))
        rows = [rf"\hline {row}" if at in self.rules else row for at, row in enumerate(rows)]
        return "\n".join(
            [
                r"\begin{table}  % needs \usepackage{amssymb}",
                r"\centering",
                rf"\caption{{{_latex(self.title)}. {_latex(self.note)}}}",
                rf"\begin{{tabular}}{{{'l' * len(self.header)}}}",
                *(header, r"\hline", *rows),
                r"\end{tabular}",
                "\\end{table}\n",
            ]
        )

    def html(self) -> str:
        header, *rows = self._cells(html.escape, "<b>%s</b>")
        head = "".join(f"<th>{cell}</th>" for cell in header)
        body = "\n".join(
            "<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows
        )
        body = re.sub("[■□◆◇]+", r"<sup>\g<0></sup>", body)
        note = f'<p class="note">{html.escape(self.note)}</p>' if self.note else ""
        return f'<div class="scroll"><table><tr>{head}</tr>\n{body}</table></div>{note}'


def significance_table(comparison: Comparison, title: str = "Results") -> Table:
    """The paper's results table."""
    runs, baselines = list(comparison.values), list(zip(comparison.baselines, MARKS, strict=False))
    rows, bold = [[run] for run in runs], set()
    for column, measure in enumerate(comparison.measures, 1):
        best = max(comparison.mean(run, measure) for run in runs if run not in comparison.untested)
        for row, run in enumerate(runs):
            verdicts = (
                marks.get(comparison.verdict(run, name, measure), "") for name, marks in baselines
            )
            rows[row].append(f"{comparison.mean(run, measure):.4f}{''.join(verdicts)}")
            if comparison.mean(run, measure) == best:
                bold.add((row, column))
    legend = "; ".join(
        f"{marks[1]} better and {marks[-1]} worse than {name}" for name, marks in baselines
    )
    note = (
        f"{len(comparison.topics)} topics. {legend}: paired t-test, p < {ALPHA} after Bonferroni "
        f"correction for the {len(comparison.pairs)} comparisons on each measure."
    )
    note += "".join(f" The {run} is not tested." for run in runs if run in comparison.untested)
    return Table(title, ["", *comparison.measures], rows, note, bold)


def wins_table(
    comparison: Comparison, measure: str, milliseconds: Mapping[str, float] | None = None
) -> Table:
    baseline = comparison.baselines[0]
    header, rows = ["", "wins", "ties", "losses", "p"], []
    for run in comparison.values:
        rows.append([run, *map(str, comparison.wins_ties_losses(run, baseline, measure))])
        rows[-1].append(
            f"{comparison.p_value(run, baseline, measure):.2g}" if run != baseline else "-"
        )
        rows[-1] += (
            [f"{milliseconds[run]:.1f}" if run in milliseconds else "-"] if milliseconds else []
        )
    header += ["ms/query"] if milliseconds else []
    note = f"p is uncorrected, for each of {len(rows) - 1} comparisons."
    return Table(f"Topic by topic against {baseline}, in {measure}", header, rows, note)


def topics_table(comparison: Comparison, measure: str) -> Table:
    columns = [comparison.column(run, measure) for run in comparison.values]
    rows = [
        [topic, *(f"{value:.4f}" for value in values)]
        for topic, *values in zip(comparison.topics, *columns, strict=True)
    ]
    return Table(f"Each topic's {measure}", ["topic", *comparison.values], rows)
