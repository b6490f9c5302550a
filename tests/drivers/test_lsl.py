import configparser
import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from fnirs_bci.drivers.lsl.inlet import ClockCorrections
from fnirs_bci.drivers.lsl.timeline import Timeline
from stand_ins.made_up import Collector, blocks, fast_session, opened, stream_info, write_snirf
from stand_ins.outlets import channels, convention, outlet, sending
from stand_ins.paths import LSL_DEVICE_SCRIPT
from stand_ins.processes import PATIENCE_S, running, wait_for

from fnirs_bci import UserError, load_config, read_recording, train
from fnirs_bci.config.sources import open_source
from fnirs_bci.files.xdf.nirs_convention import header_of
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.live.outputs.source_publisher import Publisher
from fnirs_bci.live.session import Session
from fnirs_bci.live.watchdog import Watchdog
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.lsl_config import configuration

VALUES = np.random.default_rng(0).uniform(0.9, 1.1, (40, 2))


def settings_in(text):
    parser = configparser.ConfigParser()
    parser.read_string(text)
    return {section: dict(parser[section]) for section in parser.sections()}


def test_lsl_stays_on_this_machine_unless_asked(data):
    reference = (data.parent / "devices/lsl_api.cfg").read_text()
    assert settings_in(configuration(load_config().lsl_scope)) == settings_in(reference)
    # Only the text: the lab-wide setting is never started in a test.
    lab = configuration(load_config("yes-no", ["lsl.scope=lab"]).lsl_scope)
    assert settings_in(lab)["multicast"] == {"resolvescope": "site"}


def test_no_stream_names_the_setting_for_another_computer(pylsl):
    with pytest.raises(UserError, match=r"called 'absent'.*lsl\.scope=lab"):
        opened("lsl:absent", "lsl.wait_s=0.1")


def test_a_silent_stream_is_given_up(pylsl):
    with sending(outlet("mute", 2), VALUES[:0]), pytest.raises(UserError, match="sent no sample"):
        opened("lsl", "lsl.wait_s=0.5")


def test_several_streams_are_listed_and_none_is_picked(pylsl):
    markers = [outlet(name, 1, 0, kind="Markers", form="string") for name in ("keys", "cues")]
    with (
        sending(outlet("left", 2, desc=convention()), VALUES),
        sending(outlet("right", 2, desc=convention()), VALUES),
        sending(markers[0], []),
        sending(markers[1], []),
    ):
        with pytest.raises(UserError, match=r"'left'.*'right'.*--source lsl:NAME"):
            opened("lsl")
        with opened("lsl:left") as source:
            assert source.cue_origin == "'cues' or 'keys'"
        with opened("lsl:RIGHT", "input.markers=none") as source:
            assert (source.info.name, source.brings_cues) == ("right", False)


def test_eeg_and_markers_share_the_time_base(pylsl):
    eeg = outlet("amp", 1, 250, kind="EEG")
    markers = outlet("triggers", 1, 0, kind="Markers", form="int32")

    def beside(start_s):
        eeg.push_sample([7.0], start_s + 1.5)
        markers.push_sample([12], start_s + 2.5)

    feed = Collector()
    with (
        sending(outlet("nirs", 2, desc=convention()), VALUES, then=beside),
        opened("lsl", 'lsl.companions=["amp"]') as source,
    ):
        feed.gather(source, lambda: feed.markers and len(feed.samples(1)))
    assert [(info.kind, info.rate_hz) for info in source.companions] == [("eeg", 250)]
    assert feed.samples(1).times_s == pytest.approx([1.5], abs=0.003)
    assert [(m.label, round(m.time_s, 2)) for m in feed.markers] == [("12", 2.5)]


@pytest.mark.parametrize("source_ids", [("same", "same"), ("", "")])
def test_a_killed_outlet_is_picked_up_again_and_nothing_is_lost(pylsl, tmp_path, source_ids):
    def device(source_id, first):
        script = LSL_DEVICE_SCRIPT
        return running(sys.executable, script, source_id, first, stdout=subprocess.PIPE)

    def happened(kind):
        return [event for event in events if isinstance(event, kind)]

    window = ["features.window_s=[0, 1]", "features.baseline_s=0.2"]
    calibration = write_snirf(tmp_path / "run.snirf", *blocks(n_pairs=1))
    model = train([calibration], load_config("yes-no", window))
    timing = {"rest_s": 0.2, "question_s": 0.2, "answer_s": 1, "feedback_s": 0.2, "declare_s": 0}
    config = load_config("yes-no", [f"protocol.{key}={value}" for key, value in timing.items()])
    events = []
    with device(source_ids[0], 0) as first, ThreadPoolExecutor(1) as engine:
        session = Session(config, source="lsl:device", model=model, out=tmp_path)
        session.listeners.append(events.append)
        outcome = engine.submit(session.run)
        try:
            wait_for(lambda: len(happened(ev.CueGiven)) >= 2)
            first.kill()
            n_sent = len(first.stdout.readlines())
            wait_for(lambda: happened(ev.SignalChanged))
            with device(source_ids[1], 10_000) as second:
                wait_for(lambda: happened(ev.GapFound))
                n_decisions = len(happened(ev.TrialDecided))
                wait_for(lambda: len(happened(ev.TrialDecided)) > n_decisions)
                session.stop()
                result = outcome.result(PATIENCE_S)
                second.kill()
        finally:
            session.stop()

    counter = read_recording(result.folder).samples.values[:, 2]
    before, after = counter[counter < 10_000], counter[counter >= 10_000]
    assert before.tolist() == list(range(len(before)))
    assert len(before) >= n_sent - 1  # the last may have died with its sender
    assert after.tolist() == list(range(10_000, 10_000 + len(after)))
    assert [event.state for event in happened(ev.SignalChanged)] == ["lost", "ok"]
    (gap,) = happened(ev.GapFound)
    assert result.samples_lost == gap.n_samples > 20
    invalid = [p.decision.withheld == "no signal" for p in result.score.predictions]
    assert (invalid[0], sum(invalid), invalid[-1]) == (False, 1, False)
    assert all(decision.agrees for decision in decide_again(load_session(result.folder)))


def test_a_stream_that_stays_away_ends_the_session_with_everything_kept(pylsl, cli):
    with sending(outlet("brief", 2, desc=convention()), VALUES):
        result = cli.json(
            "run", "yes-no", "--source", "lsl", "--headless", "--set", "signal.give_up_s=2"
        )
    assert (result["ending"], result["samples_recorded"]) == ("signal lost", 40)


@pytest.mark.parametrize(("rate_hz", "limit_s"), [(10, 2), (1.81, 2), (0.5, 6)])
def test_silence_is_noticed_in_time_and_old_samples_are_called_late(rate_hz, limit_s):
    watchdog = Watchdog(rate_hz, now_s=0)
    watchdog.observe(np.empty(0), now_s=1.1 / rate_hz)
    assert watchdog.state == "ok"
    watchdog.observe(np.empty(0), now_s=limit_s - 0.1)
    assert watchdog.state == "lost"
    assert (watchdog.observe(np.array([0.1]), now_s=10), watchdog.state) == ([], "late")
    assert (len(watchdog.observe(np.array([10.0]), now_s=10)), watchdog.state) == (1, "ok")


def test_a_computers_streams_share_a_clock_correction_that_follows_drift_but_not_noise():
    corrections = ClockCorrections()
    estimates_s = [100.0, 100.0003, None, 100.002]
    assert [corrections.update("a", e) for e in estimates_s] == [100, 100, 100, 100.002]
    assert corrections.update("b", -5.0) == -5


@pytest.mark.parametrize("jump_s", [-3600, 3600])
def test_a_foreign_clock_and_its_jumps_are_brought_onto_ours(jump_s):
    timeline = Timeline(StreamHeader("device", "NIRS", 2, 10, "float32"))
    assert timeline.place(1.7e9 + np.array([0, 0.125]), now_s=50).tolist() == [50, 50.125]
    assert (timeline.place_marker(1.7e9 + 1), timeline.place_marker(51)) == (51, 51)
    after = timeline.place(1.7e9 + jump_s + np.array([0.25, 0.375]), now_s=50.3)
    assert after.tolist() == [51.125, 51.25]
    assert len(timeline.notes) == 2


def test_a_session_publishes_only_when_asked(pylsl, tmp_path):
    def published():
        return {
            s.name(): s for s in pylsl.resolve_streams(1.0) if s.name().startswith("fnirs-bci ")
        }

    silent = fast_session(tmp_path)
    assert published() == {}
    silent.stop()
    silent.run()

    short = [
        "protocol.calibration_trials_per_class=3",
        "protocol.n_questions=2",
        "protocol.most_tries=1",
        "output.lsl=true",
    ]
    session = fast_session(tmp_path, overrides=short)
    inlets = {name.split()[1]: pylsl.StreamInlet(found) for name, found in published().items()}
    for inlet in inlets.values():
        inlet.info(5)
        inlet.open_stream(5)
    result = session.run()

    def pulled(part, count):
        return [inlets[part].pull_sample(5)[0][0] for _ in range(count)]

    assert sorted(pulled("cues", 8)) == ["no"] * 3 + ["trial"] * 2 + ["yes"] * 3
    assert pulled("decisions", 2) == [
        p.decision.withheld or p.decision.answer for p in result.score.predictions
    ]
    assert json.loads(pulled("events", 1)[0])["event"] == "start"


def test_the_feedback_value_is_published_as_it_is_shown(pylsl, tmp_path):
    session = fast_session(tmp_path, "bar-strategy", ["protocol.n_trials=2", "output.lsl=true"])
    inlet = pylsl.StreamInlet(
        pylsl.resolve_byprop("name", "fnirs-bci feedback", timeout=PATIENCE_S)[0]
    )
    inlet.info(5)
    inlet.open_stream(5)
    shown = [sample.shown for sample in load_session(session.run().folder).all_of(ev.LevelShown)]
    assert [inlet.pull_sample(5)[0][0] for _ in range(160)] == shown


def test_the_published_simulator_brings_its_own_cues(pylsl):
    feed = Collector()
    with opened("sim") as simulator:
        publisher = Publisher(simulator, load_config(), "virtual", speed=50, seed=0)
        thread = threading.Thread(target=lambda: publisher.wait_for_reader(30) and publisher.run())
        thread.start()
        try:
            with opened("lsl:virtual") as source:
                feed.gather(source, lambda: len(feed.markers) >= 4)
        finally:
            publisher.stop()
            thread.join()
    assert (source.info.simulated, source.info.montage) == (True, simulator.info.montage)
    assert sorted(marker.label for marker in feed.markers[:4]) == ["no", "no", "yes", "yes"]


def test_the_doctor_finds_streams_and_says_what_is_missing(pylsl, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    with sending(outlet("Aurora", 9), []):
        findings = cli.json("doctor")
    assert "9 columns" in findings["sources"]["lsl:Aurora"]
    assert "pip install" in findings["missing"]["soundcard"]
    assert findings["versions"]["numpy"] == np.__version__


def test_eeg_over_lsl(pylsl):
    values, feed = np.random.default_rng(0).standard_normal((600, 1)).astype("f4"), Collector()
    stream = outlet("amp", 1, 250, [channels({"label": "O1"})], kind="EEG")
    with (
        sending(stream, values, np.arange(600) / 250),
        open_source("lsl", load_config("ssvep"), 0, eeg=True) as source,
    ):
        feed.gather(source, lambda: len(feed) == 600)
    assert (source.info.kind, source.info.columns[0].label, source.info.rate_hz) == (
        "eeg",
        "O1",
        250,
    )
    np.testing.assert_array_equal(feed.samples().values, values)


@pytest.mark.parametrize("ahead_s", [10, 600])
def test_a_sped_up_sender_that_restarts_leaves_a_gap_and_never_turns_the_clock_back(ahead_s):
    timeline, watchdog = Timeline(header_of(stream_info(1))), Watchdog(10, now_s=50)
    sped_up_s = 50 + np.arange(10 * ahead_s) / 10
    assert timeline.place(sped_up_s, now_s=51).tolist() == sped_up_s.tolist()
    watchdog.observe(sped_up_s, 51)
    again_s = timeline.place(58 + np.arange(5) / 10, now_s=58)
    assert again_s[0] == pytest.approx(sped_up_s[-1] + 7)
    assert [gap.n_samples for gap in watchdog.observe(again_s, 58)] == [69]
    assert "went back" in timeline.notes[0]


@pytest.mark.parametrize(
    ("idle", "pulse", "label"), [(0, 7, "task"), (0.02, 4.9, "Trigger"), (4.9, 0.02, "Trigger")]
)
def test_a_column_gives_the_cues_under_a_new_name(pylsl, idle, pulse, label):
    values, feed = np.full((100, 2), float(idle)), Collector()
    values[[30, 31, 32, 70], 1] = pulse
    stream = outlet(f"coded{idle}", 2, desc=[channels({"label": "a"}, {"label": "Trigger"})])
    settings = "input.markers=trigger", "input.labels={7='task'}"
    with sending(stream, values), opened(f"lsl:coded{idle}", *settings) as source:
        feed.gather(source, lambda: len(feed) == 100)
    assert source.brings_cues
    assert [(round(m.time_s, 1), m.label) for m in feed.markers] == [(3, label), (7, label)]


def test_a_stream_of_another_type_is_offered_by_its_name(pylsl):
    stream = outlet("odd", 2, kind="Optical")
    with pytest.raises(UserError, match="If it is one of those, name it as lsl:NAME"):
        opened("lsl", "lsl.wait_s=1.5")
    del stream
