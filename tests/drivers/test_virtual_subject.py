"""The settings that make the virtual subject harder to decode."""

import numpy as np
import pytest
from stand_ins.made_up import blocks, write_snirf

from fnirs_bci import UserError, load_config, read_recording
from fnirs_bci.config.sources import open_source
from fnirs_bci.decoding.trials.trial_set import whole_haemoglobin
from fnirs_bci.protocol.instructions import Phase
from fnirs_bci.protocol.scenes import Message, Offers
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.source import Task

TIMES_S = np.arange(0, 90, 0.1)


def subject(*settings, name="sim", seed=0):
    return open_source(name, load_config("scan", settings), seed)


def work(source, *onsets_s):
    for number, onset_s in enumerate(onsets_s):
        source.subject.perform(Task(number, onset_s, 6, {"task": "chosen task"}, "task"))
    return source


def response(source):
    hbo_um = source.subject.haemoglobin_um(TIMES_S)[:, :, 0]
    return hbo_um[:, np.abs(hbo_um).max(axis=0).argmax()]


def online(source):
    source.watch(0.0, Phase("online"))
    return source


def test_gain_and_lateness_begin_after_calibration():
    usual, settings = response(work(subject(), 5)), ("sim.online_gain=-2", "sim.late_s=10")
    assert np.array_equal(response(work(subject(*settings), 5)), usual)
    assert response(work(online(subject(*settings)), 5))[100:] == pytest.approx(-2 * usual[:-100])


def test_a_varied_subject_has_a_delay_of_their_own_and_repeats_more_weakly():
    peaks = {
        np.abs(response(work(subject("sim.varied=true", seed=n), 5))).argmax() for n in range(6)
    }
    assert np.ptp([*peaks]) > 15
    traits = subject("sim.varied=true").subject.traits
    assert traits.strength(60, 0) == 1 > traits.strength(60, 600) > traits.strength(4, 600)


def test_a_sleeper_has_the_wave_and_is_stirred_only_by_the_word():
    waving = online(subject("sim.wave_um=2", "sim.wave_period_s=30", name="sim:idle"))
    assert response(waving) == pytest.approx(2 * np.sin(2 * np.pi * TIMES_S / 30))
    for scene, is_stirred in (
        (Message("Any pain?"), True),
        (Offers("?", ("Pain", "Thirst"), "next", working=("Thirst",)), True),
        (Offers("?", ("Pain", "Thirst"), "next", current="Thirst"), False),
    ):
        sleeper = online(subject("sim.reacts_to=Pain", name="sim:idle"))
        sleeper.watch(5.0, scene)
        assert (np.abs(response(sleeper)).max() > 0.2) == is_stirred


class Collected(list):
    def push(self, chunk, stream=0):
        self.append(chunk)


def played(source, seconds):
    source.poll(seconds, feed := Collected())
    return Recording(source.info, Chunk.join(feed))


def test_a_background_is_looped_without_a_step_and_gets_the_response_in_micromolar(tmp_path):
    times_s, light, events = blocks(4)
    path = write_snirf(
        tmp_path / "real.snirf", times_s, light * (1 + times_s / 500)[:, None], events
    )
    real, setting = read_recording(path), f"sim.background='{path}'"
    looped = played(subject(setting), 3 * times_s[-1])
    assert looped.info.simulated
    assert looped.info.montage == real.info.montage
    steps, real_steps = (np.abs(np.diff(r.samples.values, axis=0)).max() for r in (looped, real))
    assert steps <= real_steps

    recipe = load_config("scan", ["chain.lowpass_hz=0"]).core.recipe
    without, with_it = (
        whole_haemoglobin(played(source, 89.9), recipe)[1].values
        for source in (subject(setting), work(subject(setting), 5))
    )
    added_um = work(subject(setting), 5).subject.haemoglobin_um(TIMES_S[: len(without)])
    assert np.abs(added_um).max() > 0.1
    assert with_it - without == pytest.approx(added_um, abs=1e-3)


def test_a_background_that_cannot_serve_is_refused(tmp_path):
    times_s, light, _ = blocks(4)
    path = write_snirf(tmp_path / "short.snirf", times_s[:100], light[:100], {})
    with pytest.raises(UserError, match="shorter than 60 s"):
        subject(f"sim.background='{path}'")
    with pytest.raises(UserError, match=r"sim\.background: .*no file"):
        subject("sim.background=absent.snirf")
