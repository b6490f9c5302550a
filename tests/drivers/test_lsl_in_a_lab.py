"""Other programs' markers and configurations, with plain pylsl outlets on loopback."""

import configparser
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from fnirs_bci.drivers.lsl.timeline import MarkerClock, Timeline
from stand_ins.made_up import Collector, fast_session, opened
from stand_ins.outlets import convention, outlet, sending
from stand_ins.paths import LSL_DEVICE_SCRIPT
from stand_ins.processes import PATIENCE_S, command_running, running, wait_for

from fnirs_bci import UserError, load_config, read_recording
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.live.cued import cue_watch
from fnirs_bci.live.session import Session
from fnirs_bci.store import events as ev
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.lsl_config import configuration, lab_file

VALUES = np.random.default_rng(0).uniform(0.9, 1.1, (25, 2))


def marker_outlet(name, rate_hz=0, form="string"):
    return outlet(name, 1, rate_hz, kind="Markers", form=form)


@contextmanager
def live_session(folder, preset, *overrides):
    """Yields its events, and then its result in their place."""
    events = []
    device = running(sys.executable, LSL_DEVICE_SCRIPT, "id", 0, stdout=subprocess.DEVNULL)
    with device, ThreadPoolExecutor(1) as engine:
        session = Session(load_config(preset, overrides), source="lsl:device", out=folder)
        session.listeners.append(events.append)
        outcome = engine.submit(session.run)
        try:
            yield events
        finally:
            session.stop()
        events[:] = [outcome.result(PATIENCE_S)]


def warnings_in(events, words):
    return [e for e in [*events] if isinstance(e, ev.Warned) and words in e.message]


@pytest.mark.parametrize("preset", ["yes-no", "scan"])
def test_a_stream_that_gives_no_cues_is_reported_again_and_again(
    pylsl, tmp_path, monkeypatch, preset
):
    monkeypatch.setattr(cue_watch, "_FIRST_S", 0.2)
    monkeypatch.setattr(cue_watch, "_AGAIN_S", 0.2)
    with sending(idle := marker_outlet("amplifier"), []), live_session(tmp_path, preset) as events:
        wait_for(lambda: len(warnings_in(events, "'amplifier' has been silent")) >= 2)
        idle.push_sample(["S 12"])
        wait_for(lambda: len(warnings_in(events, "has sent only 'S 12'")) >= 2)
    (caution,) = events[0].to_json()["cautions"]
    assert "there were no trials" in caution
    assert "--markers none" in caution


def test_every_marker_stream_is_recorded_even_one_that_comes_late(pylsl, tmp_path):
    with (
        sending(early := marker_outlet("cues"), []),
        live_session(tmp_path, "yes-no", "input.markers=none") as events,
        sending(late := marker_outlet("PsychoPy"), []),
    ):
        assert late.wait_for_consumers(PATIENCE_S)
        early.push_sample(["first"])
        late.push_sample(["second"])
        (file,) = tmp_path.glob("*/recording.xdf")
        wait_for(lambda: all(w in file.read_bytes() for w in (b"\5first", b"\6second")))
    folder = events[0].folder
    assert not {"first", "second"} & {*read_recording(folder).event_counts}
    assert read_recording(folder, InputSettings(markers="PsychoPy")).event_counts == {"second": 1}
    assert "first" in read_recording(folder, InputSettings(markers="cues")).event_counts


def test_several_streams_give_cues_together_and_each_cue_counts_once(pylsl):
    idle, task, echo = map(marker_outlet, ("idle", "task", "echo"))
    line = marker_outlet("line", 100, "int32")

    def cues(start_s):
        for stream in (task, echo):
            stream.push_sample(["yes"], start_s + 1)
        line.push_chunk([[0], [7], [7], [0]], [start_s + 2 + n / 100 for n in range(4)])
        task.push_sample(["end"], start_s + 2.4)

    feed, heard = Collector(), []
    with (
        sending(idle, []),
        sending(task, []),
        sending(echo, []),
        sending(line, []),
        sending(outlet("nirs", 2, desc=convention()), VALUES, then=cues),
        opened("lsl") as source,
    ):
        feed.gather(source, lambda: heard.extend(source.take_markers()) or len(heard) == 4)
    assert [marker.label for marker in sorted(feed.markers)] == ["yes", "7", "end"]


def test_markers_in_unix_time_are_placed_on_arrival(pylsl):
    feed = Collector()
    with (
        sending(markers := marker_outlet("script"), []),
        sending(outlet("nirs", 2, desc=convention()), VALUES),
        opened("lsl") as source,
    ):
        before_s = source.start()
        markers.push_sample(["yes"], time.time())
        feed.gather(source, lambda: feed.markers)
        assert before_s <= feed.markers[0].time_s <= source.start()
    assert "markers of 'script' is not LSL's" in feed.warnings[0]


@pytest.mark.parametrize("origin_s", [0, 1.7e9, 5100])
def test_markers_that_waited_keep_their_spacing(origin_s):
    samples, clock = (
        Timeline(StreamHeader("device", "NIRS", 2, 10, "float32")),
        MarkerClock("m", 5000),
    )
    samples.place(np.array([5000.0]), 5000)
    assert clock.place(np.array([origin_s + 1]), samples, 5001) == [5001]
    assert clock.place(origin_s + np.array([3, 5]), samples, 5009) == [5003, 5005]  # after a stall
    assert clock.place(np.array([]), samples, 5020) == []
    assert clock.place(np.array([origin_s]), samples, 5020) == [5020]  # its clock was reset
    assert len(clock.take_notes()) == 1


def sections(text):
    parser = configparser.ConfigParser()
    parser.read_string(text)
    return {name: dict(parser[name]) for name in parser.sections()}


PLAIN_OUTLET = """
import pylsl, sys
outlet = pylsl.StreamOutlet(pylsl.StreamInfo("ward", "NIRS", 2, 10, "float32", "ward"))
print(flush=True)
sys.stdin.read()
"""


@pytest.mark.parametrize("place", ["variable", "folder"])
def test_a_labs_session_id_is_honoured(pylsl, tmp_path, place):
    def found(**options):
        with command_running("doctor", "--json", stdout=subprocess.PIPE, **options) as doctor:
            return json.load(doctor.stdout)["sources"]

    file = tmp_path / "lsl_api.cfg"
    file.write_text(lab_file().read_text().replace("[lab]\n", "[lab]\nSessionID = ward\n"))
    named = {**os.environ, "LSLAPICFG": str(file)}
    unnamed = {name: value for name, value in named.items() if name != "LSLAPICFG"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with running(sys.executable, "-c", PLAIN_OUTLET, env=named, **pipes) as device:
        device.stdout.readline()
        assert "lsl:ward" not in [f"lsl:{stream.name()}" for stream in pylsl.resolve_streams(1)]
        assert "lsl:ward" in (
            found(env=named) if place == "variable" else found(env=unnamed, cwd=tmp_path)
        )


def test_peers_are_asked_by_name_without_multicast(pylsl):
    with sending(outlet("Aurora", 2), []):
        flags = ("--set", "lsl.peers=localhost", "--set", "lsl.wait_s=0.2", "--source", "lsl")
        with command_running("run", "yes-no", "--headless", *flags, stderr=subprocess.PIPE) as run:
            assert "'Aurora' sent no sample" in run.stderr.read()
    peers = load_config("yes-no", ["lsl.peers=nirs-pc, 10.0.0.7"]).lsl.peers
    written, usual = sections(configuration("machine", peers)), sections(configuration("machine"))
    assert written == usual | {"lab": {"knownpeers": "{127.0.0.1, nirs-pc, 10.0.0.7}"}}


def test_a_labs_file_outranks_only_what_it_sets(tmp_path, monkeypatch):
    """Only the text: none of these is started."""
    monkeypatch.setenv("LSLAPICFG", str(file := tmp_path / "lab.cfg"))
    file.write_text("; ours\n[lab]\n  KnownPeers = {nirs-pc} ; by name\nSessionID =\n", "utf-16")
    written = sections(configuration("machine", (), lab_file()))
    assert written["lab"] == {"knownpeers": "{127.0.0.1, nirs-pc}"}
    assert written["multicast"] == sections(configuration("machine"))["multicast"]
    file.write_text("[multicast]\nResolveScope = link\n")
    assert sections(configuration("machine", (), file))["multicast"] == {"resolvescope": "link"}
    for text in (
        "SessionID = a",
        "[multicast]\nResolveScope = Machine",
        "[multicast]\nInterfaces = {eth0}",
    ):
        file.write_text(text)
        with pytest.raises(UserError, match=r"lab\.cfg cannot be used"):
            configuration("machine", (), file)


def test_the_advice_on_publishing_lets_another_program_find_every_stream(pylsl, tmp_path, caplog):
    caplog.set_level("INFO")
    session = fast_session(tmp_path, overrides=["output.lsl=true"])
    advice = caplog.text.partition("Put the lines")[2].split("'")
    without = lab_file().read_text().partition("[lab]")[0]
    Path(file := tmp_path / "other.cfg").write_text(
        f"{without}{advice[1]}\n{advice[3]}\n", encoding="utf-8"
    )
    # Until all six have answered: on a busy machine one short search can miss some.
    wanted = "pylsl.resolve_bypred(\"starts-with(name, 'fnirs-bci ')\", 6, 60)"
    search = f"import pylsl; print(*(s.name() for s in {wanted}))"
    env = {**os.environ, "LSLAPICFG": str(file)}
    found = subprocess.run([sys.executable, "-c", search], env=env, capture_output=True, text=True)
    session.stop()
    session.run()
    parts = {"cues", "decisions", "events", "feedback", "haemoglobin", "t-values"}
    assert parts <= {*found.stdout.split()}
