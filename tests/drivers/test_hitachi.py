import csv
import itertools
import socket
import struct
import threading
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from fnirs_bci.drivers.hitachi import FrameParser
from hypothesis import given
from hypothesis import strategies as st
from stand_ins.made_up import Collector, opened
from stand_ins.processes import PATIENCE_S

from fnirs_bci import UserError
from fnirs_bci.streams.hitachi_probes import probe_map

pytestmark = pytest.mark.slow


def frame(number, mark=0):
    oxy = number + np.arange(1, 53) / 64
    body = np.concatenate([oxy, -oxy]).astype("<f4").tobytes()
    return struct.pack("<IiI", 12, number, 428) + body + struct.pack("<h", mark) + b"12:00:00.0"


@contextmanager
def emulator(*conversations):
    """On loopback. Each conversation is the pieces sent to one client, before hanging up on it."""
    done = threading.Event()

    def serve():
        with suppress(OSError):
            for pieces in conversations:
                client, _ = server.accept()
                with client, client.makefile("rb") as lines:
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    if lines.readline() != b"++Hello ETG-4000\r\n":
                        return
                    for piece in pieces:
                        client.sendall(piece)
                        done.wait(0.01)
                    if pieces is conversations[-1]:
                        done.wait(PATIENCE_S)

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE_S)
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield f"hitachi:127.0.0.1:{server.getsockname()[1]}"
        finally:
            done.set()
            thread.join()


def test_the_probe_maps_are_mnes(data):
    with (data.parent / "devices/hitachi_channels.csv").open() as table:
        rows = list(csv.DictReader(table))
    for probe in ("3x3", "3x5", "4x4", "3x11"):
        expected = [(f"S{r['source']}", f"D{r['detector']}") for r in rows if r["probe"] == probe]
        assert probe_map([probe])[0] == expected


@given(st.binary(max_size=60), st.lists(st.integers(0, 2300), max_size=10))
def test_frames_are_found_however_they_are_cut_and_whatever_comes_before(greeting, cuts):
    sent = greeting + b"".join(frame(number) for number in range(5))
    parser = FrameParser()
    pieces = itertools.pairwise([0, *sorted(cuts), None])
    frames = [found for a, b in pieces for found in parser.parse(sent[a:b])]
    assert [(number, values[0]) for number, values, _ in frames] == [
        (n, n + 1 / 64) for n in range(5)
    ]


def test_two_probes_are_read_from_split_and_joined_frames_with_a_gap_and_a_mark():
    sent = b"".join(frame(n, mark=3 * (n == 4)) for n in [*range(10), *range(30, 35)])
    pieces = [b"++Hello\r\n", sent[:7], sent[7:500], sent[500:3000], sent[3000:]]
    settings = ('hitachi.probes=["4x4", "4x4"]', "hitachi.cues=true")
    feed = Collector()
    with emulator(pieces) as address, opened(address, *settings) as source:
        feed.gather(source, lambda: len(feed) == 15)
    montage, samples = source.info.montage, feed.samples()
    assert (source.info.kind, len(montage.pairs), montage.distance_range_mm) == (
        "haemoglobin",
        48,
        (30, 30),
    )
    by_label = dict(zip((c.label for c in source.info.columns), samples.values[2], strict=True))
    assert (by_label["S9-D9 HbO"], by_label["S9-D9 HbR"]) == (2 + 25 / 64, -2 - 25 / 64)
    assert np.flatnonzero(np.diff(samples.times_s) > 1).tolist() == [9]
    assert [(m.time_s, m.label) for m in feed.markers] == [(samples.times_s[4], "3")]


def test_it_connects_again_when_the_device_hangs_up():
    feed = Collector()
    with emulator([frame(7), frame(8)], [frame(1)]) as address, opened(address) as source:
        feed.gather(source, lambda: len(feed) == 3)
    assert np.floor(feed.samples().values[:, 0]).tolist() == [7, 8, 1]
    assert ["has disconnected" in warning for warning in feed.warnings] == [True]


def test_garbage_silence_and_absence_are_told_with_the_remedy():
    with emulator([b"x" * 9000]) as address, pytest.raises(UserError, match="not ETG-4000 data"):
        opened(address)
    with emulator([]) as address, pytest.raises(UserError, match="Press START"):
        opened(address, "hitachi.wait_s=0.3")
    with socket.socket() as reserved, pytest.raises(UserError, match="No ETG-4000 answers"):
        reserved.bind(("127.0.0.1", 0))
        opened(f"hitachi:127.0.0.1:{reserved.getsockname()[1]}")
    with pytest.raises(UserError, match="hitachi:HOST"):
        opened("hitachi")
