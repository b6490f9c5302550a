"""A private speech server, a recording of the loudspeaker, and a listener in a voice's place."""

import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from stand_ins.processes import running, wait_for

RATE_HZ = 8000


@contextmanager
def speech_server(pulse):
    """The environment of a speech-dispatcher that listens only on a socket in its own folder."""
    assert shutil.which("speech-dispatcher"), "needs the packages of tests/apt-packages.txt"
    socket = Path(pulse["HOME"], "speech")
    env = {**pulse, "SPEECHD_ADDRESS": f"unix_socket:{socket}"}
    options = ("--run-single", "--timeout=0", "--communication-method=unix_socket")
    with running(
        "speech-dispatcher", *options, f"--socket-path={socket}", env=env, stdout=subprocess.DEVNULL
    ) as server:
        wait_for(socket.exists)
        yield env, server


@contextmanager
def recording(pulse, path):
    form = ("--raw", "--format=float32le", "--channels=1", f"--rate={RATE_HZ}")
    with (
        path.open("wb") as file,
        running(
            "parec", "--device=leds.monitor", *form, "--latency-msec=50", env=pulse, stdout=file
        ),
    ):
        yield


def sounds_in(path):
    """A letter for each 20 ms: H and L for the high and low beep, s for speech, . for silence."""
    samples = np.fromfile(path, "<f4")
    frames = samples[: len(samples) // 160 * 160].reshape(-1, 160)
    power = np.abs(np.fft.rfft(frames * np.hanning(160))) ** 2
    hz = np.fft.rfftfreq(160, 1 / RATE_HZ)
    letters = np.where(np.abs(frames).max(axis=1) > 0.004, "s", ".")
    for letter, pitch_hz in (("H", 880), ("L", 330)):
        share = power[:, np.abs(hz - pitch_hz) < 110].sum(axis=1) / (power.sum(axis=1) + 1e-12)
        letters[(share > 0.995) & (np.abs(frames).max(axis=1) > 0.1)] = letter
    return "".join(letters)


def heard_in(session):
    """Runs it with a voice that takes no time. Gives its result, and its sentences and beeps."""
    heard = []

    def listen(event):
        if event.kind == "speech":
            heard.append(event.data["text"])
            session.spoken(event.data["number"], "")
        elif event.kind == "sound":
            heard.append(f"({event.data['name']})")

    session.speak()
    session.listeners.append(listen)
    return session.run(), heard
