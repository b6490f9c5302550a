"""The newest trial's way through the plane of HbO and HbR, with the two threshold circles."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.decoding.dip.vector_phase import Circles, DipWatch, Mark
from fnirs_bci.decoding.reporting import PairCircles
from fnirs_bci.gui.console.plots.plot import Plot
from fnirs_bci.gui.console.theme import HBO
from fnirs_bci.store.events import Event, ModelTrained
from fnirs_bci.streams.chunk import valid_mean
from fnirs_bci.views.colours import CLASS_COLOURS, GRADE_COLOURS
from fnirs_bci.views.responses import Responses

_GREY = GRADE_COLOURS["unknown"]
_RING = np.exp(2j * np.pi * np.linspace(0, 1, 73))
_WORDS = {
    Mark.NO_DIP: "no dip",
    Mark.FALSE_DIP: "false or unconfirmed dip",
    Mark.TRUE_DIP: "true dip",
}


class PhaseDiagram(Plot):
    def __init__(self) -> None:
        super().__init__("HbO (µM)", "HbR (µM)")
        self.item.setAspectLocked(True)
        self.circles = [self.curve(HBO), self.curve(HBO, style=Qt.PenStyle.DashLine)]
        self._spokes = self.curve(_GREY, style=Qt.PenStyle.DotLine)
        self.path = self.curve(CLASS_COLOURS[0], width=2)
        self._numbers = [pg.TextItem(str(n + 1), _GREY, anchor=(0.5, 0.5)) for n in range(8)]
        for number in self._numbers:
            self.item.addItem(number)
        self._core = CoreSettings()
        self._trained: PairCircles | None = None

    def begin(self, core: CoreSettings) -> None:
        self._core, self._trained = core, None
        self.setVisible(core.dip.is_on)

    def follow(self, event: Event) -> None:
        if isinstance(event, ModelTrained):
            self._trained = event.report.circles

    def draw(self, responses: Responses, wanted: str) -> None:
        """Draw the newest trial of the `wanted` pair, or else of the most active one."""
        if not self.isVisible():
            return
        trained, names = self._trained, [pair.name for pair in responses.pairs]
        most_active = trained.pairs[trained.most_active] if trained else names[0]
        name = wanted if wanted in names else most_active
        since_s, path_um = np.empty(0), np.empty((0, 2))
        if trials := responses.trial_log.trials:
            onset_s, pair = trials[-1].onset_s + self._core.dip.shift_s, names.index(name)
            held = responses.history.between(
                onset_s - self._core.features.baseline_s, onset_s + self._core.dip.fit_s
            )
            values, after = held.values[:, 2 * pair : 2 * pair + 2], held.times_s >= onset_s
            since_s = held.times_s[after] - onset_s
            path_um = values[after] - (0 if after.all() else valid_mean(values[~after]))
        self.path.setData(*(path_um.T if np.isfinite(path_um).any() else ([], [])))

        radii_um, words = [0.0, 0.0], "the circles appear after training"
        if trained and name in trained.pairs:
            radii_um = [
                radii[trained.pairs.index(name)] for radii in (trained.inner_um, trained.outer_um)
            ]
            watch = DipWatch(
                Circles((radii_um[0],), (radii_um[1],), 0),
                self._core.dip.dip_s,
                self._core.dip.confirm_s,
            )
            words = _WORDS[Mark(watch.push(since_s, path_um[:, None]).marks[0])]
        self.name_axes(f"HbO (µM) of {name}: {words}", "HbR (µM)")
        for circle, radius_um in zip(self.circles, radii_um, strict=True):
            circle.setData(radius_um * _RING.real, radius_um * _RING.imag)
        reach_um = 1.4 * radii_um[1] or 2.0
        spokes = np.outer(reach_um * _RING[:36:9], [1, -1, np.nan]).ravel()
        self._spokes.setData(spokes.real, spokes.imag)
        for sector, number in enumerate(self._numbers):
            place = 0.88 * reach_um * np.exp(1j * np.pi / 4 * (sector + 0.5))
            number.setPos(place.real, place.imag)
        self.item.setRange(xRange=(-reach_um, reach_um), yRange=(-reach_um, reach_um), padding=0)
