"""A session cannot be repeated. Whatever goes wrong, nothing is lost and nothing is guessed."""

import contextlib
import json
import random
import shutil
import struct
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from fnirs_bci.drivers.hitachi import FrameParser
from fnirs_bci.drivers.receiver import Receiver
from fnirs_bci.paradigms.communication.yes_no import YesNo
from hypothesis import given
from hypothesis import strategies as st
from stand_ins.made_up import SHORT, SHORT_FLAGS, Collector, fast_session, run_listening
from stand_ins.paths import FORMAT_1, LSL_DEVICE_SCRIPT
from stand_ins.processes import PATIENCE_S, command_running, running, wait_for

from fnirs_bci import UserError, load_config, load_model, read_recording
from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.decoding.model import Model
from fnirs_bci.gui.subject import screen as subject_screen
from fnirs_bci.gui.subject.window import run_on_screen
from fnirs_bci.live.session import Session
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.processing.beer_lambert import BeerLambert
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.clock import RealClock
from fnirs_bci.streams.ring import RingBuffer


def has_samples(file):
    with suppress(UserError):
        return len(read_recording(file).samples) > 0
    return False


@pytest.mark.parametrize("seed", range(2))
def test_a_killed_live_session_loses_under_a_second_and_is_repaired(cli, pylsl, seed):
    device = (sys.executable, LSL_DEVICE_SCRIPT, f"killed-{seed}", 0)
    with Path("sent.txt").open("w", encoding="utf-8") as sent, running(*device, stdout=sent):
        flags = ("--source", "lsl:device", "--markers", "none", "--set", "lsl.wait_s=30")
        with command_running("run", "yes-no", "--headless", *flags) as session:
            (file,) = wait_for(lambda: list(Path().glob("sessions/*/recording.xdf")))
            wait_for(partial(has_samples, file))
            time.sleep(random.Random(seed).uniform(0.5, 2.5))
            n_sent = len(Path("sent.txt").read_text(encoding="utf-8").split())
            session.kill()
    counted = read_recording(file).samples.values[:, -1]
    assert counted.tolist() == [*range(len(counted))]
    assert len(counted) >= n_sent - 20
    cli.ok("report", file.parent)
    assert cli.json("info", file.with_suffix(".snirf"))["n_samples"] == len(counted)
    assert "interrupted" in file.with_name("report.html").read_text(encoding="utf-8")


def test_a_recording_cut_at_any_byte_opens_up_to_its_last_whole_chunk(tmp_path):
    data, whole = (
        (FORMAT_1 / "session/recording.xdf").read_bytes(),
        read_recording(FORMAT_1 / "session"),
    )
    ends, counts, at = [0], [0], 4
    while len(ends) < 4:  # by the XDF specification, and not by our reader
        start = at + 1 + data[at]
        at = start + int.from_bytes(data[at + 1 : start], "little")
        if struct.unpack_from("<HI", data, start) == (3, 1):
            ends.append(at)
            counts.append(counts[-1] + data[start + 7])
    for cut in [*range(0, ends[1], 41), *range(ends[1], ends[3] + 1)]:
        (path := tmp_path / "recording.xdf").write_bytes(data[:cut])
        if n_whole := counts[np.searchsorted(ends, cut, side="right") - 1]:
            assert np.array_equal(
                read_recording(path).samples.values, whole.samples.values[:n_whole]
            )
        else:
            with pytest.raises(UserError):
                read_recording(path)


def test_a_full_disk_or_an_unwritable_folder_is_noticed_before_the_start(cli, monkeypatch):
    Path("file").touch()
    assert "Cannot write" in cli.error("run", "yes-no", "--headless", "--out", "file/below")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=12e6))
    assert "has 12 MB free" in cli.error("run", "yes-no", "--headless")
    assert [path.name for path in Path().iterdir()] == ["file"]


@pytest.mark.slow
@pytest.mark.posix
def test_a_disk_that_fills_up_is_announced_at_once_and_what_fitted_is_kept(tmp_path):
    limited = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000));"
        "from fnirs_bci.cli.main import main; main(['run', 'yes-no', '--headless', '--fast'])"
    )
    done = subprocess.run(
        [sys.executable, "-Bc", limited], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "What was recorded until then is kept" in done.stderr
    assert "was trained on" not in done.stderr
    assert len(read_recording(next(tmp_path.glob("sessions/*"))).samples) > 700


def failing_after(monkeypatch, owner, name, n_calls, kind=ZeroDivisionError):
    sound, calls = getattr(owner, name), iter(range(n_calls))

    def failing(*arguments):
        if next(calls, None) is None:
            raise kind("planted")
        return sound(*arguments)

    monkeypatch.setattr(owner, name, failing)


@pytest.mark.parametrize(
    "place",
    [
        (BeerLambert, "process", 30),
        (Model, "decide", 1),
        (YesNo, "task_scene", 2),
        (YesNo, "task_scene", 2, FileNotFoundError),  # which is no fault of the recording's disk
    ],
)
def test_a_fault_in_a_step_decoder_or_paradigm_never_stops_the_recording(
    cli, tmp_path, monkeypatch, place
):
    session = fast_session(tmp_path)
    failing_after(monkeypatch, *place)
    result, events = run_listening(session)
    assert result.ending == "failed"
    assert [
        "planted" in e.message
        for e in events
        if isinstance(e, ev.Warned) and not isinstance(e, ev.Cautioned)
    ] == [True]
    assert (
        len(read_recording(result.folder / "recording.snirf").samples)
        == 1 + 10 * session.procedure.duration_s
    )
    assert [e.scene for e in events if isinstance(e, ev.SceneShown)][-1].text == "Please relax"


def test_a_fault_in_a_paradigms_results_costs_only_those(tmp_path, monkeypatch):
    failing_after(monkeypatch, YesNo, "summarise", 0)
    result = fast_session(tmp_path).run()
    assert (result.ending, len(result.score.scored)) == ("completed", 4)
    assert "planted" in result.results.remark
    assert (result.folder / "recording.snirf").exists()


def test_a_source_that_breaks_for_good_leaves_a_finished_folder(tmp_path, monkeypatch):
    session = fast_session(tmp_path)
    failing_after(monkeypatch, session.source, "poll", 10)
    result = session.run()
    assert result.ending == "failed"
    assert len(read_recording(result.folder / "recording.snirf").samples) > 100


@pytest.mark.slow
def test_a_live_driver_that_fails_for_a_while_is_asked_again(tmp_path):
    session = Session(load_config("yes-no", SHORT), out=tmp_path, clock=RealClock(10))
    poll, session.source.live = session.source.poll, True

    def faulty_poll(now_s, feed):
        if 1 < now_s < 5:
            raise IndexError("planted")
        poll(now_s, feed)
        if now_s > 8:
            session.stop()

    session.source.poll = faulty_poll
    result, events = run_listening(session)
    assert (result.ending, result.samples_lost) == ("stopped", 0)
    assert result.samples_recorded > 80
    assert ["planted" in e.message for e in events if isinstance(e, ev.Warned)] == [True]


def test_a_connection_that_fails_unforeseen_is_made_anew():
    def send(feed):
        feed.push(Chunk(np.array([time.perf_counter()]), np.ones((1, 2))))
        time.sleep(0.01)

    broken = SimpleNamespace(receive=lambda feed: 1 / 0, close=lambda: 1 / 0)
    receiver = Receiver(broken, lambda: SimpleNamespace(receive=send, close=lambda: None))
    feed = Collector()
    wait_for(lambda: receiver.deliver(feed) or len(feed))
    receiver.close()
    assert ["division by zero" in warning for warning in feed.warnings] == [True]


@pytest.mark.qt_no_exception_capture
@pytest.mark.slow
def test_a_fault_in_the_screen_or_a_listener_stops_nothing(tmp_path, monkeypatch, qapp):
    session, warned = fast_session(tmp_path), threading.Event()
    failing_after(monkeypatch, subject_screen, "paint_scene", 3)
    warn = session.warn
    session.warn = lambda message: (warn(message), warned.set())
    session.listeners += [
        lambda e: isinstance(e, ev.ModelTrained) and warned.wait(PATIENCE_S),
        lambda e: 1 / 0,
    ]
    result = run_on_screen(session, ScreenSettings())
    assert (result.ending, len(result.score.scored)) == ("completed", 4)
    warnings = " ".join(w.message for w in load_session(result.folder).all_of(ev.Warned))
    assert (warnings.count("planted"), warnings.count("division by zero")) == (1, 1)


def test_a_failed_session_exits_with_1(cli, monkeypatch):
    failing_after(monkeypatch, Model, "decide", 0)
    reply = cli("run", "yes-no", "--headless", "--fast", "--json", *SHORT_FLAGS)
    assert (reply.status, json.loads(reply.out)["ending"]) == (1, "failed")


def with_columns(columns, value):
    def spoil(times_s, values):
        values[:, columns] = value
        return times_s, values

    return spoil


FAULTS = {
    "the clock jumps ahead": lambda t, v: (t + 40, v),
    "the clock jumps back": lambda t, v: (t - 40, v),
    "one timestamp for all": lambda t, v: (0 * t + 105, v),
    "out of order": lambda t, v: (t[::-1], v[::-1]),
    "all saturated": with_columns(slice(None), 5.0),
    "all dark": with_columns(slice(None), 0.0),
    "all NaN": with_columns(slice(None), np.nan),
    "all infinite": with_columns(slice(None), np.inf),
}
LESSER_FAULTS = {
    "each sample twice": lambda t, v: (np.repeat(t, 2), np.repeat(v, 2, axis=0)),
    "a saturated channel": with_columns([0, 1], 5.0),
    "a flat channel": with_columns([2], 0.4),
    "a NaN channel": with_columns([5], np.nan),
}


@pytest.fixture(scope="module")
def sure_model(tmp_path_factory):
    settings = ["protocol.n_questions=0", "sim.response_um=3"]
    return load_model(fast_session(tmp_path_factory.mktemp("out"), overrides=settings).run().folder)


@pytest.mark.parametrize("name", FAULTS | LESSER_FAULTS)
@pytest.mark.slow
def test_bad_samples_give_no_wrong_answer_and_the_session_recovers(tmp_path, sure_model, name):
    settings = [*SHORT, "protocol.n_questions=6", "sim.response_um=3"]
    session = fast_session(tmp_path, overrides=settings, tick_s=1, model=sure_model)
    spoil = (FAULTS | LESSER_FAULTS)[name]
    poll = session.source.poll

    def faulty_poll(now_s, feed):
        def push(chunk, stream=0):  # the third online trial runs from 101 to 116 s
            feed.push(Chunk(*spoil(chunk.times_s, chunk.values)) if 104 < now_s <= 114 else chunk)

        poll(now_s, SimpleNamespace(push=push))

    session.source.poll = faulty_poll
    result = session.run()
    before, _, hit, *_, last = result.score.predictions
    assert hit.onset_s == 101
    assert hit.decision.answer == (None if name in FAULTS else hit.label)
    assert (before.decision.answer, last.decision.answer) == (before.label, last.label)
    assert result.ending == "completed"
    assert all(again.agrees for again in decide_again(load_session(result.folder)))


@given(
    st.integers(1, 50), st.lists(st.integers(0, 70), min_size=1, max_size=40), st.integers(1, 60)
)
def test_readers_on_other_threads_get_whole_samples_in_order_or_count_them_missed(
    capacity, sizes, limit
):
    ring, n_total = RingBuffer(1, capacity), 5 * sum(sizes)
    readers = [(ring.cursor(), []) for _ in range(3)]

    def read(cursor, chunks):
        while cursor.position < n_total:
            chunks.append(cursor.read(limit))
            time.sleep(0)

    threads = [threading.Thread(target=read, args=reader) for reader in readers]
    for thread in threads:
        thread.start()
    for size in sizes * 5:
        numbers = ring.n_written + np.arange(size, dtype=float)
        ring.push(Chunk(numbers, -numbers[:, None]))
        time.sleep(0)
    for thread, (cursor, chunks) in zip(threads, readers, strict=True):
        thread.join()
        seen = Chunk.join([Chunk.empty(1), *chunks])
        assert (np.diff(seen.times_s) > 0).all()
        assert np.array_equal(seen.values[:, 0], -seen.times_s)
        assert len(seen) + cursor.n_missed == n_total


@given(st.lists(st.binary(max_size=300) | st.just(struct.pack("<IiI", 12, 7, 428)), max_size=12))
def test_any_bytes_give_only_whole_hitachi_frames(pieces):
    parser = FrameParser()
    frames = [frame for piece in pieces for frame in parser.parse(piece)]
    assert len(frames) <= sum(map(len, pieces)) // 440
    assert all(len(values) == 104 for _, values, _ in frames)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-3, 10**20) | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


@given(st.lists(st.integers(0, 99), min_size=1, max_size=4), JSON)
@pytest.mark.slow
def test_a_damaged_model_is_refused_or_is_a_model(tmp_path_factory, way, value):
    inner = stored = json.loads((FORMAT_1 / "session/model.json").read_text())
    for turn in way:
        if isinstance(inner, dict | list) and inner:
            holder = inner
            key = [*(inner if isinstance(inner, dict) else range(len(inner)))][turn % len(inner)]
            inner = inner[key]
    holder[key] = value
    (path := tmp_path_factory.mktemp("model") / "model.json").write_text(json.dumps(stored))
    with contextlib.suppress(UserError):
        assert "Window" in load_model(path).summary


def test_a_model_or_a_configuration_cannot_run_code(cli):
    code = "__import__('pathlib').Path('ran').touch()"
    Path("evil.py").write_text(code, encoding="utf-8")
    Path("model.json").write_bytes(b"cbuiltins\neval\n(V" + code.encode() + b"\ntR.")
    assert "not JSON" in cli.error("evaluate", FORMAT_1 / "session", "--model", "model.json")
    for text in (
        'paradigm = "evil:Paradigm"',
        f'[chain]\nlowpass_hz = "{code}"',
        'preset = "evil.py"',
    ):
        Path("mine.toml").write_text(text, encoding="utf-8")
        cli.error("run", "mine.toml", "--headless", "--fast")
    with pytest.raises(UserError):
        load_config("yes-no", [f"chain.order={code}"])
    assert not Path("ran").exists()
