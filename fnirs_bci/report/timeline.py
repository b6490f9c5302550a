"""The hybrid's run from start to end."""

import numpy as np
from matplotlib.figure import Figure

from fnirs_bci.report.figures import add_key, picture
from fnirs_bci.views.colours import GRADE_COLOURS
from fnirs_bci.views.gaps import broken_at_gaps
from fnirs_bci.views.self_paced_log import SelfPacedLog


@picture
def hybrid(log: SelfPacedLog) -> Figure:
    figure = Figure(figsize=(9, 4.4))
    figure.subplots_adjust(0.1, 0.11, 0.98, 0.98, hspace=0.15)
    switch, commands, hand = figure.subplots(3, sharex=True, height_ratios=(3, 1, 2))
    readings = np.array(log.readings)
    times_s, values = broken_at_gaps(readings[:, 0], readings[:, 1:])
    switch.plot(times_s, values[:, 0], "C0", linewidth=0.8)
    switch.plot(times_s, values[:, 1], "C1--", linewidth=1, label="threshold")
    switch.set_ylabel("Brain switch")

    lights = sorted({command.label for command in log.commands})
    for refused, marker, name in ((False, "ko", "command"), (True, "kx", "ignored command")):
        given = [c for c in log.commands if bool(c.refused) == refused]
        if given:
            rows = [lights.index(each.label) for each in given]
            commands.plot([each.at_s for each in given], rows, marker, markersize=4, label=name)
    commands.set_yticks(range(len(lights)), [f"{light} Hz" for light in lights])
    commands.set_ylim(-0.6, max(len(lights), 1) - 0.4)

    end_s = max([times_s[-1], *(time_s for time_s, _ in log.positions)])
    if log.positions:
        hand.step(
            *np.array([*log.positions, (end_s, log.positions[-1][1])]).T,
            "k",
            where="post",
            linewidth=1,
        )
    hand.set_yticks([1, 2, 3, 4], ["open 1", "2", "3", "closed 4"])
    hand.set(xlabel="Time (s)", ylim=(0.8, 4.2), xlim=(times_s[0], end_s + 1))
    for spans, grade, name in (
        (log.on, "good", "control on"),
        (log.stopped, "bad", "emergency stop"),
    ):
        for span in spans:
            for axes in (switch, commands, hand):
                ends_s = span.start_s, min(span.end_s, end_s)
                axes.axvspan(
                    *ends_s, color=GRADE_COLOURS[grade], alpha=0.2, linewidth=0, label=name
                )
    add_key(figure, switch, commands)
    return figure
