"""The real nidaqmx package, with a fake in the place of NI's C library.

The fake is held to the signatures of the package's own interface to that library.
"""

import sys
import time
from types import SimpleNamespace
from unittest.mock import create_autospec

import nidaqmx
import numpy as np
import pytest
from nidaqmx._base_interpreter import BaseInterpreter
from nidaqmx.constants import AcquisitionType, TerminalConfiguration
from stand_ins.made_up import Collector, opened

from fnirs_bci import UserError

pytestmark = pytest.mark.slow


class Card:
    """Dev1. Its clock divides 20 MHz, and its outputs shine on ai0 through a dark filter."""

    def __init__(self):
        self.tasks, self.faults, self.resting_v = [], [], None
        self.most_hz = {"ai": 250e3, "ao": 250e3}
        self.library = create_autospec(BaseInterpreter, instance=True)
        for name in dir(self):
            if (
                not name.startswith("_")
                and callable(method := getattr(self, name))
                and name != "library"
            ):
                getattr(self.library, name).side_effect = method

    def create_task(self, name):
        self.tasks.append(SimpleNamespace(channels=[], wave=None, n_read=0, state="new"))
        return self.tasks[-1], True

    def get_device_attribute_double(self, device, attribute):
        return self.most_hz["ai" if attribute == 0x298C else "ao"]

    def create_ai_voltage_chan(self, task, channel, name, wiring, *_):
        self.create_ao_voltage_chan(task, channel)
        task.wiring = TerminalConfiguration(wiring).name

    def create_ao_voltage_chan(self, task, channel, *_):
        if not channel.startswith("Dev1/"):
            raise nidaqmx.DaqError("Device identifier is invalid.", -200220)
        task.channels.append(channel)

    def cfg_samp_clk_timing(self, task, rate, source, edge, mode, n_samples):
        assert mode == AcquisitionType.CONTINUOUS.value
        task.rate_hz = 20e6 / round(20e6 / rate)

    def get_timing_attribute_double(self, task, attribute):
        return task.rate_hz

    def get_task_attribute_string(self, task, attribute):
        return ", ".join(task.channels)

    get_read_attribute_string = get_task_attribute_string

    def get_task_attribute_uint32(self, task, attribute):
        return len(task.channels)

    get_read_attribute_uint32 = get_write_attribute_uint32 = get_task_attribute_uint32

    def start_task(self, task):
        task.state, task.started_s = "running", time.perf_counter()

    def clear_task(self, task):
        task.state = "closed"

    def write_analog_f64(self, task, n_samples, auto_start, timeout, layout, volts):
        assert volts.flags.c_contiguous
        if n_samples == 1:
            self.resting_v = volts.tolist()
        task.wave = volts
        return n_samples

    def read_analog_f64(self, task, n_samples, timeout, fill_mode, volts):
        assert (task.state, volts.flags.c_contiguous, timeout > 0) == ("running", True, True)
        if self.faults:
            raise nidaqmx.DaqError("The card is at fault.", self.faults.pop())
        numbers = task.n_read + np.arange(n_samples)
        task.n_read += n_samples
        time.sleep(max(0, task.started_s + task.n_read / task.rate_hz - time.perf_counter()))
        leds = [t.wave for t in self.tasks if t.state == "running" and t.wave is not None]
        if leds:
            volts[0] = 2 + np.array([0.2, 0.1]) @ leds[0][:, numbers % leds[0].shape[1]]
        else:
            volts[:] = [[1.5], [5.0]][: len(volts)]
        return volts, n_samples


@pytest.fixture
def card(monkeypatch):
    card = Card()
    monkeypatch.setattr(nidaqmx.utils, "_select_interpreter", lambda *_, **__: card.library)
    return card


def test_it_drives_the_leds_demodulates_and_switches_them_off(card):
    feed = Collector()
    with opened("nidaq:Dev1") as source:
        feed.gather(source, lambda: len(feed) > 300)
    assert [task.channels for task in card.tasks[:2]] == [["Dev1/ai0"], ["Dev1/ao0", "Dev1/ao1"]]
    assert card.tasks[0].rate_hz != 48_000
    assert (source.info.rate_hz, source.info.montage.wavelengths_nm) == (250, (670, 890))
    np.testing.assert_allclose(feed.samples().values / [0.1, 0.05], 1, rtol=1e-4)
    assert feed.warnings == []
    assert ({task.state for task in card.tasks}, card.resting_v) == ({"closed"}, [0, 0])


def test_behind_a_hardware_lockin_it_reads_two_outputs_and_marks_clipping(card):
    feed = Collector()
    with opened("nidaq:Dev1", "nidaq.mode=lockin") as source:
        feed.gather(source, lambda: len(feed) > 20)
    assert [task.channels for task in card.tasks] == [["Dev1/ai0", "Dev1/ai1"]]
    assert source.info.rate_hz == 250
    np.testing.assert_array_equal(feed.samples().values[-1], [1.5, np.nan])
    assert ["range_v" in warning for warning in feed.warnings] == [True]


@pytest.mark.parametrize(
    ("setting", "wiring"), [((), "RSE"), (("nidaq.wiring=differential",), "DIFF")]
)
def test_inputs_are_measured_against_ground_unless_they_are_wired_otherwise(card, setting, wiring):
    with opened("nidaq:Dev1", *setting):
        assert card.tasks[0].wiring == wiring


@pytest.mark.parametrize(
    ("limit", "remedy"),
    [
        ({"ai": 20e3}, "rate_hz=20000"),
        ({"ai": 10e3}, "faster card"),
        ({"ao": 5e3}, r"outputs = \[\]"),
    ],
)
def test_the_rate_is_checked_against_the_card(card, limit, remedy):
    card.most_hz |= limit
    with pytest.raises(UserError, match=remedy):
        opened("nidaq:Dev1")
    if "20000" in remedy:
        opened("nidaq:Dev1", f"nidaq.{remedy}").close()


def test_an_overrun_is_told_and_leaves_a_gap_and_the_card_goes_on(card):
    feed = Collector()
    with opened("nidaq:Dev1") as source:
        card.faults.append(-200279)
        feed.gather(source, lambda: feed.warnings)
        n_before = len(feed)
        feed.gather(source, lambda: len(feed) > n_before + 20)
    assert "Samples were lost" in feed.warnings[0]
    assert np.diff(feed.samples().times_s).max() > 0.5


def test_a_wrong_name_and_a_busy_card_are_told_with_the_remedy(card):
    with pytest.raises(UserError, match="doctor"):
        opened("nidaq:Dev9")
    card.faults += [-50103] * 50
    with pytest.raises(UserError, match="Close the other program"):
        opened("nidaq:Dev1")
    assert {task.state for task in card.tasks} == {"closed"}


@pytest.mark.linux
def test_a_missing_driver_or_package_is_told_with_the_remedy(monkeypatch):
    monkeypatch.setattr("nidaqmx._lib.find_library", lambda name: None)
    with pytest.raises(UserError, match=r"ni\.com"):
        opened("nidaq:Dev1")
    monkeypatch.setitem(sys.modules, "nidaqmx.stream_readers", None)
    with pytest.raises(UserError, match=r"\[nidaq\]"):
        opened("nidaq:Dev1")
