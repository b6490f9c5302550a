import subprocess
import sys

import numpy as np
import pytest
from stand_ins.processes import running, wait_for

from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.gui.subject.audio import Audio
from fnirs_bci.protocol.scenes import Fixation, Options, scene_to_json
from fnirs_bci.store.events import Event

BEEPING = """
from PyQt6.QtCore import QTimer
from fnirs_bci.gui.application import application
from fnirs_bci.gui.subject.audio import Audio
from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.store.events import Event
audio = Audio(ScreenSettings(sounds=True), application())
timer = QTimer(interval=700, timeout=lambda: audio.follow(Event(0, "sound", {"name": "low"})))
timer.start()
application().exec()
"""


def test_a_beep_reaches_a_real_sound_server(pulse):
    record = (
        "parec",
        "--device=leds.monitor",
        "--raw",
        "--format=float32le",
        "--channels=1",
        "--rate=8000",
        "--latency-msec=50",
    )
    with (
        running(*record, env=pulse, stdout=subprocess.PIPE) as heard,
        running(sys.executable, "-c", BEEPING, env=pulse),
    ):

        def loudest_hz():
            second = np.frombuffer(heard.stdout.buffer.read(4 * 8000), "<f4")
            return second.max() > 0.1 and np.abs(np.fft.rfft(second)).argmax()

        assert wait_for(loudest_hz) == pytest.approx(330, abs=5)


def test_a_question_and_its_options_are_spoken(qapp):
    audio = Audio(ScreenSettings(speech=True), qapp, speech_engine="mock")
    assert audio.voice.engine() == "mock"
    said = []
    audio.voice.say = said.append
    asking = Options("Drink?", ("Tea", "Milk"), ("", ""))
    for scene in (asking, Fixation(), Options("Drink?", (), (), answering=True)):
        audio.follow(Event(0, "scene", scene_to_json(scene)))
    assert said == ["Drink? A: Tea. B: Milk."]


def test_without_an_audio_device_the_session_runs_and_says_so_once(cli, qapp):
    from PyQt6.QtMultimedia import QMediaDevices

    n_warnings = int(QMediaDevices.defaultAudioOutput().isNull())
    reply = cli.ok("run", "bar-strategy", "--fast", "--set", "protocol.n_trials=4")
    assert reply.err.count("no audio device") == n_warnings
