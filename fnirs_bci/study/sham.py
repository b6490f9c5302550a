"""Sham feedback: another participant's recorded feedback or, if there is none yet, made-up one."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from fnirs_bci.decoding.trials.task_response import task_response
from fnirs_bci.store.block_events import BlockBegan, BlockMeasured, RunBegan
from fnirs_bci.store.events import CONCEALED, CueGiven, TrialDecided, TrialLevelShown
from fnirs_bci.store.stored_session import load_events
from fnirs_bci.streams.chunk import Floats

# The frequencies (Hz) and sizes of made-up noise: slow changes, Mayer waves, and breathing.
_RHYTHMS = np.array([(0.012, 0.9), (0.03, 0.7), (0.055, 0.5), (0.1, 0.9), (0.25, 0.15)])
_USUAL_SUCCESS, _SPREAD_OF_SUCCESS = 0.6, 0.5


@dataclass(frozen=True)
class Slot:
    """A trial with feedback. `aim` is 1 if the level should rise, and -1 if it is to fall."""

    trial: int
    label: str | None
    aim: int
    duration_s: float
    run: str = ""


class Sham(Protocol):
    def level(self, slot: Slot, since_s: float | None = None) -> float:
        """Return the level at a moment of a trial or, without one, that of the whole trial."""


@dataclass(frozen=True)
class Blinding:
    """A session whose group is secret. If it `conceals`, not even the shown outcomes are told."""

    sham: Sham | None
    conceals: bool

    @property
    def group(self) -> str:
        """What the recording says of the group."""
        return CONCEALED if self.conceals else "sham" if self.sham else "true feedback"

    def shown(self, own: float | None, slot: Slot, since_s: float | None = None) -> float | None:
        """Return the level to show. Without signal there is none, in either group."""
        return own if own is None or self.sham is None else self.sham.level(slot, since_s)


class YokedFeedback:
    """Another session's true feedback. The n-th trial of a run and class is given its n-th."""

    def __init__(self, folder: Path) -> None:
        cues, finals, fed_runs = list[CueGiven](), dict[int, float | None](), {""}
        courses = defaultdict(list)
        for event in load_events(folder, with_secrets=True):
            match event:
                case RunBegan(name, feedback) if feedback != "none":
                    fed_runs.add(name)
                case CueGiven():
                    cues.append(event)
                case TrialLevelShown(level=float(level)):
                    courses[event.trial].append((event.since_s, level))
                case TrialDecided(trial):
                    finals[trial] = (event.true or event.decision).level
                case BlockMeasured(trial):
                    finals[trial] = event.level
        self._trials: dict[tuple[str, str | None], list[tuple[Floats, float]]] = defaultdict(list)
        for cue in cues:
            run = cue.run if isinstance(cue, BlockBegan) else ""
            if (final := finals.get(cue.trial)) is not None and run in fed_runs:
                course = np.array(courses.get(cue.trial) or [(0.0, final)]).T
                for key in {(run, cue.label), ("", cue.label)}:
                    self._trials[key].append((course, final))
        self.has_feedback = bool(self._trials) and (bool(courses) or len(fed_runs) > 1)
        self._n_lent: Counter[tuple[str, str | None]] = Counter()
        self._lent: dict[int, tuple[Floats, float]] = {}

    def level(self, slot: Slot, since_s: float | None = None) -> float:
        if slot.trial not in self._lent:
            key, trials = (slot.run, slot.label), self._trials
            alike = trials.get(key) or trials.get(("", slot.label)) or next(iter(trials.values()))
            self._lent[slot.trial] = alike[self._n_lent[key] % len(alike)]
            self._n_lent[key] += 1
        course, final = self._lent[slot.trial]
        return final if since_s is None else float(np.interp(since_s, *course))


class MadeUpFeedback:
    """A response of varying success in slow noise, for a visit that no donor has had yet.

    `size` is the level of a full response, and `rest` that of none.
    """

    def __init__(self, seed: int, size: float, rest: float) -> None:
        self._seed, self._size, self._rest = seed, size, rest

    def level(self, slot: Slot, since_s: float | None = None) -> float:
        if since_s is None:
            times_s = np.linspace(slot.duration_s / 2, slot.duration_s, 20)
        else:
            times_s = np.array([since_s])
        rng = np.random.default_rng([self._seed, slot.trial])
        success = rng.normal(_USUAL_SUCCESS, _SPREAD_OF_SUCCESS)
        hz = _RHYTHMS[:, 0] * rng.uniform(0.8, 1.2, len(_RHYTHMS))
        phases = rng.uniform(0, 2 * np.pi, len(hz))
        waves = np.sin(2 * np.pi * hz * times_s[:, None] + phases) - (hz < 0.05) * np.sin(phases)
        reach = slot.aim * self._size - self._rest
        levels = self._rest + success * reach * task_response(times_s, slot.duration_s)
        return float(np.mean(levels + 0.5 * self._size * (waves @ _RHYTHMS[:, 1])))
