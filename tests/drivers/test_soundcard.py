"""Through a real PulseAudio server with two null sinks, and a virtual head between them."""

import json
import subprocess
import sys
import threading
from contextlib import contextmanager

import numpy as np
import pytest
from fnirs_bci.drivers.sim.head import Head
from stand_ins.made_up import opened
from stand_ins.processes import PATIENCE_S, command_running, running

from fnirs_bci import UserError, read_recording
from fnirs_bci.processing.chain import Chain, ChainSettings
from fnirs_bci.streams.info import StreamInfo, optical_column

RATE_HZ = 48_000
RAW = ("--raw", "--format=float32le", f"--rate={RATE_HZ}", "--channels=2", "--latency-msec=300")


@contextmanager
def head_in_the_loop(env):
    """Dims what the LEDs send as a head would. Yields the true HbO, at 50 Hz, as it grows."""
    columns = tuple(optical_column("S1", "D1", nm) for nm in (670.0, 890.0))
    head = Head(StreamInfo("", "intensity", 50, columns).montage, 0, seed=3)
    truth = []

    def relay(leds, photodiode):
        while len(block := leds.read(960 * 8)) == 960 * 8:
            knots_s = np.array([len(truth), len(truth) + 1]) / 50
            light, haemoglobin_um = head.sample(knots_s)
            truth.append(haemoglobin_um[0, 0, 0])
            passed = np.linspace(*light[:, 0], 960, endpoint=False)
            seen = (np.frombuffer(block, "<f4").reshape(-1, 2) * passed).sum(axis=1) / 2
            try:
                photodiode.write(np.repeat(seen, 2).astype("<f4").tobytes())
                photodiode.flush()
            except (BrokenPipeError, ValueError):
                return

    with (
        running(
            "parec",
            "--device=leds.monitor",
            *RAW[:-1],
            "--latency-msec=20",
            env=env,
            stdout=subprocess.PIPE,
        ) as leds,
        running("pacat", "--device=photodiode", *RAW, env=env, stdin=subprocess.PIPE) as photodiode,
    ):
        thread = threading.Thread(target=relay, args=(leds.stdout.buffer, photodiode.stdin.buffer))
        thread.start()
        try:
            yield truth
        finally:
            leds.kill()
            thread.join()


@pytest.mark.real_time
def test_the_loopback_closes_the_loop_and_recovers_the_simulated_hbo(pulse, tmp_path):
    timing = {"rest_s": 0.3, "question_s": 0.2, "answer_s": 1.5, "feedback_s": 0.1, "declare_s": 0}
    settings = [f"protocol.{key}={value}" for key, value in timing.items()] + [
        "protocol.calibration_trials_per_class=6",
        "protocol.n_questions=2",
        "protocol.most_tries=1",
        "classifier.jitter_s=0",
        "features.window_s=[0, 1.4]",
        "features.baseline_s=0.3",
        "soundcard.latency_s=0.4",
        "output.report=false",
    ]
    flags = [word for setting in settings for word in ("--set", setting)]
    arguments = (
        "run",
        "yes-no",
        "--source",
        "soundcard:pulse",
        "--headless",
        "--json",
        "--out",
        tmp_path,
    )
    with (
        head_in_the_loop(pulse) as truth,
        command_running(*arguments, *flags, env=pulse, stdout=subprocess.PIPE) as process,
    ):
        result = json.loads(process.communicate(timeout=PATIENCE_S)[0])
    assert [p["predicted"] in ("yes", "no") for p in result["predictions"]] == [True, True]

    recording = read_recording(result["session"])
    recovered = Chain(recording.info, ChainSettings(lowpass_hz=0)).process(recording.samples)
    counted_s, hbo = np.arange(len(recovered)) / 10, recovered.values[:, 0]
    sound = np.isfinite(hbo) & (counted_s > 3)
    assert sound.sum() > 200
    truth_s = np.arange(len(truth)) / 50
    correlations = [  # the delay through the buffers is unknown
        np.corrcoef(hbo[sound], np.interp(counted_s[sound] + lag_s, truth_s, truth))[0, 1]
        for lag_s in np.arange(-3, truth_s[-1] - counted_s[-1] + 1, 0.01)
    ]
    print(f"correlation {np.nanmax(correlations):.4f}")
    assert np.nanmax(correlations) > 0.99


def test_a_card_that_is_not_there_is_told_beside_those_that_are(pulse):
    arguments = ("run", "yes-no", "--source", "soundcard:absent", "--headless")
    with command_running(*arguments, env=pulse, stderr=subprocess.PIPE) as process:
        message = process.communicate(timeout=PATIENCE_S)[1]
    assert process.returncode == 2
    assert "Cannot open the sound card 'absent'" in message
    assert "pulse" in message


def test_a_missing_package_or_library_is_told_with_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    with pytest.raises(UserError, match=r"pip install '\.\[soundcard\]'"):
        opened("soundcard")
    monkeypatch.delitem(sys.modules, "sounddevice")
    monkeypatch.setattr("ctypes.util.find_library", lambda name: None)
    with pytest.raises(UserError, match="libportaudio2"):
        opened("soundcard")
