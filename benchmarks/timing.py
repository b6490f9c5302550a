"""When cues are drawn in a real-time run; and how soon `--help` answers."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import MappingProxyType

import numpy as np

from fnirs_bci import load_config
from fnirs_bci.gui.display import has_display
from fnirs_bci.gui.subject.window import run_on_screen
from fnirs_bci.live.session import Session
from fnirs_bci.protocol.instructions import Practice, Script, Show
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.protocol.scenes import Fixation, Message

from .measure import Figure, best_times_s

_N_CUES, _PERIOD_S = 200, 0.237  # out of step with the samples


class Metronome(Paradigm):
    activities = MappingProxyType({"task": "arithmetic", "rest": "rest"})
    montage = "prefrontal-52"

    def calibration(self) -> Script:
        yield Show(Fixation(), 3)
        for number in range(_N_CUES):
            yield Practice(Message(str(number)), _PERIOD_S / 2, "task", sound=None)
            yield Show(Fixation(), _PERIOD_S / 2)

    def online(self) -> Script:
        yield Show(Fixation(), 1)


class _TimedSession(Session):
    drawn: list[tuple[float, float]]  # by the computer's own clock; and how late, by the session's

    def cue_shown(self, trial: int, onset_s: float) -> None:
        self.drawn.append((time.monotonic(), self.clock.now_s() - onset_s))


def _cues() -> Iterator[Figure]:
    config = replace(load_config("arithmetic"), paradigm_type=Metronome)
    with tempfile.TemporaryDirectory() as folder:
        session = _TimedSession(config, out=Path(folder))
        session.drawn = []
        run_on_screen(session, config.core.screen)
    drawn_s, late_s = np.array(session.drawn).T
    first_s, last_s = np.median((drawn_s - _PERIOD_S * np.arange(_N_CUES)).reshape(4, -1), 1)[
        [0, -1]
    ]
    yield Figure(
        "drift from the first 50 cues to the last 50", 1000 * abs(last_s - first_s), "ms", at_most=2
    )
    yield Figure(
        "a cue's delay, 99th percentile", 1000 * np.quantile(late_s, 0.99), "ms", at_most=16.7
    )


def figures() -> Iterator[Figure]:
    commands = (
        [str(Path(sys.executable).with_name("fnirs-bci")), "--help"],
        [sys.executable, "-c", "import numpy"],
    )
    ours_s, numpy_s = best_times_s(
        *(partial(subprocess.run, c, capture_output=True, check=True) for c in commands)
    )
    yield Figure("--help against importing NumPy", ours_s / numpy_s, "x", at_most=3)
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    yield from _cues()
