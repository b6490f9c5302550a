"""Six simulated hours at 52 pairs (on Linux); and a minute of 2,000 columns at 100 Hz over LSL."""

import multiprocessing
import os
import queue
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fnirs_bci import load_config, load_model, read_recording
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.files.xdf.nirs_convention import header_of
from fnirs_bci.live.outputs.lsl_outlet import open_outlet
from fnirs_bci.live.session import Session
from fnirs_bci.store.events import CueGiven, Event
from fnirs_bci.streams.clock import VirtualClock
from fnirs_bci.streams.lsl import load_pylsl

from .measure import Figure, cap, resident_mb

_TRIALS_AN_HOUR = 90
_N_SENT = 6000


class _Stepped:
    """A simulated session on a thread of its own, which does a trial whenever it is asked to."""

    def __init__(self, model: AnyModel, out: Path) -> None:
        config = load_config("arithmetic", [f"protocol.trials_per_class={4 * _TRIALS_AN_HOUR}"])
        self._session = Session(config, model=model, out=out, seed=2, clock=VirtualClock())
        self._session.listeners.append(self._pause_at_trials)
        self._go = threading.Semaphore(0)
        self._spent_s: queue.SimpleQueue[float] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._session.run, daemon=True)
        self._thread.start()
        self._total_s = self._spent_s.get(timeout=60)

    def trial_cost_s(self) -> float:
        self._go.release()
        before_s, self._total_s = self._total_s, self._spent_s.get(timeout=60)
        return self._total_s - before_s

    def finish(self) -> None:
        self._session.stop()
        self._go.release()
        self._thread.join()

    def _pause_at_trials(self, event: Event) -> None:
        if isinstance(event, CueGiven):
            self._spent_s.put(time.thread_time())
            self._go.acquire()


def _six_hours(out: Path) -> Iterator[Figure]:
    """Time the sixth hour in turns with a twin session's first, as a computer's speed varies."""
    calibration = load_config("arithmetic", ["protocol.trials_per_class=0"])
    model = load_model(Session(calibration, out=out, seed=1, clock=VirtualClock()).run().folder)
    old, young = _Stepped(model, out), _Stepped(model, out)
    start_mb = resident_mb(os.getpid())
    for _ in range(5 * _TRIALS_AN_HOUR):
        old.trial_cost_s()
    turns_s = [(old.trial_cost_s(), young.trial_cost_s()) for _ in range(_TRIALS_AN_HOUR)]
    growth_mb = resident_mb(os.getpid()) - start_mb
    for session in (old, young):
        session.finish()
    last_s, first_s = np.sum(turns_s, axis=0)
    yield Figure("the sixth hour's cost against the first's", last_s / first_s, "x", at_most=1.1)
    yield Figure("growth of memory, with the twin's", growth_mb, "MB", at_most=20)


def _send() -> None:
    """Send a wide LSL stream whose first column counts the samples."""
    pylsl = load_pylsl("machine")
    outlet = open_outlet(pylsl, header_of(cap(1000, 100)))
    light = np.random.default_rng(0).uniform(0.9, 1.1, (50, 2000))
    outlet.wait_for_consumers(60)
    start_s = pylsl.local_clock()
    for number in range(_N_SENT):
        time.sleep(max(0, start_s + number / 100 - pylsl.local_clock()))
        light[number % 50, 0] = number + 1
        outlet.push_sample(light[number % 50], start_s + number / 100)
    time.sleep(1)


def _wide_stream(out: Path) -> Figure:
    (device := multiprocessing.get_context("spawn").Process(target=_send)).start()
    config = load_config("yes-no", ["signal.give_up_s=2", "input.markers=none", "lsl.wait_s=30"])
    result = Session(config, source="lsl:benchmark", out=out).run()
    device.join()
    counted = read_recording(result.folder).samples.values[:, 0]
    n_lost = len({*range(1, _N_SENT + 1)} - {*counted.tolist()})
    return Figure(f"samples lost of {_N_SENT}, by their counter", n_lost, "", at_most=0)


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _six_hours(Path(folder))
        yield _wide_stream(Path(folder))
