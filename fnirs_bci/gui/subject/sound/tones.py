"""Beeps, and the feedback level as a tone."""

from collections.abc import Callable

import numpy as np
from PyQt6.QtCore import QBuffer, QIODevice, QObject, QTimer
from PyQt6.QtMultimedia import QAudioFormat, QAudioSink, QMediaDevices

from fnirs_bci.streams.chunk import Floats

_RATE_HZ = 48_000
_BEEPS = {"beep": (880, 1), "double": (880, 2), "low": (330, 1)}  # Hz, and how many
_MIDDLE_HZ = 500.0  # at level 0; an octave higher at 1
_AHEAD_S, _STEP_S = 0.12, 0.02


def has_output() -> bool:
    return not QMediaDevices.defaultAudioOutput().isNull()


def _open_sink() -> QAudioSink:
    form = QAudioFormat()
    form.setSampleRate(_RATE_HZ)
    form.setChannelCount(1)
    form.setSampleFormat(QAudioFormat.SampleFormat.Int16)
    return QAudioSink(QMediaDevices.defaultAudioOutput(), form)


def _as_bytes(wave: Floats) -> bytes:
    return (wave * 32767).astype("<i2").tobytes()


class Beeper:
    def __init__(self) -> None:
        self._sink, self._buffer = _open_sink(), QBuffer()

    def close(self) -> None:
        self._sink.stop()

    def play(self, name: str) -> None:
        hz, count = _BEEPS[name]
        times_s = np.arange(round(0.15 * _RATE_HZ)) / _RATE_HZ
        fade = np.minimum(1, np.minimum(times_s, times_s[::-1]) / 0.01)  # or it would click
        one = np.append(0.3 * fade * np.sin(2 * np.pi * hz * times_s), np.zeros(_RATE_HZ // 10))
        self._sink.stop()
        self._buffer.close()
        self._buffer.setData(_as_bytes(np.tile(one, count)))
        self._buffer.open(QBuffer.OpenModeFlag.ReadOnly)
        self._sink.start(self._buffer)


class LevelTone(QObject):
    """A tone that follows `level`. None silences it, so a lost signal is never a steady note."""

    def __init__(self, level: Callable[[], float | None]) -> None:
        super().__init__()
        self._level = level
        self._sink = _open_sink()
        self._sink.setBufferSize(2 * round(_AHEAD_S * _RATE_HZ))
        self._device: QIODevice | None = self._sink.start()
        self._hz, self._volume, self._phase = _MIDDLE_HZ, 0.0, 0.0
        timer = QTimer(self)
        timer.timeout.connect(self._fill)
        timer.start(round(1000 * _STEP_S))

    def close(self) -> None:
        self._device = None
        self._sink.stop()

    def _fill(self) -> None:
        if self._device is None or (n_samples := self._sink.bytesFree() // 2) < 100:
            return
        level = self._level()
        hz = self._hz if level is None else _MIDDLE_HZ * 2 ** max(-1.0, min(1.0, level))
        volume = 0.0 if level is None else 0.15
        phases = self._phase + 2 * np.pi * np.linspace(self._hz, hz, n_samples).cumsum() / _RATE_HZ
        self._device.write(_as_bytes(np.linspace(self._volume, volume, n_samples) * np.sin(phases)))
        self._hz, self._volume, self._phase = hz, volume, float(phases[-1] % (2 * np.pi))
