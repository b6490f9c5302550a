"""Signals against time, with the trials shaded; their spectrum; and their averages by class."""

import html
import math
from collections.abc import Mapping, Sequence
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
from fnirs_bci.views.responses import LINE_STYLES, SHOWN_S
from fnirs_bci.views.trial_log import LoggedTrial

_MOST_POINTS = 16_000  # in a frame, which bounds its cost
_MOST_NAMES = 16
_STACK_STEP = 2.0
_PENS: dict[str, dict[str, Any]] = {
    "solid": {"width": 2},
    "dashed": {"style": Qt.PenStyle.DashLine},
}


def class_colour(label: str | None, classes: Sequence[str]) -> str:
    if label is None or label not in classes:
        return GRADE_COLOURS["unknown"]
    return CLASS_COLOURS[classes.index(label) % len(CLASS_COLOURS)]


def class_key(names: Mapping[str, str], classes: Sequence[str]) -> str:
    """Rich text: each class's colour, and its words in `names`."""
    return " &nbsp; ".join(
        f'<span style="color: {class_colour(label, classes)}">■</span> {html.escape(words[:30])}'
        for label, words in list(names.items())[: len(CLASS_COLOURS)]
    )


class Bands(Plot):
    """One or two bands, red and blue."""

    def __init__(self, x_name: str, y_name: str) -> None:
        super().__init__(x_name, y_name)
        self._red, self._blue = self.curve(HBO), self.curve(HBR)
        self.colour_for(CHROMOPHORES)

    def colour_for(self, chromophores: Sequence[Chromophore]) -> None:
        """HbR stays blue when it is the only band."""
        self.curves = [self._red, self._blue] if "HbO" in chromophores else [self._blue, self._red]


class Traces(Bands):
    def __init__(self) -> None:
        super().__init__("Time (s)", "")
        self._shades: dict[tuple[float, str], Any] = {}
        self._names: Sequence[str] = ()

    def draw(
        self,
        times_s: Floats,
        values: Floats,
        unit: str,
        names: Sequence[str] = (),
        span_s: float = SHOWN_S,
    ) -> None:
        """`values` is (samples, traces, bands). Those with `names` are stacked."""
        self.explain("" if np.isfinite(values).any() else "No valid samples to show")
        end_s = times_s[-1] if len(times_s) else span_s
        kept = np.flatnonzero(times_s >= end_s - span_s)
        kept = kept[:: max(1, math.ceil(len(kept) * math.prod(values.shape[1:]) / _MOST_POINTS))]
        times_s, values = times_s[kept], values[kept]
        if names:
            values = values - valid_mean(values)
            values = values - _STACK_STEP * np.arange(len(names))[:, None]
            self.item.setYRange(-_STACK_STEP * len(names), _STACK_STEP, padding=0)
        else:
            self.item.enableAutoRange("y")
        self._name_traces(names)
        self.name_axes("Time (s)", f"{unit}, {_STACK_STEP:g} apart" if names else unit)
        for band, curve in enumerate(self.curves):
            traces = values[:, :, band].T if band < values.shape[2] else np.empty((0, len(kept)))
            # All of a band as one curve, broken by NaN: far cheaper than a curve for each.
            ys = np.pad(traces, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
            xs = np.tile(np.append(times_s, end_s), len(traces))
            curve.setData(*((xs, ys) if np.isfinite(ys).any() else ([], [])))
        self.item.setXRange(end_s - span_s, end_s, padding=0)

    def shade(self, trials: Sequence[LoggedTrial], classes: Sequence[str]) -> None:
        start_s, end_s = self.item.viewRange()[0]
        wanted = {
            (trial.onset_s, class_colour(trial.label, classes)): trial.duration_s or 1.0
            for trial in trials
            if start_s - trial.duration_s < trial.onset_s < end_s and not trial.abandoned
        }
        for key in self._shades.keys() - wanted.keys():
            self.item.removeItem(self._shades.pop(key))
        for onset_s, name in wanted.keys() - self._shades.keys():
            (colour := QColor(name)).setAlpha(45)
            span_s = onset_s, onset_s + wanted[onset_s, name]
            shade = pg.LinearRegionItem(span_s, brush=colour, pen=pg.mkPen(None), movable=False)
            self.item.addItem(shade, ignoreBounds=True)
            self._shades[onset_s, name] = shade

    def _name_traces(self, names: Sequence[str]) -> None:
        if names != self._names:
            self._names, step = names, math.ceil(len(names) / _MOST_NAMES) or 1
            ticks = [(-_STACK_STEP * number, name) for number, name in enumerate(names)][::step]
            self.item.getAxis("left").setTicks([ticks] if names else None)


class Spectrum(Bands):
    def __init__(self) -> None:
        super().__init__("Frequency (Hz)", "Power (dB)")

    def draw(self, values: Floats, rate_hz: float, top_hz: float) -> None:
        """Of (samples, bands)."""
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
        """Each class's (TIMES_S, chromophores)."""
        self.explain("" if courses else "No trial of a known class has ended yet")
        while self._curves:
            self.item.removeItem(self._curves.pop())
        for label, course in courses.items():
            for values, name in zip(course.T, chromophores, strict=True):
                if np.isfinite(values).any():
                    pen = _PENS[LINE_STYLES[name]]
                    self._curves.append(self.curve(class_colour(label, classes), **pen))
                    self._curves[-1].setData(TIMES_S, values)
