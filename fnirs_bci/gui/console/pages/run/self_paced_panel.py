"""The self-paced panel: the switch against its threshold, each light's evidence, and the hand."""

import numpy as np
from PyQt6.QtWidgets import QProgressBar, QWidget

from fnirs_bci.decoding.ssvep.training import light_hz
from fnirs_bci.gui.console.jobs.live import Batch, Opened
from fnirs_bci.gui.console.pages.run.evidence import Evidence
from fnirs_bci.gui.console.plots.traces import SwitchTrace
from fnirs_bci.gui.console.widgets import column, label, row
from fnirs_bci.store.events import Ended, SignalChanged
from fnirs_bci.views.self_paced_log import SelfPacedLog
from fnirs_bci.views.transcript import minutes_and_seconds

_MOST_READINGS = 3000
_OPEN, _CLOSED = 1, 4


class SelfPacedPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.log = SelfPacedLog()
        self.switch, self.lights, self.hand = SwitchTrace(), Evidence(), QProgressBar()
        self.hand.setRange(10 * _OPEN, 10 * _CLOSED)
        self.state, self.last, self._needed = label(), label(), label(quiet=True)
        title, hand_title = (
            label("Brain switch, and its threshold (dashed)", bold=True),
            label("The hand", bold=True),
        )
        self._of_hand = (title, self.switch, hand_title, self.hand, self.state)
        self._actions: dict[float, str] = {}
        self._unit = ""
        side = column(
            label("Evidence for each light", bold=True),
            self.lights,
            self._needed,
            self.last,
            hand_title,
            self.hand,
            self.state,
            None,
        )
        layout = row((column(title, (self.switch, 1)), 5), (side, 3))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def begin(self, opened: Opened) -> None:
        self.log, core = SelfPacedLog(most_readings=_MOST_READINGS), opened.core
        for part in self._of_hand:
            part.setVisible(opened.moves_hand)
        actions = (" opens", " closes") if opened.moves_hand else ()
        self._actions = dict(zip(core.ssvep.frequencies_hz, actions, strict=False))
        self._unit = "SDs of rest" if core.switch.rule == "matched" else "µM"
        self._needed.setText(
            f"A command needs {core.ssvep.confidence:.0%} for {core.ssvep.dwell_s:g} s."
        )
        self.draw()

    def take(self, batch: Batch) -> None:
        for event in batch.events:
            self.log.follow(event)
            if isinstance(event, Ended) or (
                isinstance(event, SignalChanged) and event.state != "ok"
            ):
                self.log.lights = dict.fromkeys(self.log.lights, 0.0)

    def draw(self) -> None:
        log = self.log
        self.switch.draw_readings(np.array(log.readings).reshape(-1, 3), log.on, self._unit)
        self.lights.show_all(
            [
                (f"{light} Hz{self._actions.get(light_hz(light) or 0, '')}", p)
                for light, p in log.lights.items()
            ]
        )
        if log.commands:
            last = log.commands[-1]
            self.last.setText(f"Last command, at {minutes_and_seconds(last.time_s)}: {last.words}")
        else:
            self.last.setText("No command yet." if log.lights else "It appears after the practice.")
        position = log.positions[-1][1] if log.positions else None
        self.hand.setValue(round(10 * (position or _OPEN)))
        self.hand.setFormat(
            f"Position {position:.2g} ({_OPEN} is open, {_CLOSED} closed)"
            if position
            else "Not in use yet"
        )
        self.state.setText(f"Control is {'ON' if log.is_on else 'off'}. {log.halt}".strip())
