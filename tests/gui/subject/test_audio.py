"""What is heard, from a real sound server and a real speech engine."""

import json
import re
import subprocess
import sys
import wave

import numpy as np
import pytest
from stand_ins.hearing import (
    HUM_HZ,
    RATE_HZ,
    frames_in,
    recording,
    sounds_in,
    speech_server,
    with_two_ears,
)
from stand_ins.made_up import fast_session
from stand_ins.processes import PATIENCE_S, command_running, running, wait_for

from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session

# The options' words take far longer than the time that is set aside for them.
TIMING = {"rest_s": 0.5, "question_s": 0.1, "announce_s": 0.1, "window_s": 1.5, "gap_s": 1}
BRISK = [
    *(f"protocol.{key}={value}" for key, value in TIMING.items()),
    *("protocol.tail_s=0", "protocol.feedback_s=0.1", "protocol.checks=false"),
    *("features.window_s=[0, 1.5]", "features.baseline_s=0.3", "answers.confidence=0"),
    *("scanning.most_windows=2", "screen.instructions=off", "output.report=false"),
]
RISING = """
import time
from fnirs_bci.gui.application import application
from fnirs_bci.gui.subject.sound.audio import Audio
from fnirs_bci.config.core_settings import ScreenSettings
app, began_s = application(), time.monotonic()
levels = lambda: [-1, 1, None][int(time.monotonic() - began_s) % 3]
audio = Audio(ScreenSettings(level_tone=True), "", levels)
app.exec()
"""


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    settings = [*BRISK, "protocol.calibration_trials_per_class=4", "protocol.n_questions=0"]
    return fast_session(tmp_path_factory.mktemp("out"), "scan", settings).run().folder


def spoken_scan(model, folder, env, *more):
    settings = (*BRISK, "screen.speech=true", *more)
    flags = [word for setting in settings for word in ("--set", setting)]
    arguments = ("run", "scan", "--json", "--model", model, "--out", folder / "out", *flags)
    return command_running(*arguments, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def write_hum(path):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        hum = 9000 * np.sin(2 * np.pi * HUM_HZ * np.arange(RATE_HZ) / RATE_HZ)
        file.writeframes(hum.astype("<i2").tobytes())


@pytest.mark.real_time
def test_each_window_starts_after_its_words_and_sounds_like_the_others(pulse, model, tmp_path):
    write_hum(tmp_path / "mother.wav")
    questions = tmp_path / "q.csv"
    questions.write_text("question,audio,A,B,C\nDrink?,mother.wav,Tee,Ein Glas kaltes Wasser,Saft")
    settings = (f"protocol.questions_file='{questions}'", "screen.language=de_DE")
    with (
        speech_server(with_two_ears(pulse)) as (env, _),
        recording(pulse, tmp_path / "heard"),
        spoken_scan(model, tmp_path, env, *settings) as process,
    ):
        out, err = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 0, err
    session = load_session(tmp_path / json.loads(out)["session"])
    sounds = sounds_in(tmp_path / "heard")
    assert len(session.all_of(ev.CueGiven)) == 3
    order = ["words", "hum", "words", *3 * ["high", "low", "words"]]
    assert [name for name, _ in sounds] == order, sounds
    assert dict(sounds)["hum"] == pytest.approx(1, abs=0.3)
    assert [s.text for s in session.all_of(ev.SpeechRequested) if s.audio][:1] == ["Drink?"]


def test_no_answer_is_taken_once_the_voice_has_died(pulse, model, tmp_path):
    with (
        speech_server(pulse) as (env, server),
        spoken_scan(model, tmp_path, env, "protocol.n_questions=3") as process,
    ):
        wait_for(lambda: any(b'"speech"' in f.read_bytes() for f in tmp_path.glob("out/*/*.xdf")))
        server.kill()
        result = json.loads(process.communicate(timeout=PATIENCE_S)[0])
    assert result["ending"] == "speech failed"
    assert [(r["answer"], r["withheld"]) for r in result["results"]["questions"]] == [
        (None, "cut short")
    ]
    assert result["cautions"][0].startswith("Speech failed")


def test_it_does_not_start_without_what_must_be_heard(pulse, model, tmp_path):
    (tmp_path / "cut.wav").write_bytes(b"RIFF")
    (tmp_path / "q.txt").write_text("cut.wav")
    with speech_server(pulse) as (env, _):
        for setting, own_env, words in (
            ("screen.language=zu_ZA", {}, "no voice for the language 'zu_ZA'"),
            ("screen.voice=Nobody", {}, "there is no 'Nobody' for this language. Use one of: "),
            (f"protocol.questions_file='{tmp_path / 'q.txt'}'", {}, "cut.wav cannot be played"),
            ("screen.language=en", {"PULSE_SERVER": f"unix:{tmp_path}/none"}, "no audio device"),
        ):
            with spoken_scan(model, tmp_path, env | own_env, setting) as process:
                assert words in process.communicate(timeout=PATIENCE_S)[1]
                assert process.returncode == 2
    assert not (tmp_path / "out").exists()


def test_nothing_can_be_heard_without_a_window(cli):
    assert "nothing is heard" in cli.error(
        "run", "scan", "--headless", "--set", "screen.speech=true"
    )


def test_the_tone_follows_the_level_and_is_silent_without_one(pulse, tmp_path):
    def pitches_hz():
        frames, _ = frames_in(tmp_path / "heard", 0.25)
        loudest_hz = 4 * np.abs(np.fft.rfft(frames)).argmax(axis=1) * (frames.max(axis=1) > 0.01)
        return " ".join(str(round(hz, -1)) for hz in loudest_hz.tolist())

    with recording(pulse, tmp_path / "heard"), running(sys.executable, "-c", RISING, env=pulse):
        assert wait_for(lambda: re.search(r"\b2[56]0 .*\b1000 .*\b0 0 .*\b2[56]0", pitches_hz()))


@pytest.mark.slow
def test_without_an_audio_device_the_session_runs_and_says_so_once(cli, qapp):
    from PyQt6.QtMultimedia import QMediaDevices

    n_warnings = int(QMediaDevices.defaultAudioOutput().isNull())
    reply = cli.ok("run", "bar-strategy", "--fast", "--set", "protocol.n_trials=4")
    assert reply.err.count("no audio device") == n_warnings
