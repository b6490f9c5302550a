import numpy as np
import pytest
from scipy.signal import lfilter
from stand_ins.made_up import stream_info

from fnirs_bci import load_config
from fnirs_bci.offline.confounds import Confounds
from fnirs_bci.store.block_log import BlockRow
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import Column, StreamInfo
from fnirs_bci.streams.recording import Recording


def test_a_belt_that_drives_the_signal_explains_it_and_an_unrelated_one_does_not():
    times_s = np.arange(0, 900, 0.2)
    slow = lfilter([1], [1, -0.98], np.random.default_rng(0).normal(size=(len(times_s), 2)), axis=0)
    belts = StreamInfo("belts", "auxiliary", 5, (Column("own"), Column("unrelated")))
    info = stream_info(1, ("HbO", "HbR"), "haemoglobin", 5, "uM")
    signal = Chunk(times_s, np.roll(slow[:, [0, 0]], 5, axis=0))
    recording = Recording(info, signal, (), (Recording(belts, Chunk(times_s, slow)),))
    blocks = [BlockRow(n, 30.0 + 52 * n, 30, "a", "up", "up", 0, 0, None) for n in range(16)]
    config = load_config("blocks")
    found = Confounds(recording, config.core.recipe, config.protocol, ["S1-D1"], blocks)
    own, unrelated = (found.explained([each]) for each in found.others)
    assert (own > 0.9, unrelated) == (True, pytest.approx(0, abs=0.05))
