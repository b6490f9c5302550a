"""The curves of a study's groups."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fnirs_bci.decoding.regulation.estimates import mean_of
from fnirs_bci.offline.study.growth import Observation
from fnirs_bci.report.figures import add_key, panels, picture
from fnirs_bci.study.randomisation import GROUPS


@picture
def curves(by_title: Mapping[str, Sequence[Observation]], axis: str) -> Figure:
    figure, row = panels(len(by_title), 3.4, sharey=True)
    for axes, (title, observations) in zip(row, by_title.items(), strict=True):
        for number, group in enumerate(GROUPS):
            if own := [each for each in observations if each.group == group]:
                _draw_group(axes, own, f"C{number}", 0.05 * (2 * number - 1))
        axes.axhline(0, color="0.7", linewidth=0.8)
        axes.set(title=title, xlabel="Visit")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    row[0].set_ylabel(axis)
    add_key(figure, row[0])
    return figure


def _draw_group(axes: Axes, own: Sequence[Observation], colour: str, shift: float) -> None:
    people = dict.fromkeys(each.subject for each in own)
    for subject in people:
        points = np.array([(e.visit + shift, e.value_um) for e in own if e.subject == subject])
        axes.plot(*points.T, f"{colour}.-", linewidth=0.5, markersize=2, alpha=0.4)
    visits = sorted({each.visit for each in own})
    means = [mean_of([each.value_um for each in own if each.visit == visit]) for visit in visits]
    places = np.add(visits, shift)
    low, high = np.array([mean.interval or (np.nan, np.nan) for mean in means]).T
    axes.vlines(places, low, high, colour, linewidth=1.5)
    values = np.array([mean.value for mean in means], dtype=float)
    axes.plot(
        places, values, f"{colour}o-", linewidth=2, label=f"{own[0].group} (n = {len(people)})"
    )
