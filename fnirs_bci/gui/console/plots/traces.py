"""Signals against time, with the trials shaded; their spectrum; and their averages by class."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from scipy.signal import welch

from fnirs_bci.gui.console.plots.plot import Plot
from fnirs_bci.gui.console.theme import HBO, HBR
from fnirs_bci.streams.chunk import Floats, valid_mean
from fnirs_bci.streams.montage import CHROMOPHORES, Chromophore
from fnirs_bci.views.averages import TIMES_S
from fnirs_bci.views.colours import CLASS_COLOURS, GRADE_COLOURS
from fnirs_bci.views.gaps import broken_at_gaps
from fnirs_bci.views.responses import LINE_STYLES, SHOWN_S
from fnirs_bci.views.self_paced_log import Span
from fnirs_bci.views.trial_log import LoggedTrial

_MOST_POINTS = 16_000  # in a frame, which bounds its cost
_MOST_NAMES = 16
_STEP_SDS = 5.0  # between stacked traces, unless a gain is chosen
_PENS: dict[str, dict[str, Any]] = {
    "solid": {"width": 2},
    "dashed": {"style": Qt.PenStyle.DashLine},
}
BLIND_TRACES = "Hidden, to keep the session blind"


def class_colour(label: str | None, classes: Sequence[str]) -> str:
    if label is None or label not in classes:
        return GRADE_COLOURS["unknown"]
    return CLASS_COLOURS[classes.index(label) % len(CLASS_COLOURS)]


def class_key(names: Mapping[str, str], classes: Sequence[str]) -> str:
    """Return a legend in rich text: each class's colour, and its words in `names`."""
    return " &nbsp; ".join(
        f'<span style="color: {class_colour(label, classes)}">■</span> {html.escape(words[:30])}'
        for label, words in list(names.items())[: len(CLASS_COLOURS)]
    )


class Bands(Plot):
    """A plot of one or two bands, in red and blue."""

    def __init__(self, x_name: str, y_name: str) -> None:
        super().__init__(x_name, y_name)
        self._red, self._blue = self.curve(HBO), self.curve(HBR)
        self.colour_for(CHROMOPHORES)

    def colour_for(self, chromophores: Sequence[Chromophore]) -> None:
        """Assign the colours so that HbR stays blue when it is the only band."""
        self.curves = [self._red, self._blue] if "HbO" in chromophores else [self._blue, self._red]


class Traces(Bands):
    def __init__(self) -> None:
        super().__init__("Time (s)", "")
        self._shades: dict[tuple[float, float, str], Any] = {}
        self._names: Sequence[str] = ()

    def draw(
        self,
        times_s: Floats,
        values: Floats,
        unit: str,
        names: Sequence[str] = (),
        step: float | None = None,
        span_s: float = SHOWN_S,
    ) -> None:
        """Draw `values` (samples, traces, bands). Traces with `names` are stacked `step` apart."""
        self.explain("" if np.isfinite(values).any() else "No valid samples to show")
        end_s = times_s[-1] if len(times_s) else span_s
        kept = np.flatnonzero(times_s >= end_s - span_s)
        kept = kept[:: max(1, math.ceil(len(kept) * math.prod(values.shape[1:]) / _MOST_POINTS))]
        times_s, values = broken_at_gaps(times_s[kept], values[kept])
        if names:
            values = values - valid_mean(values)
            step = step or _fitting_step(values)
            values, unit = values / step - np.arange(len(names))[:, None], f"{unit}, {step:g} apart"
            self.item.setYRange(-len(names), 1, padding=0)
        else:
            self.item.enableAutoRange("y")
        self._name_traces(names)
        self.name_axes("Time (s)", unit)
        for band, curve in enumerate(self.curves):
            traces = values[:, :, band].T if band < values.shape[2] else np.empty((0, len(times_s)))
            # All of a band as one curve, broken by NaN: far cheaper than a curve for each.
            ys = np.pad(traces, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
            xs = np.tile(np.append(times_s, end_s), len(traces))
            curve.setData(*((xs, ys) if np.isfinite(ys).any() else ([], [])))
        self.item.setXRange(end_s - span_s, end_s, padding=0)

    def shade(self, trials: Sequence[LoggedTrial], classes: Sequence[str]) -> None:
        self._shade(
            (t.onset_s, t.onset_s + (t.duration_s or 1.0), class_colour(t.label, classes))
            for t in trials
            if not t.abandoned
        )

    def _shade(self, spans: Iterable[tuple[float, float, str]]) -> None:
        """Shade spans of time, each given as a start, an end and a colour."""
        start_s, end_s = self.item.viewRange()[0]
        wanted = {span for span in spans if span[0] < end_s and span[1] > start_s}
        for span in self._shades.keys() - wanted:
            self.item.removeItem(self._shades.pop(span))
        for span in wanted - self._shades.keys():
            (colour := QColor(span[2])).setAlpha(45)
            shade = pg.LinearRegionItem(span[:2], brush=colour, pen=pg.mkPen(None), movable=False)
            self.item.addItem(shade, ignoreBounds=True)
            self._shades[span] = shade

    def _name_traces(self, names: Sequence[str]) -> None:
        if names != self._names:
            self._names, step = names, math.ceil(len(names) / _MOST_NAMES) or 1
            ticks = [(-number, name) for number, name in enumerate(names)][::step]
            self.item.getAxis("left").setTicks([ticks] if names else None)


def _fitting_step(centred: Floats) -> float:
    """Choose the step between stacked traces: a power of two, so that it seldom changes."""
    spreads = np.sqrt(valid_mean(centred[:, :, 0] ** 2))
    usual = np.median(spreads[spreads > 0]) if (spreads > 0).any() else 1.0
    return float(2 ** np.round(np.log2(_STEP_SDS * usual)))


class SwitchTrace(Traces):
    """The brain switch's value and threshold, shaded while hand control is on."""

    def __init__(self) -> None:
        super().__init__()
        self.curves[0].setPen(CLASS_COLOURS[4])
        self.curves[1].setPen(CLASS_COLOURS[1], style=Qt.PenStyle.DashLine)

    def draw_readings(self, readings: Floats, on: Sequence[Span], unit: str) -> None:
        """Draw `readings`, whose rows are a time, the switch's value, and its threshold."""
        self.draw(readings[:, 0], readings[:, None, 1:], unit)
        if not len(readings):
            self.explain("It appears after the practice")
        now_s = readings[-1, 0] if len(readings) else 0.0
        self._shade((span.start_s, min(span.end_s, now_s), GRADE_COLOURS["good"]) for span in on)


class Spectrum(Bands):
    def __init__(self) -> None:
        super().__init__("Frequency (Hz)", "Power (dB)")

    def draw(self, values: Floats, rate_hz: float, top_hz: float) -> None:
        """Draw the power spectrum of `values` (samples, bands)."""
        usable = len(values) >= 5 * rate_hz and np.isfinite(values).any()
        self.explain("" if usable else "Needs 5 s of valid samples")
        for band, curve in enumerate(self.curves):
            if not usable or band >= values.shape[1]:
                curve.setData([], [])
                continue
            centred = np.nan_to_num(values[:, band] - valid_mean(values[:, band]))
            n_segment = min(len(values), round(100 * rate_hz / top_hz))
            hz, power = welch(centred, rate_hz, nperseg=n_segment, detrend="linear")
            curve.setData(hz[hz <= top_hz], 10 * np.log10(power[hz <= top_hz] + 1e-30))


class Averages(Plot):
    def __init__(self) -> None:
        super().__init__("Time from the cue (s)", "Change (µM)")
        self._curves: list[Any] = []
        self.item.setXRange(TIMES_S[0], TIMES_S[-1], padding=0)

    def draw(
        self,
        courses: Mapping[str, Floats],
        classes: Sequence[str],
        chromophores: Sequence[Chromophore],
    ) -> None:
        """Draw each class's average course, given as (TIMES_S, chromophores)."""
        self.explain("" if courses else "No labelled trial has ended yet")
        while self._curves:
            self.item.removeItem(self._curves.pop())
        for label, course in courses.items():
            for values, name in zip(course.T, chromophores, strict=True):
                if np.isfinite(values).any():
                    pen = _PENS[LINE_STYLES[name]]
                    self._curves.append(self.curve(class_colour(label, classes), **pen))
                    self._curves[-1].setData(TIMES_S, values)
