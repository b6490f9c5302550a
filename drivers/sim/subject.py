"""A virtual subject, who does what the screen asks, most of the time."""

import math
import threading
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.decoding.trials.task_response import task_response
from fnirs_bci.selection.task_race import task_key
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.montage import Montage
from fnirs_bci.streams.source import Task

from .regions import dip_pattern, response_pattern
from .traits import Traits

_HBR_PER_HBO = -0.35
_LAPSE_SHARE = 0.04  # trials in which attention is elsewhere, and nothing happens
_SETTLED_S = 45.0
_DIP_AT_S = 1.5
_STIRRED_S = 13.0
_EFFORT_SPREAD = 0.35  # of its logarithm
_MEAN_EFFORT = (1 - _LAPSE_SHARE) * math.exp(_EFFORT_SPREAD**2 / 2)
_CLEAR_SURPRISE, _HABITUATION = 0.3, 0.25  # a level; and the share of it that becomes expected
_LEAST_SKILL, _MOST_SKILL = -1.0, 1.2
_COUGH_UM, _JOLT_S = 3.0, 0.4


@dataclass(frozen=True, eq=False)
class _Response:
    start_s: float
    end_s: float
    hbo_um: Floats  # for each pair
    dip_um: Floats | None
    jolt_um: Floats | None = None


@dataclass(frozen=True)
class Wave:
    """A slow wave of HbO that is the same in all pairs."""

    start_s: float = 0.0
    size_um: float = 0.0
    period_s: float = 1.0

    def hbo_um(self, times_s: Floats) -> Floats:
        phases = 2 * np.pi * np.maximum(times_s - self.start_s, 0) / self.period_s
        return self.size_um * np.sin(phases)


class Subject:
    def __init__(
        self, montage: Montage, response_um: float, rng: np.random.Generator, dip_share: float = 0.3
    ) -> None:
        self._montage = montage
        self._rng = rng
        self._dip_share = dip_share
        self._sizes_um = response_um * rng.uniform(0.7, 1.3, len(montage.pairs))
        self._responses: list[_Response] = []
        self._meant: dict[int | None, str] = {}
        self._to_choose: list[str] = []
        self.is_asleep = False
        self.dozes_through: Collection[str] = ()  # questions
        self.traits, self.wave = Traits(), Wave()
        self.task_gains: Mapping[str, float] = {}  # by `task_key`
        self.gain, self.late_s = 1.0, 0.0
        self._worked_s, self._worked_until_s, self._stirred_until_s = 0.0, -math.inf, -math.inf
        self.learning = self.skill = 0.0  # the response is e to the power of the skill
        self._efforts: dict[int, tuple[str, float]] = {}  # with the label, by trial
        self._expected: dict[str, float] = {}  # success, by label
        self._question = ""
        self._to_say: list[str] = []
        self._says_anything = True
        self._lock = threading.Lock()  # tasks come from the engine's thread

    def perform(self, task: Task) -> None:
        label = task.instructed or self._meant.get(task.repeats) or self._choose([*task.activities])
        self._meant[task.trial] = label
        effort = self._rng.lognormal(0, _EFFORT_SPREAD) * (self._rng.random() >= _LAPSE_SHARE)
        if self.is_asleep or self._question in self.dozes_through:
            return
        strength = self.traits.strength(task.onset_s - self._worked_until_s, self._worked_s)
        strength *= self.task_gains.get(task_key(task.words), 1.0) * math.exp(self.skill)
        activity, sizes_um = task.activities[label], effort * strength * self.gain * self._sizes_um
        pattern = response_pattern(self._montage, activity)
        if pattern.any():
            self._efforts[task.trial] = label, effort
            self._worked_s += task.duration_s
            self._worked_until_s = task.onset_s + task.duration_s
        dip = dip_pattern(self._montage, activity)
        # A movement begins sooner than a thought.
        start_s = task.onset_s + self._rng.uniform(0.3, 1.5) * (1 if dip is None else 0.3)
        start_s += self.traits.delay_s + self.late_s
        dip_um = None if dip is None else self._dip_share * dip * sizes_um
        response = _Response(start_s, start_s + task.duration_s, pattern * sizes_um, dip_um)
        with self._lock:
            self._responses.append(response)

    def be_shown(self, trial: int, success: float) -> None:
        """Learn by reinforcement. Only feedback that follows the effort teaches, on average."""
        if trial in self._efforts:
            label, effort = self._efforts.pop(trial)
            surprise = success - self._expected.setdefault(label, success)
            self._expected[label] += _HABITUATION * surprise
            lesson = (
                (effort - _MEAN_EFFORT) / _EFFORT_SPREAD * math.tanh(surprise / _CLEAR_SURPRISE)
            )
            self.skill = min(max(self.skill + self.learning * lesson, _LEAST_SKILL), _MOST_SKILL)

    def be_stirred(self, time_s: float, activity: str) -> None:
        """Respond as if doing that task, without meaning to, and even when asleep."""
        start_s, self._stirred_until_s = max(time_s, self._stirred_until_s), time_s + _STIRRED_S
        hbo_um = response_pattern(self._montage, activity) * self._sizes_um
        with self._lock:
            self._responses.append(_Response(start_s, self._stirred_until_s, hbo_um, None))

    def cough(self, time_s: float, rng: np.random.Generator) -> None:
        """Jolt every pair, and send a brief surge of blood through all of them."""
        n_pairs = len(self._sizes_um)
        surge_um, jolt_um = _COUGH_UM * rng.uniform(0.7, 1.3, n_pairs), rng.laplace(0, 1, n_pairs)
        with self._lock:
            self._responses.append(_Response(time_s, time_s + 2, surge_um, None, jolt_um))

    def mean(self, question: str, options: Sequence[str], truth: str | None) -> str:
        self._question = question
        return truth or options[int(self._rng.integers(len(options)))]

    def want(self, question: str, sentences: Sequence[str]) -> str | None:
        self._question = question
        if not self._to_say and self._says_anything and sentences:
            self._to_say = [sentences[int(self._rng.integers(len(sentences)))]]
        return next(iter(self._to_say), None)

    def be_understood(self) -> None:
        del self._to_say[:1]

    def plan_to_say(self, sentences: Sequence[str]) -> None:
        """Say these sentences on a board, and then no more. Without any, say phrases at random."""
        self._to_say, self._says_anything = [*sentences], not sentences

    def declare(self, trial: int) -> str | None:
        return self._meant.get(trial)

    def haemoglobin_um(self, times_s: Floats) -> Floats:
        """Return the response alone, (samples, pairs, HbO and HbR). Times must not go back."""
        with self._lock:
            responses = [r for r in self._responses if times_s[0] < r.end_s + _SETTLED_S]
            self._responses = list(responses)
        hbo_um = np.zeros((len(times_s), len(self._montage.pairs)))
        hbo_um += self.wave.hbo_um(times_s)[:, None]
        slowness = self.traits.slowness
        for response in responses:
            since_s, length_s = times_s - response.start_s, response.end_s - response.start_s
            course = task_response(since_s / slowness, length_s / slowness)
            hbo_um += np.outer(course * (times_s < response.end_s + _SETTLED_S), response.hbo_um)
            if response.jolt_um is not None:
                fading = (since_s >= 0) * np.exp(-np.abs(since_s) / _JOLT_S)
                hbo_um += np.outer(fading, response.jolt_um)
            if response.dip_um is not None:
                rise = np.maximum(times_s - response.start_s, 0) / _DIP_AT_S
                hbo_um -= np.outer(rise**2 * np.exp(2 - 2 * rise), response.dip_um)
        return np.stack([hbo_um, _HBR_PER_HBO * hbo_um], axis=2)

    def _choose(self, labels: list[str]) -> str:
        """Choose an answer unpredictably, but each equally often in the long run."""
        if not self._to_choose:
            self._to_choose = self._rng.permutation(labels * 5).tolist()
        return self._to_choose.pop()
