"""The learning curve: one point for each session, with the figures of that session's own report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fnirs_bci.decoding.validation.scoring import wilson_interval
from fnirs_bci.report.analysis import Analysis
from fnirs_bci.report.figures import add_key, panels, picture
from fnirs_bci.store.block_log import BlockLog, by_condition
from fnirs_bci.streams.montage import CHROMOPHORES


@dataclass(frozen=True)
class Point:
    """One session's accuracy, of what `measure` names. Without an accuracy, the figures are NaN."""

    session: Analysis
    measure: str = "none"
    n_trials: int = 0
    accuracy: float = np.nan
    interval: tuple[float, float] = (np.nan, np.nan)
    chance_limit: float = np.nan


def point_of(session: Analysis) -> Point:
    """Return a session's point. If it never got past its practice, use the held-out accuracy."""
    score, trained = session.score, session.training
    if score.is_meaningful and session.is_scan:
        measure, n_trials = "single windows, balanced", len(score.scored)
        accuracy, limit = score.balanced_accuracy, score.balanced_chance_limit
        n_effective = score.effective_trials
    elif score.is_meaningful:
        measure, accuracy, limit = "online trials", score.accuracy, score.chance_limit
        n_effective = n_trials = len(score.scored)
    else:
        measure = "practice, held out"
        accuracy, limit = trained.balanced_accuracy, trained.chance_limit
        n_effective = n_trials = sum(trained.trials.values())
        accuracy = accuracy if session.has_practised else None
    if accuracy is None or limit is None:
        return Point(session)
    return Point(
        session, measure, n_trials, accuracy, wilson_interval(accuracy, n_effective), limit
    )


@picture
def learning_curve(points: Sequence[Point]) -> Figure:
    sessions = [point.session for point in points]
    has_levels = any(session.feedback_shown for session in sessions)
    figure, row = panels(1 + has_levels, sharex=True)
    numbers = np.arange(1, len(points) + 1)
    shares = [(point.accuracy, *point.interval, point.chance_limit) for point in points]
    accuracy, low, high, limit = 100 * np.array(shares).T
    row[0].vlines(numbers, low, high, "C0", linewidth=1)
    row[0].plot(numbers, accuracy, "C0o-", label="accuracy, with its 95 % interval")
    row[0].plot(numbers, limit, "k_:", markersize=14, label="chance limit")
    if (failed := np.array([session.calibration_failed for session in sessions])).any():
        heights = np.nan_to_num(accuracy[failed], nan=4.0)
        row[0].plot(numbers[failed], heights, "rx", markersize=11, label="calibration failed")
    row[0].set(xlabel="Session", ylabel="Accuracy (%)", ylim=(0, 104))
    row[0].set_xlim(0.5, len(points) + 0.5)
    row[0].xaxis.set_major_locator(MaxNLocator(integer=True))
    if has_levels:
        labels = sorted({label for session in sessions for label in session.score.classes})
        for n, label in enumerate(labels, 1):
            levels = [[level for _, level in s.final_levels.get(label, ())] for s in sessions]
            means = np.array([np.mean(of_session or np.nan) for of_session in levels])
            row[1].plot(numbers, means, f"C{n}o-", label=label)
        row[1].set(xlabel="Session", ylabel="Mean final level")
    add_key(figure, *row)
    return figure


@picture
def regulation_curve(points: Sequence[Point]) -> Figure:
    """Draw each condition's mean change in each session of blocks, outside its localiser."""
    logs = [BlockLog(point.session.session.events) for point in points]
    results = [
        by_condition([r for r in log.rows if not log.runs[r.run].is_localiser]) for log in logs
    ]
    figure, row = panels(len(CHROMOPHORES), sharex=True)
    names = dict.fromkeys(each.condition for of_session in results for each in of_session)
    for axes, chromophore in zip(row, CHROMOPHORES, strict=True):
        for number, name in enumerate(names):
            means = [
                (session, mean, *(interval or (mean, mean)))
                for session, of_session in enumerate(results, 1)
                for mean, interval in (e.of(chromophore) for e in of_session if e.condition == name)
            ]
            sessions, middle, low, high = np.array(means, dtype=float).T
            axes.vlines(sessions, low, high, f"C{number}", linewidth=1)
            axes.plot(sessions, middle, f"C{number}o-", label=name)
        axes.axhline(0, color="0.7", linewidth=0.8)
        axes.set(xlabel="Session", ylabel=f"{chromophore} (µM)", xlim=(0.5, len(points) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_key(figure, row[0])
    return figure
