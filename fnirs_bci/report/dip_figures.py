"""The report's pictures of the initial dip."""

from dataclasses import dataclass

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge

from fnirs_bci.decoding.dip.maps import activation_maps
from fnirs_bci.decoding.dip.response import Response, fit_response
from fnirs_bci.decoding.dip.settings import WHOLE, DipSettings
from fnirs_bci.decoding.dip.training import on_grid, views_of
from fnirs_bci.decoding.dip.vector_phase import Circles, DipWatch, Mark
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.trial_set import gather_trials
from fnirs_bci.report.analysis import Analysis
from fnirs_bci.report.figures import add_key, panels, picture
from fnirs_bci.report.maps import frame_map
from fnirs_bci.streams.chunk import Floats, Indices, valid_mean
from fnirs_bci.streams.flat_map import FlatMap
from fnirs_bci.views.colours import GRADE_COLOURS
from fnirs_bci.views.head import head_map


@dataclass(frozen=True, eq=False)
class _Class:
    label: str
    trials: list[Epoch]
    since_s: Floats
    average_um: Floats
    response: Response


def pictures(analysis: Analysis) -> dict[str, str]:
    """Draw the pictures, if training has given circles."""
    if (trained := analysis.training.circles) is None:
        return {}
    names, labels, settings = trained.pairs, analysis.trial_log.classes, analysis.core.dip
    circles = Circles(trained.inner_um, trained.outer_um, trained.most_active)
    trials = gather_trials([analysis.session.recording], labels, analysis.core.recipe, names)
    if not (wholes := views_of(trials, WHOLE)):
        return {}
    marks = np.array(
        [
            DipWatch(circles, settings.dip_s, settings.confirm_s)
            .push(view.times_s, view.haemoglobin_um)
            .marks
            for view in wholes
        ]
    )
    n_true = np.equal(marks, Mark.TRUE_DIP).sum(axis=0)
    pair = int(n_true.argmax()) if n_true.any() else circles.most_active
    classes = []
    for number, label in enumerate(labels):
        if views := views_of(trials[trials.targets == number], WHOLE):
            times, courses = zip(*(on_grid(view, settings.fit_s) for view in views), strict=True)
            average_um = valid_mean(np.array(courses))
            response = fit_response(times[0], average_um[:, pair, 0], settings.task_s)
            classes.append(_Class(label, views, times[0], average_um, response))
    flat = head_map(trials.montage, [trials.montage.pair(name) for name in names])
    return {
        "trajectories": _trajectories(classes, circles, pair, names[pair], settings),
        "marks": _marks(marks),
        "responses": _responses(classes, pair),
        **{f"dip map of {each.label}": _maps(each, flat, settings) for each in classes},
    }


@picture
def _trajectories(
    classes: list[_Class], circles: Circles, pair: int, name: str, settings: DipSettings
) -> Figure:
    figure, row = panels(len(classes), 3.6, sharex=True, sharey=True)
    inner_um, outer_um = circles.inner_um[pair], circles.outer_um[pair]
    for number, (axes, each) in enumerate(zip(row, classes, strict=True)):
        axes.add_patch(Wedge((0, 0), outer_um, 90, 225, width=outer_um - inner_um, color="0.88"))
        for radius_um, style in ((inner_um, "-"), (outer_um, "--")):
            axes.add_patch(Circle((0, 0), radius_um, fill=False, linestyle=style, zorder=3))
        for trial in each.trials:
            path_um = trial.part(0, settings.confirm_s).haemoglobin_um[:, pair]
            axes.plot(*path_um.T, f"C{number}", linewidth=0.7, alpha=0.7)
        axes.set(title=f"{each.label}, {name}", xlabel="HbO (µM)", aspect="equal")
    row[0].set_ylabel("HbR (µM)")
    return figure


@picture
def _marks(marks: Indices) -> Figure:
    figure, (axes,) = panels(1, 2.4)
    colours = ListedColormap(["0.95", GRADE_COLOURS["fair"], GRADE_COLOURS["good"]])
    extent = (0.5, len(marks) + 0.5, marks.shape[1] + 0.5, 0.5)
    image = axes.imshow(
        marks.T, colours, aspect="auto", interpolation="nearest", vmin=-0.5, vmax=2.5, extent=extent
    )
    axes.set(xlabel="Trial", ylabel="Pair")
    figure.subplots_adjust(right=0.85)
    key = figure.colorbar(image, figure.add_axes((0.87, 0.3, 0.015, 0.5)))
    key.set_ticks(list(Mark), labels=["no dip", "false dip", "true dip"])
    return figure


@picture
def _responses(classes: list[_Class], pair: int) -> Figure:
    figure, (axes,) = panels(1, 2.6)
    for number, each in enumerate(classes):
        axes.plot(each.since_s, each.average_um[:, pair, 0], f"C{number}", label=each.label)
        axes.plot(each.since_s, each.response.at(each.since_s), f"C{number}--", linewidth=1)
    axes.axhline(0, color="0.7", linewidth=0.8)
    axes.set(xlabel="Time from the cue (s)", ylabel="HbO (µM)")
    add_key(figure, axes)
    return figure


@picture
def _maps(each: _Class, flat: FlatMap, settings: DipSettings) -> Figure:
    maps = activation_maps(
        each.since_s, each.average_um, each.response, (settings.dip_s, settings.fit_s)
    )
    figure, row = panels(len(maps), 2.4, sharey=True)
    for axes, (title, values) in zip(row, maps.items(), strict=True):
        image = axes.imshow(
            flat.image(values), "viridis", vmin=0, vmax=1, origin="lower", extent=flat.extent_mm
        )
        frame_map(axes, flat, title)
    figure.supylabel(each.label)
    figure.subplots_adjust(right=0.9)
    figure.colorbar(image, figure.add_axes((0.93, 0.2, 0.015, 0.65)))
    return figure
