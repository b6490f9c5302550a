"""Beeps and speech, for a subject who cannot see the screen. Without a device, silence."""

import logging
from typing import Any

import numpy as np
from PyQt6.QtCore import QBuffer, QLocale, QObject

from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.protocol.scenes import scene_from_json, spoken_words
from fnirs_bci.store.events import Event

log = logging.getLogger(__name__)

_RATE_HZ = 48_000
_TONES = {"beep": (880, 1), "double": (880, 2), "low": (330, 1)}  # Hz, and how many


def tone(name: str) -> bytes:
    """16-bit mono."""
    hz, count = _TONES[name]
    times_s = np.arange(round(0.15 * _RATE_HZ)) / _RATE_HZ
    fade = np.minimum(1, np.minimum(times_s, times_s[::-1]) / 0.01)  # or it would click
    one = np.append(0.3 * fade * np.sin(2 * np.pi * hz * times_s), np.zeros(_RATE_HZ // 10))
    return (np.tile(one, count) * 32767).astype("<i2").tobytes()


class Audio:
    def __init__(self, settings: ScreenSettings, parent: QObject, speech_engine: str = "") -> None:
        self._parent = parent
        self._sink: Any = None
        self._buffer = QBuffer(parent)
        self.voice: Any = None
        wanted = settings.sounds or settings.speech
        try:
            if wanted and not speech_engine and not self._open_sink(settings):
                log.warning("There is no audio device, so the session runs without sound.")
            elif settings.speech:
                self._open_voice(settings, speech_engine)
        except ImportError as error:
            log.warning(
                "The session runs without sound (%s). On Debian: apt-get install libpulse0 libva2 "
                "libva-drm2.",
                error,
            )

    def follow(self, event: Event) -> None:
        if event.kind == "sound" and self._sink is not None:
            self._sink.stop()
            self._buffer.close()
            self._buffer.setData(tone(event.data["name"]))
            self._buffer.open(QBuffer.OpenModeFlag.ReadOnly)
            self._sink.start(self._buffer)
        elif self.voice is not None:
            if event.kind == "scene" and (words := spoken_words(scene_from_json(event.data))):
                self.voice.say(words)
            elif event.kind == "signal" and event.data["state"] in ("lost", "no contact"):
                self.voice.say("No signal")

    def _open_sink(self, settings: ScreenSettings) -> bool:
        from PyQt6.QtMultimedia import QAudioFormat, QAudioSink, QMediaDevices

        device = QMediaDevices.defaultAudioOutput()
        if settings.sounds and not device.isNull():
            form = QAudioFormat()
            form.setSampleRate(_RATE_HZ)
            form.setChannelCount(1)
            form.setSampleFormat(QAudioFormat.SampleFormat.Int16)
            self._sink = QAudioSink(device, form, self._parent)
        return not device.isNull()

    def _open_voice(self, settings: ScreenSettings, engine: str) -> None:
        from PyQt6.QtTextToSpeech import QTextToSpeech

        engines = (
            [engine] if engine else [e for e in QTextToSpeech.availableEngines() if e != "mock"]
        )
        voices = (QTextToSpeech(name, self._parent) for name in engines)
        self.voice = next((v for v in voices if v.state() != QTextToSpeech.State.Error), None)
        if self.voice is None:
            log.warning(
                "There is no voice, so nothing is spoken. On Debian, install speech-dispatcher."
            )
        elif settings.language:
            self.voice.setLocale(QLocale(settings.language))
