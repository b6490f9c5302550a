"""A steady signal whose timestamps come in packets, with jitter and strays: stored, and live."""

import logging
import threading
import time

import numpy as np
import pytest
from fnirs_bci.drivers.lsl.restamping import Restamper
from hypothesis import given
from hypothesis import strategies as st
from stand_ins.made_up import Collector, opened, write_snirf
from stand_ins.outlets import convention, outlet

from fnirs_bci import read_recording
from fnirs_bci.live.watchdog import Watchdog
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.packets import Packets
from fnirs_bci.streams.timing import measured_rate_hz, true_rate_hz


@st.composite
def sendings(draw):
    """Gives the rate, the true times, the times of arrival, and the stamps."""
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    rate_hz = draw(st.sampled_from([2.0, 5.1, 10.0, 25.0, 50.0]))
    size, varies = draw(st.integers(1, int(5 * rate_hz))), draw(st.booleans())
    sizes = rng.integers(-(-size // 2), size + 1, 900) if varies else np.full(900, size)
    ends = np.cumsum(sizes)[np.cumsum(sizes) < 200 * rate_hz] - 1
    true_s = np.arange(ends[-1] + 1) / rate_hz
    jitter_s = rng.uniform(0, draw(st.sampled_from([0, 0.01, 0.08])), len(ends))
    arrival_s = np.maximum.accumulate(np.repeat(true_s[ends] + jitter_s, np.diff(ends, prepend=-1)))
    stamps_s = arrival_s + draw(st.sampled_from([0, 1e-7])) * np.arange(len(true_s))
    for at in draw(st.sets(st.integers(1, len(true_s) // 10 - 1), max_size=3)):
        stamps_s[10 * at] += draw(st.sampled_from([-5000.0, 40.0, 2e5]))
    return rate_hz, true_s, arrival_s, stamps_s


def assert_steady(times_s, true_s, rate_hz):
    assert len(times_s) == len(true_s)
    assert measured_rate_hz(times_s) == pytest.approx(rate_hz, rel=0.01)
    assert np.percentile(np.abs(times_s - true_s), 90) < 0.1 + 0.5 / rate_hz
    watchdog = Watchdog(rate_hz, 0)
    watchdog.observe(times_s, 0)
    assert watchdog.n_missing == 0


@given(sendings())
def test_a_file_has_the_right_rate_and_no_gaps(tmp_path_factory, sending):
    rate_hz, true_s, _, stamps_s = sending
    path = tmp_path_factory.getbasetemp() / "packets.snirf"
    recording = read_recording(write_snirf(path, stamps_s, np.ones((len(true_s), 2)), {}))
    assert recording.info.rate_hz == pytest.approx(rate_hz, rel=0.01)
    assert_steady(recording.samples.times_s, true_s, rate_hz)


@given(sendings())
@pytest.mark.slow
def test_live_pulls_may_split_a_packet_anywhere(sending):
    rate_hz, true_s, arrival_s, stamps_s = sending
    restamper, chunks = Restamper("cap", rate_hz), []
    first_s = arrival_s[arrival_s < 12]
    assert true_rate_hz(rate_hz, first_s) == rate_hz
    if packets := Packets.of(first_s):
        restamper.expect(Packets(rate_hz, packets.every_s, packets.span_s))
    sent = Chunk(stamps_s, true_s[:, None])
    pulls = [(sent[n : n + 1], arrival_s[n]) for n in range(len(sent))]
    for chunk, now_s in [*pulls, (sent[:0], arrival_s[-1] + 60)]:
        chunks.append(restamper.spread(restamper.without_strays(chunk, now_s), now_s))
    received = Chunk.join(chunks)
    assert_steady(received.times_s, received.values[:, 0], rate_hz)
    assert len(received) == len(sent)
    assert bool(restamper.notes) == (np.abs(stamps_s - arrival_s).max() > 1)


def test_a_lost_packet_stays_a_gap_and_pauses_are_no_packets():
    stamps_s = np.delete(np.repeat(np.arange(50.0), 10), np.s_[200:210])
    packets = Packets.of(stamps_s)
    assert (packets.rate_hz, np.diff(packets.spread(stamps_s)).max()) == pytest.approx((10, 1.1))
    blocks_s = (np.arange(100) / 10 + 100 * np.arange(9)[:, None]).ravel()
    assert (Packets.of(blocks_s), measured_rate_hz(blocks_s)) == (None, pytest.approx(10))


def test_a_pause_in_which_the_events_went_on_is_not_closed(tmp_path, caplog):
    times_s = np.r_[0:100:0.1, 200:300:0.1]
    path = write_snirf(tmp_path / "a.snirf", times_s, np.ones((2000, 2)), {"a": [(150, 1, 1)]})
    assert read_recording(path).samples.times_s[-1] == times_s[-1]
    assert "taken as a break" in caplog.text


@pytest.mark.parametrize("declared_hz", [20, 0])
def test_a_plain_outlet_that_stamps_its_packets_on_arrival(pylsl, caplog, declared_hz):
    def send():
        start_s = pylsl.local_clock()
        for packet in range(1, 1000):
            if done.wait(start_s + 0.9 * packet - pylsl.local_clock()):
                return
            for n in range(18):
                stray_s = 2e5 * (n == 7 and packet % 2)
                stream.push_sample([1, 18 * packet + n], start_s + 0.9 * packet + stray_s)

    name, done, feed = f"packets{declared_hz}", threading.Event(), Collector()
    stream = outlet(name, 2, declared_hz, convention(), kind="fNIRS")
    (sender := threading.Thread(target=send)).start()
    try:
        with caplog.at_level(logging.WARNING), opened("lsl") as source:
            until_s = time.monotonic() + 2
            feed.gather(source, lambda: time.monotonic() > until_s)
    finally:
        done.set()
        sender.join()
    samples = feed.samples()
    assert source.info.rate_hz == pytest.approx(20, rel=0.01)
    assert np.diff(samples.values[:, 1]).tolist() == [1] * (len(samples) - 1)
    assert np.diff(samples.times_s) == pytest.approx(0.05, abs=0.01)
    assert "comes in packets, every 0.9 s" in caplog.text


def test_a_tables_events_stay_with_their_rows(tmp_path):
    rows = [f"{n // 30 * 3 + 2.9},1,1,{'a' * (n == 200)}" for n in range(600)]
    rows[77] = "9000,1,1,"
    (path := tmp_path / "a.csv").write_text(
        "\n".join(["t,S1-D1 760,S1-D1 850,event", *rows]), "utf-8"
    )
    assert read_recording(path).markers[0].time_s == pytest.approx(20)
