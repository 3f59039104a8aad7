"""report.html: the tables, the charts, and what happened to each test topic."""

import base64
import json
from collections.abc import Mapping
from html import escape

import numpy as np

from pqr.evaluation.significance import ALPHA, paired_t_test
from pqr.experiment.page import TREE_LEGEND, draw_tree, page
from pqr.experiment.results import Results
from pqr.experiment.tables import Table
from pqr.models.variants import label_of

NO_CHARTS = (
    "The charts need matplotlib: install pqr's plot extra (pip install matplotlib) and run the "
    "same command again; nothing is retrained."
)
_CAPTIONS = {
    "gains": "Gain over QL on each test topic. Every system is sorted by its own gains.",
    "validation": "Validation score along the training, a line for each split. "
    "The dot is the model that was kept.",
    "weights": "The heaviest signals and evidence: the mean over splits, and a dot for each.",
    "distributions": "True performance of the queries that each policy visits, centred on q0's. "
    "Training on the oracle's or random visits alone would not prepare a model for its own.",
}
_BOLD = "Bold marks the best figure of each column, leaving out the oracle."
_NO_DEFAULT = (
    "Only the paper's variant was run. The default, which plain pqr search uses, is another "
    "algorithm. To test it, run again with --variant extended and a new --output."
)
_GLOSSARY = {
    "q0": "The query as it was typed, from which the search starts.",
    "QL": "Query likelihood with Dirichlet smoothing, whose prior is mu.",
    "RM3": "QL, with the query expanded by words of its top results.",
    "BM25, BM25+RM3": "Okapi BM25, whose settings are k1 and b; and the same with RM3's expansion.",
    "SDM": "The sequential dependence model: QL with phrases and windows.",
    "PQR (paper)": "The search of the query graph and the merge, as the paper has them.",
    "PQR": "The default, whose search follows the consensus. Neural PQR's also has an encoder.",
    "consensus": "A learned re-ranking by several kinds of evidence about each document.",
    "best query": "PQR's best reformulation alone, with no merge.",
    "weighted query": "One query with weights, fitted to the consensus.",
    "signal": "A figure from which a query's performance is predicted.",
    "nDCG, MAP": "Normalised discounted cumulative gain, to a rank; mean average precision.",
    "m": "The number of queries whose results are merged.",
    "random": "The same search and merge as PQR (paper), but with random predictions.",
    "random path": "One query, reached from q0 by random edits.",
    "oracle": "One query, reached by edits that the judgments choose: no method, and no bound.",
    "v1": "The half of the validation topics that picks the model; the other half tunes m.",
}
_TREES = 3  # of the best topics, and of the worst


def report(results: Results, charts: Mapping[str, bytes]) -> str:
    main, *others = results.tables()
    rest = "".join(f"<h3>{escape(table.title)}</h3>{table.html()}" for table in others)
    baseline, featured = results.value(results.best_baseline), results.value(results.featured)
    gains = {topic: featured[topic] - baseline[topic] for topic in results.records}
    sections = {
        "Results": main.html() + _note(_BOLD) + _glossary() + rest,
        "Charts": _grid([_figure(name, svg) for name, svg in charts.items()])
        if charts
        else f"<p>{escape(NO_CHARTS)}</p>",
        "Trees": TREE_LEGEND + _trees(results, gains),
        "Topics": _topics(results, gains),
        "Settings": _settings(results),
    }
    links = " ".join(f'<a href="#{name.lower()}">{name}</a>' for name in sections)
    body = "\n".join(
        f'<h2 id="{name.lower()}">{name}</h2>\n{part}' for name, part in sections.items()
    )
    opening = [_best(results), _summary(results), *results.caveats]
    opening += [] if results.has_a_guided_variant else [_NO_DEFAULT]
    paragraphs = "".join(f"<p>{escape(text)}</p>" for text in opening)
    return page(
        f"Pseudo-query reformulation on {results.settings['collection']}",
        f"{paragraphs}<nav>{links}</nav>{body}",
    )


def _best(results: Results) -> str:
    """The best system, tested against the next best."""
    values = {name: np.array([*results.value(name).values()]) for name in results.systems}
    values.pop("oracle", None)
    first, second, *_ = sorted(values, key=lambda name: -values[name].mean())
    p = paired_t_test(values[first], values[second])
    return (
        f"The best system is {results.labels[first]}, with {results.measure} "
        f"{values[first].mean():.4f}. Its lead over the next, {results.labels[second]} "
        f"({values[second].mean():.4f}), is {'' if p < ALPHA else 'not '}significant "
        f"(paired t-test, p = {p:.2g}, uncorrected, though the two were picked from {len(values)})."
    )


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def _glossary() -> str:
    lines = (f"<b>{name}</b>: {escape(text)}" for name, text in _GLOSSARY.items())
    return f'<p class="note">{"<br>".join(lines)}</p>'


def _summary(results: Results) -> str:
    comparison, measure, label = (
        results.comparison,
        results.measure,
        results.labels[results.featured],
    )
    words = {
        1: "significantly above",
        -1: "significantly below",
        0: "not significantly different from",
    }
    fixed = ["QL"] if "mu" in results.settings["settings"] else []
    families = [each for each in (comparison, results.other_baselines) if label in each.values]
    against = "; ".join(
        f"{words[family.verdict(label, name, measure)]} {'' if name in fixed else 'tuned '}{name} "
        f"({family.mean(name, measure):.4f})"
        for family in families
        for name in family.baselines
    )
    mean = np.mean([*results.value(results.featured).values()])
    return (
        f"On {len(results.records):,} test topics and {results.settings['index']['documents']:,} "
        f"documents, {label} reaches {measure} {mean:.4f}. {against and f'It is {against}. '}"
        "Each verdict is corrected for the comparisons in its table."
    )


def _grid(parts: list[str]) -> str:
    return '<div class="grid">' + "".join(f"<div>{part}</div>" for part in parts) + "</div>"


def _figure(name: str, svg: bytes) -> str:
    source, caption = base64.b64encode(svg).decode(), escape(_CAPTIONS[name])
    image = f'<img alt="{caption}" src="data:image/svg+xml;base64,{source}">'
    return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"


def _heading(results: Results, topic: str, gain: float) -> str:
    classes = "gain loss" if gain < 0 else "gain"
    badge = f'<span class="{classes}">{gain:+.3f}</span>'
    return f"{badge} <b>{escape(topic)}</b> {escape(results.records[topic]['query'])}"


def _trees(results: Results, gains: dict[str, float]) -> str:
    ranked = sorted(
        (topic for topic in gains if results.featured in results.records[topic]["trees"]),
        key=lambda t: -gains[t],
    )
    parts = []
    for title, topics in (("Best", ranked[:_TREES]), ("Worst", ranked[_TREES:][::-1][:_TREES])):
        parts.append(
            f"<h3>{title} topics for {results.labels[results.featured]}, by gain over "
            f"{results.labels[results.best_baseline]}</h3>"
        )
        for topic in topics:
            heading = _heading(results, topic, gains[topic])
            tree = draw_tree(results.records[topic]["trees"][results.featured])
            shown = " open" if topic == topics[0] else ""
            parts.append(f"<details{shown}><summary>{heading}</summary>{tree}</details>")
    return "\n".join(parts)


def _topics(results: Results, gains: dict[str, float]) -> str:
    values = {system: results.value(system) for system in results.systems}
    parts = [
        f'<p class="note">The gain of {results.labels[results.featured]} over the best baseline, '
        f"{results.labels[results.best_baseline]}, in {escape(results.measure)}, the worst loss "
        "first. Open a topic for its reformulations.</p>"
    ]
    for topic in sorted(gains, key=lambda topic: gains[topic]):
        record = results.records[topic]
        scores = ", ".join(
            f"{results.labels[system]} {value[topic]:.3f}" for system, value in values.items()
        )
        tables = [
            Table(
                "",
                [
                    f"queries of {results.labels[system]}",
                    "true" if system == "oracle" else "predicted",
                ],
                [[query, f"{score:.3f}"] for query, score in reformulations],
            ).html()
            for system, reformulations in record["reformulations"].items()
        ]
        content = _grid(tables) if tables else "<p>None of its words is in the index.</p>"
        heading = _heading(results, topic, gains[topic])
        parts.append(f"<details><summary>{heading}</summary>{_note(scores)}{content}</details>")
    return "\n".join(parts)


def _settings(results: Results) -> str:
    feedback = ["documents", "terms", "original weight"]
    header = ["split", "train", "validate", "test", "mu", f"RM3: {feedback[0]}", *feedback[1:]]
    header += ["k1", "b", f"BM25+RM3: {feedback[0]}", *feedback[1:]]
    rows = [
        [
            split["name"],
            *(str(len(split[part])) for part in ("training", "validation", "test")),
            f"{split['mu']:g}",
            *(f"{v:g}" for name in ("rm3", "bm25", "bm25-rm3") for v in split[name].values()),
            *(str(model["merged"]) for model in split["models"].values()),
        ]
        for split in results.splits
    ]
    tuned = Table("", header + [f"m of {label_of(each)}" for each in results.variants], rows)
    everything = escape(json.dumps(results.settings, indent=1))
    return (
        f"{tuned.html()}<details><summary>All settings</summary><pre>{everything}</pre></details>"
    )
