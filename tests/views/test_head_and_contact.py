from dataclasses import replace

import numpy as np
import pytest
from stand_ins.made_up import stream_info

from fnirs_bci import load_config, read_recording
from fnirs_bci.config.sources import open_source
from fnirs_bci.processing.eeg_quality import survey_eeg
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import Column, StreamInfo
from fnirs_bci.streams.montage import Montage, Optodes, Pair
from fnirs_bci.streams.recording import Recording
from fnirs_bci.views.contact import Contact, shared_faults
from fnirs_bci.views.head import frame_mm, head_map


def cap_of(preset):
    with open_source("sim", load_config(preset), 0) as source:
        return source.info.montage


@pytest.mark.parametrize(
    "preset", ["scan", "arithmetic", "motor-imagery", "four-choice", "initial-dip"]
)
def test_each_built_in_cap_has_left_on_the_left_and_the_forehead_in_front(preset):
    montage = cap_of(preset)
    flat = head_map(montage, montage.pairs)
    assert flat.on_head
    assert len(flat.lines_mm) == 3 * len(montage.pairs)
    for pair, (x, y) in zip(montage.pairs, flat.pairs_mm, strict=True):
        assert pair.side in (None, "left" if x < 0 else "right")
        assert pair.region is None or (y > 40) == ("motor" not in pair.region)


def test_measured_positions_go_on_the_head_unless_their_axes_mean_something_else(data):
    def mapped(path):
        montage = read_recording(path).info.montage
        return head_map(montage, montage.pairs)

    left_motor = mapped(data / "imagery/sub-02_run-1.snirf")
    assert left_motor.on_head
    assert (left_motor.pairs_mm[:, 0] < 0).all()
    assert "do not say where on the head" in mapped(data / "tapping/sub-02_run-2.nirs").note


def test_a_cap_whose_x_points_to_the_nose_is_not_drawn_turned():
    def is_on_head(place):
        names = {
            kind: {
                f"{kind}{n}": place(side * 45, y, 120 - y / 4)
                for n, (side, y) in enumerate(ends, 1)
            }
            for kind, ends in (
                ("S", [(-1, 60), (1, 60), (-1, -5), (1, -5)]),
                ("D", [(-1, 30), (1, 30), (-1, -35), (1, -35)]),
            )
        }
        pairs = tuple(Pair(f"S{n}", f"D{n}", 30) for n in range(1, 5))
        return head_map(Montage(pairs, (), Optodes(*names.values())), pairs).on_head

    assert is_on_head(lambda right, front, up: (right, front, up))
    assert not is_on_head(lambda right, front, up: (front, -right, up))


def test_one_pair_stays_small_on_a_head_and_off_it():
    one = stream_info(1).montage
    for montage in (cap_of("bar"), one, replace(one, optodes=Optodes())):
        flat = head_map(montage, montage.pairs)
        left, right, _, _ = frame_mm(flat)
        assert 2 * flat.spacing_mm <= (right - left) / 5
    assert "unknown" in head_map(Montage(one.pairs, ()), one.pairs).note


def test_the_optode_that_bad_pairs_share_is_named():
    def faults(*bad):
        grades = [
            {"pair": p.name, "grade": "bad" if p.name in bad else "good"} for p in montage.pairs
        ]
        return [line.partition(" is in")[0] for line in shared_faults(montage, grades)]

    montage = cap_of("scan")
    assert faults("S1-D2", "S2-D2") == ["Detector D2"]
    assert faults("S1-D1", "S1-D2", "S1-D5", "S1-D6") == ["Source S1"]
    assert faults("S1-D1", "S1-D5") == faults("S1-D1") == []
    assert "Is the cap on the head" in faults(*(pair.name for pair in montage.pairs))[0]


def test_old_samples_do_not_vouch_for_the_cap():
    times_s, contact = np.arange(200) / 10, Contact(stream_info(1))
    contact.push(Chunk(times_s, np.tile(1 + 0.01 * np.sin(7 * times_s), (2, 1)).T), 20)
    assert [row["grade"] for row in contact.quality()] == ["good"]
    contact.push(Chunk.empty(2), 25)
    assert contact.quality() == []


def test_eeg_that_is_flat_humming_or_huge_is_told_apart():
    times_s = np.arange(1000) / 250
    values = np.random.default_rng(0).standard_normal((1000, 7))
    values[-300:, 0], values[:, 3] = 5, 20 * values[:, 3]
    values[:, 1] += 20 * np.sin(2 * np.pi * 50 * times_s)
    values[:, 2] += 2 * np.sin(2 * np.pi * 60 * times_s)
    info = StreamInfo("amp", "eeg", 250, tuple(Column(str(n)) for n in range(7)))
    rows = survey_eeg(Recording(info, Chunk(times_s, values)))
    assert [row["grade"] for row in rows] == ["bad", "bad", "fair", "fair", "good", "good", "good"]
