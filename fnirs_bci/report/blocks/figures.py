"""The pictures of a session of blocks."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fnirs_bci.offline.confounds import Confounds, Courses
from fnirs_bci.report.figures import add_key, panels, picture
from fnirs_bci.report.maps import frame_map
from fnirs_bci.store.block_events import PairsTested
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.streams.chunk import valid_mean
from fnirs_bci.streams.montage import Montage
from fnirs_bci.views.head import head_map

_ACROSS, _MOST_NAMES = 3, 60


def _colours(log: BlockLog) -> dict[str, str]:
    names = dict.fromkeys(
        each.condition for run in log.regulation().runs for each in run.conditions
    )
    return {name: f"C{number}" for number, name in enumerate(names)}


@picture
def by_run(log: BlockLog, montage: Montage) -> Figure:
    runs, colours = log.regulation().runs, _colours(log)
    figure, row = panels(len(montage.chromophores), sharex=True)
    for axes, chromophore in zip(row, montage.chromophores, strict=True):
        for number, run in enumerate(runs):
            for place, each in enumerate(run.conditions):
                x = number + 0.6 * ((place + 0.5) / len(run.conditions) - 0.5)
                rows = [r for r in log.rows if (r.run, r.condition) == (run.name, each.condition)]
                blocks = [row.change_um(chromophore) for row in rows if row.left_out is None]
                colour, (mean, interval) = colours[each.condition], each.of(chromophore)
                axes.plot(
                    [x + 0.06] * len(blocks), np.array(blocks, float), f"{colour}.", alpha=0.4
                )
                axes.plot([x, x] if interval else [], interval or [], colour)
                axes.plot(
                    [x], [np.nan if mean is None else mean], f"{colour}o", label=each.condition
                )
        axes.axhline(0, color="0.7", linewidth=0.8)
        is_crowded = sum(len(run.name) for run in runs) > 44
        axes.set_xticks(range(len(runs)), [r.name[:14] for r in runs], rotation=20 * is_crowded)
        axes.set_ylabel(f"{chromophore} (µM)")
    add_key(figure, row[0])
    return figure


@picture
def courses(log: BlockLog, confounds: Confounds, signals: Sequence[Courses]) -> Figure:
    """Draw each signal's mean in each condition. Panels with the same unit share their scale."""
    n_across = min(_ACROSS, max(2, len(signals)))
    n_rows = -(-len(signals) // n_across)
    figure = Figure(figsize=(9, 0.4 + 2.5 * n_rows))
    height = figure.get_figheight()
    figure.subplots_adjust(0.08, 0.5 / height, 0.98, 1 - 0.3 / height, 0.3, 0.45)
    drawn: dict[str | None, Axes] = {}
    for number, signal in enumerate(signals, 1):
        axes = figure.add_subplot(n_rows, n_across, number, sharey=drawn.get(signal.unit or None))
        drawn[signal.unit] = axes
        for name, colour in _colours(log).items():
            if len(own := signal.values[[block.condition == name for block in confounds.blocks]]):
                axes.plot(confounds.times_s, valid_mean(own), colour, label=name)
        axes.axhline(0, color="0.7", linewidth=0.8)
        axes.axvline(0, color="0.7", linewidth=0.8)
        axes.set(title=signal.name, xlabel="Time from the block's start (s)", ylabel=signal.unit)
    add_key(figure, figure.axes[0])
    return figure


@picture
def contrast(tested: PairsTested, chosen: Sequence[str], montage: Montage) -> Figure:
    flat = head_map(montage, [montage.pair(effect.pair) for effect in tested.effects])
    t_values = np.array([effect.t for effect in tested.effects], dtype=float)
    limit = max(4.0, float(np.nan_to_num(np.abs(t_values)).max()))
    figure, (axes,) = panels(1, 5.6)
    image = axes.imshow(
        flat.image(t_values),
        "RdBu_r",
        vmin=-limit,
        vmax=limit,
        origin="lower",
        extent=flat.extent_mm,
    )
    for effect, (x_mm, y_mm) in zip(tested.effects, flat.pairs_mm, strict=True):
        is_chosen = effect.pair in chosen
        box = {"facecolor": "white", "alpha": 0.9 if is_chosen else 0.5, "pad": 1}
        box["linewidth"] = 1.5 if is_chosen else 0
        if is_chosen or len(tested.effects) <= _MOST_NAMES:
            axes.text(x_mm, y_mm, effect.pair, size=6, ha="center", va="center", bbox=box)
    frame_map(axes, flat, "")
    figure.subplots_adjust(right=0.88)
    figure.colorbar(image, figure.add_axes((0.91, 0.2, 0.015, 0.65)), label="t")
    return figure


@picture
def as_displayed(log: BlockLog, shown: dict[str, list[np.ndarray]]) -> Figure:
    figure, (axes,) = panels(1)
    for name, colour in _colours(log).items():
        for times_s, levels in shown.get(name, ()):
            axes.plot(times_s, levels.clip(-1, 1), colour, linewidth=0.7, alpha=0.6, label=name)
    axes.axhline(0, color="0.7", linewidth=0.8)
    axes.set(xlabel="Time from the block's start (s)", ylabel="Level (±1 is the display's end)")
    add_key(figure, axes)
    return figure
