"""A group's pictures."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy.spatial.distance import cdist

from fnirs_bci.errors import counted
from fnirs_bci.offline.group.people import Person
from fnirs_bci.offline.group.study import ALL_PAIRS, Study, mean_and_error
from fnirs_bci.report.figures import LINES, add_key, panels, picture
from fnirs_bci.report.maps import frame_map
from fnirs_bci.streams.chunk import Floats, valid_mean
from fnirs_bci.streams.flat_map import FlatMap
from fnirs_bci.views.responses import LINE_STYLES

_BOX_SHAPE, _WITH_NAME = np.array([1, 0.7]), np.array([1, 0.92])
_MOST_ACROSS = 3
_MOST_NAMED_PAIRS = 120


@picture
def accuracies(people: Sequence[Person]) -> Figure:
    figure, (axes,) = panels(1, 3.2)
    for key, style, name, size in (
        ("balanced_accuracy", "C0o", "balanced accuracy", 6),
        ("chance_limit", "k_", "chance limit", 14),
        ("control_accuracy", "C1x", "control", 6),
    ):
        shares = np.array([person.result.get(key) for person in people], dtype=float)
        axes.plot(100 * shares, style, label=name, markersize=size)
    names = [person.name[:12] for person in people]
    is_crowded = len(names) * max(map(len, names)) > 90
    axes.set_xticks(range(len(people)), names, rotation=90 * is_crowded)
    axes.set(xlim=(-0.6, len(people) - 0.4), ylim=(0, 104), ylabel="%")
    figure.subplots_adjust(bottom=0.3 if is_crowded else 0.12)
    add_key(figure, axes)
    return figure


@picture
def grand_average(study: Study) -> Figure:
    mean, error = mean_and_error(study.by_region(study.in_courses))
    n_across = min(len(study.regions), _MOST_ACROSS)
    figure, grid = _grid(-(-len(study.regions) // n_across), n_across, 2.9, sharey=True)
    figure.subplots_adjust(left=0.09, bottom=0.5 / figure.get_figheight(), hspace=0.4)
    for axes in grid[len(study.regions) :]:
        axes.set_axis_off()
    for place, (axes, (region, pairs)) in enumerate(zip(grid, study.regions.items(), strict=False)):
        for (number, label), (n, chromophore) in product(
            enumerate(study.classes), enumerate(study.montage.chromophores)
        ):
            middle, spread = mean[number, :, place, n], error[number, :, place, n]
            style = LINES[LINE_STYLES[chromophore]]
            axes.plot(study.times_s, middle, f"C{number}", label="" if n else label, **style)
            _band(axes, study.times_s, middle, spread, number)
        axes.axvspan(*study.window_s, color="0.94", zorder=0)
        axes.axvline(0, color="0.7", linewidth=0.8)
        name = "All" if region == ALL_PAIRS else region.replace("_", " ").capitalize()
        axes.set(title=f"{name} ({counted(len(pairs), 'pair')})", xlabel="Time from the cue (s)")
    grid[0].set_ylabel(f"Change ({study.unit.symbol})")
    add_key(figure, grid[0])
    return figure


@picture
def pairs(study: Study, flat: FlatMap, chromophore: int) -> Figure:
    """Draw a small plot at each pair's place, all in one Axes, which is many times quicker."""
    mean, error = mean_and_error(study.in_courses[..., chromophore])
    limit = _largest(np.abs(mean) + np.nan_to_num(error))
    box_mm = _box_mm(flat)
    low, high = (
        flat.pairs_mm.min(axis=0) - box_mm * (0.6, 1.2),
        flat.pairs_mm.max(axis=0) + box_mm * (0.6, 1.2),
    )
    width_mm, height_mm = high - low
    figure, (axes,) = panels(1, float(np.clip(8.6 * height_mm / width_mm, 2.5, 8)) + 0.8)
    figure.subplots_adjust(left=0.01, right=0.99)
    times_s, centres_mm = study.times_s, flat.pairs_mm
    across = box_mm[0] * ((np.r_[times_s, 0] - times_s[0]) / np.ptp(times_s) - 0.5)
    mm_per_unit = box_mm[1] / 2 / limit

    def joined(by_pair: Floats) -> Floats:
        """Join (times, pairs) into one line that is broken between the pairs."""
        return np.vstack([by_pair, np.full(len(centres_mm), np.nan)]).T.ravel()

    x = joined(across[:-1, None] + centres_mm[:, 0])
    for number, label in enumerate(study.classes):
        y = joined(mm_per_unit * mean[number] + centres_mm[:, 1])
        axes.plot(x, y, f"C{number}", linewidth=0.9, label=label)
        _band(axes, x, y, joined(mm_per_unit * error[number]), number)
    corners_mm = centres_mm - box_mm / 2
    rule: Any = {"color": "0.75", "linewidth": 0.5, "zorder": 1}
    axes.hlines(centres_mm[:, 1], corners_mm[:, 0], corners_mm[:, 0] + box_mm[0], **rule)
    axes.vlines(
        centres_mm[:, 0] + across[-1], corners_mm[:, 1], corners_mm[:, 1] + box_mm[1], **rule
    )
    for pair, (left, bottom) in zip(study.pairs, corners_mm, strict=True):
        axes.add_artist(Rectangle((left, bottom), *box_mm, color="0.965", zorder=0))
        if len(study.pairs) <= _MOST_NAMED_PAIRS:
            axes.text(left, bottom + box_mm[1], pair.name, size=5.5, va="bottom")
    if flat.on_head:
        for words, x_share, y_share in (
            ("← left", 0.04, 0),
            ("right →", 0.96, 0),
            ("↑ nose", 0.5, 1),
        ):
            axes.text(x_share, y_share, words, ha="center", color="0.3", transform=axes.transAxes)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    scale = f"Each box: {times_s[0]:g} to {times_s[-1]:g} s, and ±{limit:.2g} {study.unit.symbol}."
    figure.text(0.5, 0.02, scale, ha="center")
    add_key(figure, axes)
    return figure


@picture
def maps(study: Study, flat: FlatMap) -> Figure:
    """Draw the group's mean maps on one colour scale, as in the thesis."""
    mean = valid_mean(study.in_maps)
    limit = _largest(np.abs(mean))
    rows = list(product(enumerate(study.montage.chromophores), enumerate(study.classes)))
    figure, grid = _grid(len(rows), len(study.map_spans), 2.1)
    figure.subplots_adjust(left=0.01, right=0.88, bottom=0.01, wspace=0.15, hspace=0.3)
    for axes, (((n, chromophore), (number, label)), (span, (start_s, end_s))) in zip(
        grid, product(rows, enumerate(study.map_spans)), strict=True
    ):
        image = axes.imshow(
            flat.image(mean[number, span, :, n]),
            "RdBu_r",
            vmin=-limit,
            vmax=limit,
            origin="lower",
            extent=flat.extent_mm,
        )
        axes.plot(*flat.pairs_mm.T, "k.", markersize=1.5)
        frame_map(axes, flat, "")
        axes.set_title(f"{chromophore}, {label}: {start_s:g} to {end_s:g} s", size=9)
    share = min(0.7, 2.5 / figure.get_figheight())
    figure.colorbar(
        image,
        figure.add_axes((0.9, 0.9 - share, 0.015, share)),
        label=f"Change ({study.unit.symbol})",
    )
    return figure


def _grid(
    n_down: int, n_across: int, row_height: float, *, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(9, n_down * row_height))
    figure.subplots_adjust(right=0.98, top=1 - 0.3 / figure.get_figheight())
    return figure, list(figure.subplots(n_down, n_across, squeeze=False, sharey=sharey).flat)


def _band(axes: Axes, x: Floats, middle: Floats, spread: Floats, colour: int) -> None:
    axes.fill_between(x, middle - spread, middle + spread, color=f"C{colour}", alpha=0.2, lw=0)


def _largest(sizes: Floats) -> float:
    return float(np.nan_to_num(sizes).max()) or 1.0


def _box_mm(flat: FlatMap) -> Floats:
    """Return the largest size of box that leaves nearly all boxes apart."""
    apart = cdist(flat.pairs_mm / _WITH_NAME, flat.pairs_mm / _WITH_NAME, "chebyshev")
    nearest = np.where(apart > 0.1, apart, 2 * flat.spacing_mm).min(axis=1)
    box_mm: Floats = 0.93 * np.quantile(nearest, 0.1) * _BOX_SHAPE
    return box_mm
