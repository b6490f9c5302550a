"""The report's maps of the head."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fnirs_bci.report.figures import panels, picture
from fnirs_bci.streams.flat_map import FlatMap
from fnirs_bci.views.colours import GRADE_COLOURS
from fnirs_bci.views.head import OUTLINE_MM, SIDES_MM, frame_mm
from fnirs_bci.views.responses import Responses

_MOST_MAPS = 6


@picture
def activation(responses: Responses) -> Figure:
    by_label = {c: responses.activation(c) for c in sorted(responses.averages.counts)[:_MOST_MAPS]}
    limit = max(4.0, *(float(np.nan_to_num(np.abs(t)).max()) for t in by_label.values()))
    figure, row = panels(len(by_label), 3.6)
    for axes, (label, t_values) in zip(row, by_label.items(), strict=True):
        image = axes.imshow(
            responses.map.image(t_values),
            "RdBu_r",
            vmin=-limit,
            vmax=limit,
            origin="lower",
            extent=responses.map.extent_mm,
        )
        axes.plot(*responses.map.pairs_mm[~np.isnan(t_values)].T, "k.", markersize=2)
        axes.plot(*responses.map.pairs_mm[np.isnan(t_values)].T, "kx", markersize=4)
        frame_map(axes, responses.map, label)
    figure.subplots_adjust(right=0.88)
    scale = figure.add_axes((0.91, 0.2, 0.015, 0.65))
    figure.colorbar(image, scale, label=f"t of {responses.chromophores[0]}")
    return figure


@picture
def quality(flat: FlatMap, grades: Sequence[str]) -> Figure:
    figure, (axes,) = panels(1, 4.2)
    for (grade, colour), marker in zip(GRADE_COLOURS.items(), "o^Xo", strict=True):
        if len(points := flat.pairs_mm[np.equal(grades, grade)]):
            axes.plot(*points.T, marker, color=colour, markersize=7, label=grade)
    for points, marker, name in (
        (flat.sources_mm, "k+", "source"),
        (flat.detectors_mm, "k.", "detector"),
    ):
        if len(points):
            axes.plot(*points.T, marker, markersize=4, label=name)
    frame_map(axes, flat, "")
    figure.subplots_adjust(right=0.85)
    figure.legend(loc="center right")
    return figure


def frame_map(axes: Axes, flat: FlatMap, title: str) -> None:
    """Frame a map, with a line for each pair, and the head if the map is on one."""
    frame = frame_mm(flat)
    axes.plot(*flat.lines_mm.T, color="0.45", linewidth=0.5, zorder=1)
    if flat.on_head:
        axes.plot(*OUTLINE_MM.T, color="0.3", linewidth=1)
        for side, place_mm in SIDES_MM.items():
            axes.text(*place_mm, side, ha="center", va="center", color="0.3")
    axes.set(title=title, xlim=frame[:2], ylim=frame[2:], aspect="equal")
    axes.set_axis_off()
