"""The report's charts. This is the only module that needs matplotlib."""

import io
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pqr.experiment.results import Results, learned_weights
from pqr.experiment.trial import CENTRED_BINS
from pqr.models.variants import PAPER, label_of

_BLUE, _ORANGE, _GREY = "#1f6fb2", "#d9730d", "#7b838c"


def _colour_of(variant: str) -> str:
    return _GREY if variant == PAPER.name else _BLUE


def _figure(x: str, y: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(4.8, 3.2), layout="constrained")
    axes = figure.add_subplot()
    axes.set_xlabel(x, parse_math=False)
    axes.set_ylabel(y, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def gains(results: Results) -> Figure:
    figure, axes = _figure("test topics, sorted by gain", f"{results.measure} minus QL's")
    baseline = np.array([*results.value("ql").values()])

    def sorted_gains(system: str) -> np.ndarray:
        return np.sort([*results.value(system).values()] - baseline)[::-1]

    featured = results.featured
    axes.stairs(
        sorted_gains(featured), fill=True, color=_BLUE, alpha=0.75, label=results.labels[featured]
    )
    for system, colour in (("rm3", _ORANGE), ("pqr", "black")):
        if system != featured and system in results.systems:
            axes.stairs(
                sorted_gains(system), baseline=None, color=colour, label=results.labels[system]
            )
    axes.axhline(0, color=_GREY, linewidth=0.6)
    axes.legend(frameon=False)
    return figure


def validation(results: Results) -> Figure:
    figure, axes = _figure("round of training", f"{results.measure} on v1, minus round 1's")
    for variant in results.variants:
        for number, models in enumerate(results.models):
            record, colour = models[variant].trained_on, _colour_of(variant)
            if "rounds" not in record:
                continue
            scores = np.array([each["v1"] for each in record["rounds"]]) - record["rounds"][0]["v1"]
            label = None if number else label_of(variant)
            axes.plot(np.arange(1, len(scores) + 1), scores, color=colour, linewidth=1, label=label)
            axes.plot(record["chosen_round"], scores[record["chosen_round"] - 1], "o", color=colour)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(frameon=False, loc="outside upper right", ncols=2)
    return figure


def weights(results: Results) -> Figure:
    figure, axes = _figure("weight", "")
    labels: list[str] = []
    for variant in results.variants:
        learned = [learned_weights(models[variant]) for models in results.models]
        if not learned[0]:  # a user's learner
            continue
        by_split = np.array([list(each.values()) for each in learned])
        means, names = by_split.mean(axis=0), list(learned[0])
        heaviest = np.argsort(np.abs(means), kind="stable")[-10:]
        places = len(labels) + np.arange(len(heaviest))
        axes.barh(places, means[heaviest], color=_colour_of(variant), label=label_of(variant))
        axes.plot(by_split[:, heaviest].T, places, ".", color="black", markersize=3)
        labels += [names[at] for at in heaviest]
    axes.set_yticks(range(len(labels)), labels, fontsize=8, parse_math=False)
    if labels:
        figure.legend(frameon=False, loc="outside upper right", ncols=2)
    else:
        axes.set_title("The learner has no weights to show", fontsize=9)
    axes.axvline(0, color=_GREY, linewidth=0.6)
    return figure


def distributions(results: Results) -> Figure:
    figure, axes = _figure(f"{results.measure} minus q0's", "share of visited queries")
    centres = (CENTRED_BINS[1:] + CENTRED_BINS[:-1]) / 2
    records = [record["centred"] for record in results.records.values() if record["centred"]]
    for policy, colour in (("oracle", _ORANGE), ("random", _GREY), ("learned", _BLUE)):
        counts = sum((np.array(record[policy]) for record in records), np.zeros(len(centres)))
        shares = counts / max(counts.sum(), 1)
        axes.plot(centres, shares, color=colour, label=policy)
        axes.fill_between(centres, shares, color=colour, alpha=0.15)
    axes.set(xlim=(-0.7, 0.7), ylim=(0, None))
    axes.legend(frameon=False)
    return figure


CHARTS = {draw.__name__: draw for draw in (gains, validation, weights, distributions)}
OF_THE_PAPERS_MODEL = ("validation", "distributions")


def as_bytes(figure: Figure, kind: str) -> bytes:
    """With no date or random id, so that the same results give the same file."""
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "pqr", "pdf.fonttype": 42}):
        figure.savefig(
            buffer, format=kind, metadata={"Date" if kind == "svg" else "CreationDate": None}
        )
    return buffer.getvalue()
