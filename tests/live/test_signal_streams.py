"""The haemoglobin and t-values that a lab's own task reads, with plain pylsl."""

import subprocess
import sys

import numpy as np
import pytest
from stand_ins.made_up import SHORT, fast_session, small_cap
from stand_ins.paths import ROOT
from stand_ins.processes import PATIENCE_S, running

from fnirs_bci import load_model
from fnirs_bci.decoding.trials.trial_set import offline_cutter
from fnirs_bci.store.stored_session import load_session


def inlet_of(pylsl, name):
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=PATIENCE_S)[0], 3600)
    info = inlet.info(PATIENCE_S)
    inlet.open_stream(PATIENCE_S)
    return inlet, info


def test_a_client_gets_the_haemoglobin_of_the_replay_sample_for_sample(pylsl, tmp_path):
    overrides = [*SHORT, small_cap(tmp_path), "output.lsl=true", "sim.response_um=3"]
    session = fast_session(tmp_path, overrides=[*overrides, "cleaning.cbsi=true"])
    signal, info = inlet_of(pylsl, "fnirs-bci haemoglobin")
    statistics, t_info = inlet_of(pylsl, "fnirs-bci t-values")
    folder = session.run().folder

    recording, model = load_session(folder).recording, load_model(folder)
    chain = offline_cutter(recording, model.recipe, model.pair_names).chain
    replayed = chain.process(recording.samples)
    values, stamps_s = zip(*(signal.pull_sample(5) for _ in range(len(replayed))), strict=True)
    np.testing.assert_allclose(values, replayed.values, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(np.diff(stamps_s), np.diff(replayed.times_s), atol=1e-6)
    assert not signal.samples_available()

    channel = info.desc().child("channels").child("channel").next_sibling()
    described = [channel.child_value(key) for key in ("type", "unit", "source", "detector")]
    assert described == ["HbR", "uM", "S1", "D1"]
    rows = statistics.pull_chunk(1, 10_000)[0]
    assert np.isnan(rows[0]).all()
    t_values = dict(zip(t_info.get_channel_labels(), rows[-1], strict=True))
    assert t_values["yes S1-D1 HbO"] < -3 < 3 < t_values["yes S2-D2 HbO"]


@pytest.mark.parametrize("subject", ["real", "sham"])
def test_under_sham_control_neither_group_publishes_its_signal(pylsl, tmp_path, subject):
    few = ["protocol.n_trials=4", "sim.rate_hz=4", "protocol.calibration_trials_per_class=3"]
    donor = fast_session(tmp_path, "basket", few).run().folder
    (tmp_path / "groups.csv").write_text(f"subject,donor\nreal,none\nsham,{donor.name}\n")
    blind = [*few, "output.lsl=true", f"feedback.allocation_file='{tmp_path / 'groups.csv'}'"]
    session = fast_session(tmp_path, "basket", blind, subject=subject)
    names = {stream.name() for stream in pylsl.resolve_streams(1)}
    session.run()
    assert "fnirs-bci feedback" in names
    assert not names & {"fnirs-bci haemoglobin", "fnirs-bci t-values"}


def test_the_manuals_client_reads_both_streams(pylsl, tmp_path):
    session = fast_session(tmp_path, "bar-strategy", ["protocol.n_trials=4", "output.lsl=true"])
    script = ROOT / "docs/example/own_feedback.py"
    with running(sys.executable, script, 100, stdout=subprocess.PIPE) as client:
        assert client.stdout.readline() == "Reading S1-D1 HbO\n"
        session.run()
        *samples, last = client.stdout.read().splitlines()
        assert client.wait() == 0
    assert np.isfinite(np.loadtxt(samples)).shape == (100, 2)
    assert last.startswith("Largest t:")
