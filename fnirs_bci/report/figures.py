"""The report's pictures, each as the address of an image that holds itself."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fnirs_bci.processing.result_unit import ResultUnit
from fnirs_bci.report.analysis import Analysis
from fnirs_bci.streams.chunk import valid_mean
from fnirs_bci.streams.montage import Montage
from fnirs_bci.views.averages import TIMES_S
from fnirs_bci.views.colours import CLASS_COLOURS
from fnirs_bci.views.days import Effort
from fnirs_bci.views.responses import LINE_STYLES, Responses

Arguments = ParamSpec("Arguments")

_STYLE: Any = {
    "font.size": 9,
    "font.family": "sans-serif",
    "text.parse_math": False,  # a class's name is text
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={list(CLASS_COLOURS)})",
    "legend.frameon": False,
}
LINES: Any = {"solid": {}, "dashed": {"linestyle": "--", "linewidth": 1}}
_KEY_HEIGHT, _KEY_COLUMNS = 0.25, 6


def picture(draw: Callable[Arguments, Figure]) -> Callable[Arguments, str]:
    @wraps(draw)
    def drawn(*arguments: Arguments.args, **options: Arguments.kwargs) -> str:
        image = io.BytesIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # the browser draws the letters
            draw(*arguments, **options).savefig(image, format="svg", metadata={"Date": None})
        return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"

    return drawn


def panels(n_across: int, height: float = 2.9, **options: Any) -> tuple[Figure, list[Axes]]:
    """Make a row of panels with fixed margins: measuring labels takes longer than all the rest."""
    figure = Figure(figsize=(9, height))
    figure.subplots_adjust(0.08, 0.5 / height, 0.98, 1 - 0.3 / height, wspace=0.2)
    return figure, list(figure.subplots(1, n_across, squeeze=False, **options)[0])


def add_key(figure: Figure, *row: Axes) -> None:
    """Add a legend in a strip of its own above the panels, where it covers no data."""
    entries = {
        name: handle
        for axes in row
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        n_lines = -(-len(entries) // _KEY_COLUMNS)
        figure.subplots_adjust(
            top=figure.subplotpars.top - n_lines * _KEY_HEIGHT / figure.get_figheight()
        )
        figure.legend(
            [*entries.values()], [*entries], loc="upper center", ncols=_KEY_COLUMNS, borderpad=0
        )


@picture
def averages(responses: Responses, montage: Montage, unit: ResultUnit) -> Figure:
    per_um = unit.per_um(responses.pairs)[:, None]
    used = np.flatnonzero(responses.used)
    left, right = montage.halves([responses.pairs[index] for index in used])
    groups = {"All": used} | ({"Left": used[left], "Right": used[right]} if left and right else {})
    figure, row = panels(len(groups), sharey=True)
    for axes, (name, pairs) in zip(row, groups.items(), strict=True):
        for number, (label, count) in enumerate(sorted(responses.averages.counts.items())):
            courses = valid_mean((per_um * responses.averages.mean(label))[:, pairs], axis=1).T
            lines = [
                axes.plot(TIMES_S, course, f"C{number}", **LINES[LINE_STYLES[chromophore]])[0]
                for chromophore, course in zip(responses.chromophores, courses, strict=True)
            ]
            lines[0].set_label(f"{label} (n = {count})")
        axes.axvline(0, color="0.7", linewidth=0.8)
        axes.set(title=f"{name}: mean of {len(pairs)}", xlabel="Time from the cue (s)")
    row[0].set_ylabel(f"Change ({unit.symbol})")
    add_key(figure, row[0])
    return figure


@picture
def feedback(analysis: Analysis) -> Figure:
    figure, (within, across) = panels(2, sharey=True)
    for number, label in enumerate(analysis.score.classes):
        for course in analysis.feedback_shown.get(label, ()):
            within.plot(course[0], course[1].clip(-1, 1), f"C{number}", linewidth=0.7, alpha=0.6)
        if levels := analysis.final_levels.get(label):
            across.plot(*np.array(levels).T, f"C{number}o", markersize=4, label=label)
    for axes in (within, across):
        axes.axhline(0, color="0.7", linewidth=0.8)
    within.set(title="As displayed", xlabel="Time from the cue (s)")
    within.set_ylabel("Level (±1 is the screen's edge)")
    across.set(title="As judged", xlabel="Online trial")
    across.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_key(figure, across)
    return figure


@picture
def fatigue(efforts: Sequence[Effort]) -> Figure:
    figure = Figure(figsize=(8, 2.2), layout="constrained")
    axes = figure.subplots()
    axes.plot([e.time_s / 60 for e in efforts], [e.response_um for e in efforts], "o-", linewidth=1)
    axes.axhline(0, color="grey", linewidth=0.5)
    axes.set(xlabel="Minutes", ylabel="Response (µM)")
    return figure
