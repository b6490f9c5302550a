import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stand_ins.made_up import stream_info

from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.clock import RealClock, VirtualClock
from fnirs_bci.streams.ring import RingBuffer
from fnirs_bci.streams.timing import measured_rate_hz, true_rate_hz
from fnirs_bci.streams.units import micromolar_per


def counting(start, stop):
    numbers = np.arange(start, stop, dtype=float)
    return Chunk(numbers, np.c_[numbers, -numbers])


@given(st.integers(1, 20), st.lists(st.tuples(st.integers(0, 30), st.booleans()), max_size=30))
def test_each_reader_gets_every_sample_or_learns_that_it_missed_it(capacity, turns):
    ring = RingBuffer(2, capacity)
    eager, lazy = ring.cursor(), ring.cursor()
    read = {eager: 0, lazy: 0}
    for size, lazy_reads in turns:
        ring.push(counting(ring.n_written, ring.n_written + size))
        for cursor in (eager, lazy)[: 1 + lazy_reads]:
            waiting = ring.n_written - cursor.position
            chunk = cursor.read()
            read[cursor] += len(chunk)
            newest = counting(ring.n_written - min(waiting, capacity), ring.n_written)
            assert np.array_equal(chunk.values, newest.values)
            assert read[cursor] + cursor.n_missed == ring.n_written


def test_a_reader_on_another_thread_never_sees_a_torn_sample():
    ring = RingBuffer(2, 64)
    cursor = ring.cursor()
    writer = threading.Thread(
        target=lambda: [ring.push(counting(n, n + 10)) for n in range(0, 30_000, 10)]
    )
    writer.start()
    chunks = []
    while writer.is_alive() or cursor.position < ring.n_written:
        chunks.append(cursor.read(limit=17))
    seen = Chunk.join(chunks)
    assert np.all(np.diff(seen.times_s) > 0)
    assert np.array_equal(seen.values, np.c_[seen.times_s, -seen.times_s])
    assert len(seen) + cursor.n_missed == 30_000


def test_history_comes_oldest_first_across_the_seam():
    ring = RingBuffer(2, 10)
    ring.push(counting(0, 14))
    assert ring.between(2, 13).times_s.tolist() == [4, 5, 6, 7, 8, 9, 10, 11, 12]


def test_the_virtual_clock_jumps_forward_only():
    clock = VirtualClock()
    clock.sleep_until(3600)
    clock.sleep_until(5)
    assert clock.now_s() == 3600


def test_a_real_clock_keeps_its_place_when_its_speed_changes():
    clock = RealClock(speed=1e6)
    clock.sleep_until(1000)
    clock.speed = 1e-9
    assert clock.now_s() >= 1000
    assert clock.now_s() == pytest.approx(clock.now_s(), abs=1e-6)


def test_the_rate_is_measured_through_bursts_and_gaps():
    times_s = np.arange(2000) / 10 + np.tile([0.04, -0.04], 1000)
    times_s[1000:] += 30
    assert measured_rate_hz(times_s) == pytest.approx(10, rel=0.002)
    assert true_rate_hz(10.05, times_s) == 10.05
    assert true_rate_hz(7.9, times_s) == pytest.approx(10, rel=0.002)
    assert true_rate_hz(0, np.zeros(5)) is None


@pytest.mark.parametrize(
    ("unit", "factor"),
    [("M", 1e6), ("mol/L", 1e6), ("µmol/L", 1), ("uM", 1), ("mM", 1e3), ("mM·mm", 1e3 / 180)],
)
def test_units_of_haemoglobin(unit, factor):
    assert micromolar_per(unit, pathlength_mm=180) == pytest.approx(factor)


def test_an_unknown_unit_is_not_guessed():
    with pytest.raises(UserError, match="furlong"):
        micromolar_per("furlong", 180)


def test_montages_differ_by_pairs_or_wavelengths():
    montage = stream_info().montage
    assert montage.distance_range_mm == (30, 30)
    assert montage.difference_from(stream_info(bands=(850.0, 760.0)).montage) is None
    assert montage.difference_from(stream_info(n_pairs=3).montage) == "2 pairs against 3"
    assert "690/830 nm" in montage.difference_from(stream_info(bands=(690.0, 830.0)).montage)
