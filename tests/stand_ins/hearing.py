"""A private speech server, a recording of the loudspeaker, and a listener in a voice's place."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from fnirs_bci.store import events as ev
from stand_ins.processes import running, wait_for
from stand_ins.stored import as_stored

RATE_HZ, HUM_HZ = 8000, 2000
PITCHES_HZ = {"high": 880, "low": 330, "hum": HUM_HZ}


@contextmanager
def speech_server(pulse):
    """The environment of a speech-dispatcher that listens only on a socket in its own folder."""
    if sys.platform != "linux":
        pytest.skip("needs speech-dispatcher")
    assert shutil.which("speech-dispatcher"), "needs the packages of tests/apt-packages.txt"
    socket = Path(pulse["HOME"], "speech")
    env = {**pulse, "SPEECHD_ADDRESS": f"unix_socket:{socket}"}
    options = ("--run-single", "--timeout=0", "--communication-method=unix_socket")
    with running(
        "speech-dispatcher", *options, f"--socket-path={socket}", env=env, stdout=subprocess.DEVNULL
    ) as server:
        wait_for(socket.exists)
        yield env, server


def with_two_ears(pulse):
    """The environment in which speech goes to the left ear, and all other sound to the right."""
    for side in ("left", "right"):
        ear = (f"sink_name={side}", "master=leds", f"master_channel_map=front-{side}")
        mono = ("channels=1", "channel_map=mono", "remix=no")
        pactl(pulse, "load-module", "module-remap-sink", *ear, *mono)
    pactl(pulse, "set-default-sink", "right")  # Qt takes the default, and ignores PULSE_SINK
    return pulse | {"PULSE_SINK": "left"}


def pactl(pulse, *arguments):
    subprocess.run(["pactl", *arguments], env=pulse, check=True, stdout=subprocess.DEVNULL)


@contextmanager
def recording(pulse, path):
    form = ("--raw", "--format=float32le", "--channels=2", f"--rate={RATE_HZ}")
    with (
        path.open("wb") as file,
        running(
            "parec", "--device=leds.monitor", *form, "--latency-msec=50", env=pulse, stdout=file
        ),
    ):
        wait_for(lambda: path.stat().st_size)
        yield


def frames_in(path, frame_s):
    """Of the left ear and of the right: (frames, samples)."""
    samples, n_samples = np.fromfile(path, "<f4"), round(frame_s * RATE_HZ)
    whole = samples[: len(samples) - len(samples) % (2 * n_samples)]
    return whole.reshape(-1, n_samples, 2).transpose(2, 0, 1)


def sounds_in(path, frame_s=0.02):
    """What two ears heard, in order, and for how many seconds.

    Silence is left out, since a busy computer cuts gaps into any sound.
    """
    left, right = frames_in(path, frame_s)
    power = np.abs(np.fft.rfft(right * np.hanning(right.shape[1]))) ** 2
    hz = np.fft.rfftfreq(right.shape[1], 1 / RATE_HZ)
    names = np.where(np.abs(left).max(axis=1) > 0.004, "words", "").astype(object)
    for name, pitch_hz in PITCHES_HZ.items():
        is_main = power[:, np.abs(hz - pitch_hz) < 110].sum(axis=1) > 0.8 * power.sum(axis=1)
        names[is_main & (np.abs(right).max(axis=1) > 0.02)] += name  # "wordshigh" if at once
    return [(name, frame_s * len(list(run))) for name, run in groupby(filter(None, names))]


def heard_in(session):
    """Runs it with a voice that takes no time. Gives its result, and its sentences and beeps."""
    heard = []

    def listen(event):
        if isinstance(event, ev.SpeechRequested):
            heard.append(as_stored(event)["text"])
            session.spoken(as_stored(event)["number"], "")
        elif isinstance(event, ev.SoundPlayed):
            heard.append(f"({event.name})")

    session.speak()
    session.listeners.append(listen)
    return session.run(), heard
