"""Eight occipital channels of a virtual subject's EEG."""

import math

import numpy as np
from scipy.signal import lfilter

from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import Column, StreamInfo
from fnirs_bci.streams.source import Feed

from .users import EYES_CLOSED, Gazer

_RATE_HZ = 256
_CHANNELS = ("O1", "Oz", "O2", "PO3", "POz", "PO4", "PO7", "PO8")
_HARMONICS = np.array([1.0, 0.6, 0.2])
_ALPHA_HZ, _ALPHA_POLE = 9.0, 0.985  # near enough to 8 Hz to be mistaken for it
_CLOSED_ALPHA = 4.0


class Amplifier:
    """Simulated EEG: background falling with frequency, alpha that grows with eyes shut, SSVEP."""

    def __init__(self, gazer: Gazer, response_uv: float, light_error: float, seed: int) -> None:
        columns = tuple(Column(name, unit="uV") for name in _CHANNELS)
        self.info = StreamInfo("the simulated EEG", "eeg", _RATE_HZ, columns, simulated=True)
        self._gazer = gazer
        self._rng = rng = np.random.default_rng([seed, 7])
        n = len(_CHANNELS)
        self._mixing = np.eye(n) + 0.3 * rng.random((n, n))
        self._response = response_uv * np.linspace(1.2, 0.2, n) * rng.uniform(0.8, 1.2, n)
        self._alpha_pattern = rng.uniform(0.6, 1.0, n)
        self._speed = 1 + light_error
        self._states = np.zeros((1, n)), np.zeros(2)
        self._n_pushed = 0

    def poll(self, now_s: float, feed: Feed) -> None:
        n_due = math.floor(now_s * _RATE_HZ) + 1
        if n_due <= self._n_pushed:
            return
        times_s, self._n_pushed = np.arange(self._n_pushed, n_due) / _RATE_HZ, n_due
        noise = self._rng.standard_normal((len(times_s), len(_CHANNELS) + 1))
        background, pink = lfilter([2.0], [1, -0.9], noise[:, 1:], axis=0, zi=self._states[0])
        poles = [1, -2 * _ALPHA_POLE * np.cos(2 * np.pi * _ALPHA_HZ / _RATE_HZ), _ALPHA_POLE**2]
        alpha, ringing = lfilter([0.12], poles, noise[:, 0], zi=self._states[1])
        self._states = pink, ringing

        since_s, targets = np.array(self._gazer.gazes).T
        target = targets[np.maximum(0, np.searchsorted(since_s, times_s, side="right") - 1)]
        angles = 2 * np.pi * np.outer(times_s * self._speed * np.maximum(target, 0), [1, 2, 3])
        values = background @ self._mixing + np.outer(np.sin(angles) @ _HARMONICS, self._response)
        values += np.outer(
            alpha * np.where(target == EYES_CLOSED, _CLOSED_ALPHA, 1), self._alpha_pattern
        )
        feed.push(Chunk(times_s, values))
