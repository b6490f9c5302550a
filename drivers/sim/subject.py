"""A virtual subject, who does what the screen asks, most of the time."""

import threading
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.decoding.trials.task_response import task_response
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.montage import Montage
from fnirs_bci.streams.source import Task

from .regions import dip_pattern, response_pattern

_HBR_PER_HBO = -0.35
_LAPSE_SHARE = 0.04  # trials in which attention is elsewhere, and nothing happens
_SETTLED_S = 45.0
_DIP_AT_S = 1.5


@dataclass(frozen=True, eq=False)
class _Response:
    start_s: float
    end_s: float
    hbo_um: Floats  # for each pair
    dip_um: Floats | None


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
        self._question = ""
        self._lock = threading.Lock()  # tasks come from the engine's thread

    def perform(self, task: Task) -> None:
        label = task.instructed or self._meant.get(task.repeats) or self._choose([*task.activities])
        self._meant[task.trial] = label
        effort = self._rng.lognormal(0, 0.35) * (self._rng.random() >= _LAPSE_SHARE)
        if self.is_asleep or self._question in self.dozes_through:
            return
        activity, sizes_um = task.activities[label], effort * self._sizes_um
        pattern = response_pattern(self._montage, activity)
        dip = dip_pattern(self._montage, activity)
        # A movement begins sooner than a thought.
        start_s = task.onset_s + self._rng.uniform(0.3, 1.5) * (1 if dip is None else 0.3)
        dip_um = None if dip is None else self._dip_share * dip * sizes_um
        response = _Response(start_s, start_s + task.duration_s, pattern * sizes_um, dip_um)
        with self._lock:
            self._responses.append(response)

    def mean(self, question: str, options: Sequence[str], truth: str | None) -> str:
        self._question = question
        return truth or options[int(self._rng.integers(len(options)))]

    def declare(self, trial: int) -> str | None:
        return self._meant.get(trial)

    def haemoglobin_um(self, times_s: Floats) -> Floats:
        """Return the response alone, (samples, pairs, HbO and HbR). Times must not go back."""
        with self._lock:
            responses = [r for r in self._responses if times_s[0] < r.end_s + _SETTLED_S]
            self._responses = list(responses)
        hbo_um = np.zeros((len(times_s), len(self._montage.pairs)))
        for response in responses:
            course = task_response(times_s - response.start_s, response.end_s - response.start_s)
            hbo_um += np.outer(course * (times_s < response.end_s + _SETTLED_S), response.hbo_um)
            if response.dip_um is not None:
                rise = np.maximum(times_s - response.start_s, 0) / _DIP_AT_S
                hbo_um -= np.outer(rise**2 * np.exp(2 - 2 * rise), response.dip_um)
        return np.stack([hbo_um, _HBR_PER_HBO * hbo_um], axis=2)

    def _choose(self, labels: list[str]) -> str:
        """Choose an answer unpredictably, but each equally often in the long run."""
        if not self._to_choose:
            self._to_choose = self._rng.permutation(labels * 5).tolist()
        return self._to_choose.pop()
