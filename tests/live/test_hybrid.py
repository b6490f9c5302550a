import itertools
import json
import time
from pathlib import Path

import mne
import numpy as np
import pytest
from stand_ins.artefacts import alter, white_noise
from stand_ins.made_up import fast_session, run_listening
from stand_ins.orthoses import Firmware, Plugged

from fnirs_bci import UserError, evaluate, load_config, load_model, train
from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.ssvep.detector import SsvepDetector, SsvepSettings
from fnirs_bci.decoding.switch.detector import BrainSwitch, SwitchModel, SwitchSettings
from fnirs_bci.decoding.switch.training import rarely_exceeded
from fnirs_bci.files.read import read_eeg
from fnirs_bci.gui.subject.window import SubjectWindow
from fnirs_bci.live.orders import ChangeThreshold, EmergencyStop, PlaceHand, ReleaseStop
from fnirs_bci.live.session import Session
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.protocol.scenes import Gaze
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.clock import RealClock
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.montage import Montage, Pair
from fnirs_bci.views.self_paced_log import SelfPacedLog

pytestmark = pytest.mark.xdist_group("hybrid")  # they share one calibration
ONE_BLOCK = ["protocol.blocks=1", "protocol.rest_s=5"]


@pytest.fixture(scope="module")
def default_run(tmp_path_factory):
    return fast_session(tmp_path_factory.mktemp("hybrid"), "hybrid", []).run()


@pytest.fixture
def model(default_run):
    return load_model(default_run.folder)


def test_three_blocks_with_no_movement_while_off(default_run):
    result, session = default_run.to_json(), load_session(default_run.folder)
    assert (result["blocks_completed"], result["moves_while_off"]) == (3, 0)
    stops = [int(p.position) for p in session.all_of(ev.HandMoved) if p.position % 1 == 0]
    assert stops == [2, 3, 4, 3, 2, 1] * 3
    # The subject did stare at the lights while control was off.
    refusals = [command.refused for command in session.all_of(ev.LightDetected)]
    table = result["results"]["detections"]
    assert result["ssvep_ignored"] == refusals.count("control is off")
    assert table["resting"]["ssvep_ignored"] > 5
    columns = [key for key in table["active"] if key.startswith("ssvep")]
    assert sum(row[key] for row in table.values() for key in columns) == len(refusals)
    assert table["active"]["ssvep_true"] == 18
    # As in the thesis's table, switching off belongs to the rest that follows it.
    assert [row["switch_true"] - row["switch_false"] for row in table.values()] == [3, 3]
    assert table["resting"]["seconds"] > 180 + 3
    n_false = result["switch_false"]
    assert result["switch_accuracy"] == (6 + n_false) / (6 + 2 * n_false)
    assert result["switch_false"] == sum(row["switch_false"] for row in table.values())
    assert {decision.agrees for decision in decide_again(session)} == {True}
    assert (default_run.folder / "recording.snirf").exists()


@pytest.mark.slow
def test_the_same_against_the_firmware_on_a_terminal(cli, default_run):
    with Plugged(Firmware) as far_end:
        flags = (
            "--headless",
            "--fast",
            "--hand-at",
            1,
            "--seed",
            2,
            "--set",
            f"orthosis.port={far_end.port}",
        )
        result = cli.json("run", "hybrid", "--model", default_run.folder, *flags)
    assert (result["blocks_completed"], result["moves_while_off"]) == (3, 0)
    stops = [p for p, _ in itertools.groupby(p for _, p in far_end.track if p % 100 == 0)]
    assert stops == [100] + [200, 300, 400, 300, 200, 100] * 3


@pytest.mark.slow
def test_the_published_rule_runs_on_an_ssvep_model_from_before(tmp_path, model):
    gazes_only = model.model_copy(update={"switch": None})
    result = fast_session(tmp_path, "hybrid-published", ONE_BLOCK, model=gazes_only).run()
    assert (load_model(result.folder).switch.rule, load_model(result.folder).ssvep) == (
        "published",
        model.ssvep,
    )
    assert (result.to_json()["blocks_completed"], result.to_json()["moves_while_off"]) == (1, 0)


def test_an_event_file_replaces_the_cues_of_a_sessions_eeg(tmp_path, default_run):
    (tmp_path / "mine.tsv").write_text("onset\ttrial_type\n5\trest\n20\t13\n")
    eeg = read_eeg(default_run.folder, InputSettings(events=tmp_path / "mine.tsv"))
    assert (eeg.info.kind, eeg.event_counts) == ("eeg", {"13": 1, "rest": 1})


def test_the_published_rule_has_the_studys_periods():
    pair = Pair("S1", "D1")
    model = SwitchModel(
        rule="published",
        recipe=Recipe(),
        montage=Montage((pair,), ()),
        pair_names=["S1-D1"],
        spatial=[-1, 0],
        temporal=[],
        threshold=1,
        hit_share=1,
    )
    times_s = np.arange(800) / 10
    hbo = -2.0 * ((times_s >= 10) + (times_s >= 30) * 1 + (times_s >= 35)) - 0.05 * times_s
    switch = BrainSwitch(model, [pair], 10, SwitchSettings(dwell_s=0))
    readings = switch.process(Chunk(times_s, np.c_[hbo, 0 * hbo]))
    # Nothing before second 18. The step at 35 falls in the black screen, and 38 begins a period.
    assert [r.time_s for r in readings if r.toggled] == [30]
    assert [r.deaf for r in readings[295:385:20]] == [False, True, True, True, True]
    drift = np.array([r.value for r in readings[460:]])
    assert (times_s[460:][np.flatnonzero(np.diff(drift) < 0) + 1]).tolist() == [54, 62, 70, 78]


def interrupted(tmp_path, model, interrupt):
    """One block, in which `interrupt` is called as the first step begins."""
    session = fast_session(
        tmp_path, "hybrid", [*ONE_BLOCK, "protocol.timeout_s=100"], tick_s=0.25, model=model
    )
    moments = []

    def on_event(event):
        if isinstance(event, ev.LightDetected) and not event.refused and not moments:
            moments.append(event.time_s)
            interrupt(session, event.time_s)

    session.listeners.append(on_event)
    result, events = run_listening(session)
    return result, events, moments[0]


def times_of(events, kind):
    return np.array([event.time_s for event in events if isinstance(event, kind)])


def test_the_emergency_stop_halts_a_step_and_holds_until_it_is_released(tmp_path, model):
    def stop_for_50_s(session, start_s):
        session.order(EmergencyStop())
        session.listeners.append(
            lambda event: 50 <= event.time_s - start_s < 50.2 and session.order(ReleaseStop())
        )

    result, events, start_s = interrupted(tmp_path, model, stop_for_50_s)
    moved_s = times_of(events, ev.HandMoved) - start_s
    assert not ((moved_s > 0.5) & (moved_s < 50)).any()
    assert (
        1
        < [e.position for e in events if isinstance(e, ev.HandMoved) and e.time_s < start_s + 1][-1]
        < 2
    )
    assert (result.to_json()["blocks_completed"], result.to_json()["moves_while_off"]) == (1, 0)


@pytest.mark.parametrize(("stream", "words"), [(0, "No fNIRS signal"), (1, "No EEG signal")])
@pytest.mark.slow
def test_a_stalled_signal_switches_control_off(tmp_path, model, stream, words):
    def stall_for_20_s(session, start_s):
        acquisition = session._engine.acquisition
        push = acquisition.push

        def leaky(chunk, number=0):
            lost = (chunk.times_s > start_s) & (chunk.times_s < start_s + 20) & (number == stream)
            push(chunk[~lost], number)

        acquisition.push = leaky

    result, events, start_s = interrupted(tmp_path, model, stall_for_20_s)
    halted_s = next(e.time_s for e in events if isinstance(e, ev.SafetyNote) and e.words == words)
    assert halted_s - start_s <= 2
    back_on_s = next(
        e.time_s for e in events if isinstance(e, ev.SwitchToggled) and e.time_s > halted_s and e.on
    )
    assert not (
        (times_of(events, ev.HandMoved) > halted_s) & (times_of(events, ev.HandMoved) < back_on_s)
    ).any()
    assert back_on_s > start_s + 20
    assert {decision.agrees for decision in decide_again(load_session(result.folder))} == {True}


def halts_in(events):
    return [(e.time_s, e.halt) for e in events if isinstance(e, ev.Halted) and e.halt]


@pytest.mark.slow
def test_a_stop_darkens_the_lights_holds_the_blocks_clock_and_shows_in_the_results(tmp_path, model):
    lights = []

    def stop_for_150_s(session, start_s):  # longer than the block's timeout
        def release(event):
            if event.time_s - start_s >= 150 and not lights:
                lights.append(session.procedure._actuator._device.lights_chz)
                session.order(ReleaseStop())

        session.order(EmergencyStop())
        session.listeners.append(release)

    result, events, _ = interrupted(tmp_path, model, stop_for_150_s)
    totals = result.to_json()
    assert (lights, totals["blocks_completed"], totals["emergency_stops"]) == ([[0, 0]], 1, 1)
    assert totals["stopped_s"] == pytest.approx(150, abs=1)
    counted_s = sum(row["seconds"] for row in result.results.detections.values())
    assert counted_s == pytest.approx(events[-1].time_s - 150, abs=2)
    assert "1 emergency stop held the session for 150 s" in result.results.remark


@pytest.mark.slow
def test_a_stop_in_calibration_holds_the_protocol_and_its_cue_is_given_again(tmp_path):
    brief = [
        "protocol.calibration_trials_per_class=2",
        "protocol.switch_trials=4",
        "protocol.blocks=0",
    ]
    session = fast_session(tmp_path, "hybrid", brief)
    session.listeners.append(
        lambda e: (
            isinstance(e, ev.CueGiven) and e.trial in (1, 10) and session.order(EmergencyStop())
        )
    )
    sleep = session.clock.sleep_until
    session.clock.sleep_until = lambda t: (sleep(t), t % 40 < 0.5 and session.order(ReleaseStop()))
    result, events = run_listening(session)
    labels = [e.label for e in events if isinstance(e, ev.CueGiven)]
    assert [e.trial for e in events if isinstance(e, ev.TrialAbandoned)] == [1, 10]
    assert (len(labels), labels[1], labels[10]) == (8 + 4 + 2, labels[2], "task")
    assert len(load_session(result.folder).recording.markers) == 8 + 4


@pytest.mark.slow
def test_a_cap_that_comes_off_halts_the_hand_for_as_long_as_it_is_off(tmp_path, model):
    def take_off(session, start_s):
        alter(session.source, white_noise(0.01), start_s, np.inf)

    result, events, start_s = interrupted(tmp_path, model, take_off)
    halted_s = next(time_s for time_s, why in halts_in(events) if why == "No fNIRS contact")
    assert halted_s - start_s < 13
    later = [e for e in events if e.time_s > halted_s]
    assert [e for e in later if isinstance(e, ev.SwitchToggled) and e.on] == []
    assert {e.refused for e in later if isinstance(e, ev.LightDetected)} <= {"control is off"}
    assert result.to_json()["moves_while_off"] == 0


@pytest.mark.slow
def test_control_goes_off_by_itself_when_the_subject_falls_asleep(tmp_path, model):
    def fall_asleep(session, _):
        session.source._first.subject.is_asleep = True
        session.source._second._user.fall_asleep(session.clock.now_s())

    result, events, _ = interrupted(tmp_path, model, fall_asleep)
    (span,) = SelfPacedLog(events).on
    last_step_s = max(e.time_s for e in events if isinstance(e, ev.LightDetected) and not e.refused)
    assert span.end_s - last_step_s == pytest.approx(60, abs=0.5)
    assert (result.to_json()["idle_offs"], result.to_json()["blocks_completed"]) == (1, 0)
    assert {decision.agrees for decision in decide_again(load_session(result.folder))} == {True}


def test_a_toggle_that_was_meant_to_switch_off_does_not_switch_on_again(tmp_path, model):
    def time_out_during_the_task(event):
        hand_control = session.procedure._conductor and session.procedure._conductor.hand_control
        has_just_begun = event.time_s - session.source._first._user._tried_s < 1
        if has_just_begun and hand_control.gate.on:
            hand_control._idle_off_s = 0

    session = fast_session(
        tmp_path,
        "hybrid",
        [*ONE_BLOCK, "protocol.rest_s=30", "sim.response_um=4"],
        model=model,
        seed=3,
    )
    session.listeners.append(time_out_during_the_task)
    result, events = run_listening(session)
    toggles = [event.words for event in events if isinstance(event, ev.SwitchToggled)]
    assert toggles == ["Control on", "Toggle ignored: control has just gone off by itself"]
    assert not SelfPacedLog(events).is_on
    assert result.results.detections["resting"]["switch_ignored"] == 1


@pytest.mark.parametrize("tail", ["exponential", "rayleigh"])
def test_the_threshold_keeps_its_rate_of_false_toggles_whatever_the_tail(tail):
    """Ten peaks a minute, and four minutes to learn from. Gaussian noise has Rayleigh peaks."""
    rng = np.random.default_rng(0)
    levels = np.array([rarely_exceeded(getattr(rng, tail)(1, 40), 4, 0.02) for _ in range(2000)])
    per_minute = 10 * np.exp(-levels if tail == "exponential" else -(levels**2) / 2).mean()
    assert (
        per_minute == pytest.approx(0.02, rel=0.15) if tail == "exponential" else per_minute < 0.02
    )


def test_a_jolt_cannot_switch_control_on(tmp_path, model):
    session = fast_session(
        tmp_path, "hybrid", [*ONE_BLOCK, "protocol.timeout_s=100"], source="sim:null", model=model
    )
    for at_s, size in ((30, 0.3), (60, -0.3), (90, 0.3)):
        alter(
            session.source,
            lambda c, at_s=at_s, size=size: (
                c.values * np.exp(np.c_[c.times_s > at_s] * [size, -2 * size])
            ),
            0,
            np.inf,
        )
    _, events = run_listening(session)
    assert {e.words for e in events if isinstance(e, ev.SwitchToggled)} == {
        "Toggle ignored: movement"
    }


@pytest.mark.slow
@pytest.mark.parametrize("hang_s", [0.4, 1.0])
def test_a_hang_switches_control_off_with_a_recorded_reason(tmp_path, model, hang_s):
    with Plugged(Firmware) as far_end:
        config = load_config("hybrid", [*ONE_BLOCK, f"orthosis.port={far_end.port}"])
        session = Session(
            config,
            model=model,
            out=tmp_path,
            seed=1,
            clock=RealClock(15),
            ask_hand_position=lambda: 1,
        )
        watch, hung = session.source.watch, []

        def hang_once(time_s, scene):  # on the engine's thread
            watch(time_s, scene)
            if getattr(scene, "on", False) and not hung:
                hung.append(time_s)
                time.sleep(hang_s)
            elif hung and not getattr(scene, "on", True):
                session.stop()

        session.source.watch = hang_once
        _, events = run_listening(session)
    reason = next(why for time_s, why in halts_in(events) if time_s > hung[0])
    # The orthosis gives up sooner than the engine calls it a stall.
    others = ["The orthosis does not answer", "No fNIRS signal"] if hang_s < 0.5 else []
    assert reason in ["The program stalled", *others]


@pytest.mark.parametrize(
    ("order", "is_opened"), [(ev.Note("Tired"), True), (EmergencyStop(), False)]
)
def test_the_hand_is_opened_slowly_at_the_end_unless_it_is_held(tmp_path, model, order, is_opened):
    def end_when_closed(session, _):
        def end(event):
            if isinstance(event, ev.HandMoved) and event.position == 4:
                session.order(order)
                session.stop()

        session.listeners.append(end)

    result, events, _ = interrupted(tmp_path, model, end_when_closed)
    *_, closed, last = [event for event in events if isinstance(event, ev.HandMoved)]
    assert last.position == (1 if is_opened else 4)
    assert (last.time_s - closed.time_s > 5) == is_opened
    assert ["left at position 4" in words for words in result.cautions] == [True] * (not is_opened)


def test_a_position_cannot_be_confirmed_during_an_emergency_stop(tmp_path, model):
    driven = []

    def reset_and_confirm(session, start_s):
        actuator = session.procedure._actuator
        actuator._device = type(actuator._device)()
        orders = [EmergencyStop(), PlaceHand(3), ReleaseStop(), PlaceHand(1)]

        def next_order(event):
            if orders and event.time_s > start_s + 2 * (1 + len(driven)):
                driven.append(actuator._device.driven)
                session.order(orders.pop(0))

        session.listeners.append(next_order)

    _, events, _ = interrupted(tmp_path, model, reset_and_confirm)
    assert driven == [False] * 4
    assert [e.words for e in events if "confirmed" in getattr(e, "words", "")] == [
        "The hand is confirmed at 1"
    ]


def test_a_real_orthosis_needs_the_hands_position_before_anything_is_recorded(cli):
    with Plugged(Firmware) as far_end:
        assert "--hand-at" in cli.error(
            "run", "hybrid", "--headless", "--set", f"orthosis.port={far_end.port}"
        )
        assert (far_end.device.pulse_us, Path("sessions").exists()) == (0, False)


def test_each_change_of_the_threshold_is_recorded_and_replayed(tmp_path, model):
    result, events, _ = interrupted(
        tmp_path, model, lambda s, _: [s.order(ChangeThreshold(raises=False)) for _ in range(12)]
    )
    changes = [e.threshold for e in events if isinstance(e, ev.ThresholdChanged)]
    assert changes == pytest.approx([model.switch.threshold / 1.1**n for n in range(1, 13)])
    assert {decision.agrees for decision in decide_again(load_session(result.folder))} == {True}
    stored = json.loads((result.folder / "model.json").read_text())
    stored["switch"]["threshold"] *= 50
    (result.folder / "model.json").write_text(json.dumps(stored))
    assert False in {decision.agrees for decision in decide_again(load_session(result.folder))}


@pytest.mark.parametrize("channels", ['["O1"]', "[]"])
def test_ssvep_alone_finds_a_light_that_runs_fast_and_ignores_closed_eyes(tmp_path, channels):
    overrides = [
        "sim.light_error=0.025",
        "sim.ssvep_uv=2.5",
        f"ssvep.channels={channels}",
        "protocol.trials_per_class=5",
    ]
    result = fast_session(tmp_path, "ssvep", overrides).run()
    assert load_model(result.folder).ssvep.frequencies_hz == pytest.approx([8.2, 13.325], abs=0.03)
    found = result.results.findings
    assert (found["right"] >= 8, found["wrong"], found["false_commands"] <= 1) == (True, 0, True)
    assert {decision.agrees for decision in decide_again(load_session(result.folder))} == {True}
    assert train([result.folder], load_config("ssvep")).classes == ("8", "13", "rest")


def test_real_ssvep_beats_the_baseline(data):
    config, counts = load_config("ssvep"), []
    for first in sorted(data.glob("ssvep/*_run-1_raw.fif")):
        second = first.with_name(first.name.replace("run-1", "run-2"))
        commands = evaluate([second], config, train([first], config)).to_json()["commands"]
        # Scored here, from the commands alone.
        for cue in mne.read_annotations(second):
            found = [c["label"] for c in commands if 2 <= c["time_s"] - cue["onset"] < 6.5]
            if cue["description"] == "rest":
                counts += ["false"] * len(found)
            elif found:
                counts.append("right" if found[0] == cue["description"] else "wrong")
    assert counts.count("right") >= 88
    assert counts.count("wrong") <= 4
    assert counts.count("false") <= 3


def test_live_commands_equal_evaluates_however_the_eeg_is_cut(cli, data):
    first, second = sorted(data.glob("ssvep/sub-03_*"))
    cli.ok("train", first, "--config", "ssvep", "--model", "m.json")
    offline = cli.json("evaluate", second, "--model", "m.json")
    live = cli.json("run", "ssvep", "--source", second, "--model", "m.json", "--fast", "--headless")
    assert live["predictions"] == offline["predictions"]
    recording = read_eeg(second, InputSettings())
    detector = SsvepDetector(load_model("m.json").ssvep, recording.info, SsvepSettings())
    early = [
        c
        for at in range(0, 50_000, 1111)
        for c in detector.process(recording.samples[at : at + 1111])
    ]
    assert (
        [(c.time_s, c.label) for c in early]
        == [(c["time_s"], c["label"]) for c in offline["commands"]][: len(early)]
        != []
    )
    assert cli.json("evaluate", first, "--config", "ssvep")["trials"] == 32
    assert "SSVEP model" in cli.error("run", "yes-no", "--model", "m.json", "--headless")
    assert "preset ssvep" in cli.error("evaluate", first)


@pytest.mark.parametrize("ending", ["edf", "bdf"])
def test_edf_and_bdf_with_a_trigger_channel(tmp_path, ending):
    signals = np.zeros((2, 1024), dtype="<i4")
    signals[0], signals[1, 512:520] = np.arange(1024) % 100, 13
    width, top = {"edf": (2, 32767), "bdf": (3, 8388607)}[ending]
    fields = [
        ("", 160),
        ("01.01.2000.00.00", 16),
        (768, 8),
        ("24BIT" * (width == 3), 44),
        (4, 8),
        (1, 8),
        (2, 4),
    ]
    fields += [("O1", 16), ("Status", 16), ("", 160), ("uV", 8), ("", 8)]
    fields += [(limit, 8) for limit in (-top - 1, -top - 1, top, top) * 2] + [
        ("", 160),
        (256, 8),
        (256, 8),
        ("", 64),
    ]
    header = {"edf": b"0       ", "bdf": b"\xffBIOSEMI"}[ending] + "".join(
        f"{v:<{n}}" for v, n in fields
    ).encode()
    records = (
        signals.reshape(2, 4, 256).transpose(1, 0, 2).copy().view("u1").reshape(-1, 4)[:, :width]
    )
    (tmp_path / f"eeg.{ending}").write_bytes(header + records.tobytes())
    recording = read_eeg(tmp_path / f"eeg.{ending}", InputSettings())
    assert (recording.info.rate_hz, [(m.time_s, m.label) for m in recording.markers]) == (
        256,
        [(2, "13")],
    )
    np.testing.assert_allclose(recording.samples.values[:, 0], signals[0] * 1e-6)


@pytest.mark.slow
def test_flicker_needs_consent_and_enough_frames(cli, qapp, monkeypatch):
    from PyQt6.QtWidgets import QMessageBox

    from fnirs_bci.gui.subject.flicker import brightness, require_frame_rate

    flags = (
        "run",
        "ssvep",
        "--set",
        "screen.flicker=true",
        "--set",
        "ssvep.frequencies_hz=[8, 25]",
    )
    for reply, words in (
        (QMessageBox.StandardButton.No, "declined"),
        (QMessageBox.StandardButton.Yes, "25 Hz needs 100"),
    ):
        monkeypatch.setattr(QMessageBox, "warning", lambda *_, reply=reply: reply)
        assert words in cli.error(*flags)
    assert not Path("sessions").exists()
    require_frame_rate(np.arange(200) / 200, 60, [8, 13])
    with pytest.raises(UserError, match="reaches 30"):
        require_frame_rate(np.cumsum([1 / 60] * 50 + [1 / 30] * 5), 60, [8, 13])
    light = [brightness(13, 1e5 + frame / 60) ** 2.2 for frame in range(60)]
    assert np.abs(np.fft.rfft(light))[1:].argmax() + 1 == 13


def test_the_keys_reach_the_session(qtbot):
    from PyQt6.QtCore import Qt

    window, orders = SubjectWindow(ScreenSettings()), []
    qtbot.addWidget(window)
    window.ordered.connect(orders.append)
    window.stop_keys.arm(with_space=True)
    with qtbot.waitActive(window):
        window.activateWindow()
    qtbot.keyClick(window, Qt.Key.Key_Space)
    qtbot.keyClick(window, Qt.Key.Key_R, Qt.KeyboardModifier.ControlModifier)
    qtbot.keyClick(window, Qt.Key.Key_Up)
    qtbot.keyClick(window, Qt.Key.Key_2, Qt.KeyboardModifier.ControlModifier)
    assert orders == [EmergencyStop(), ReleaseStop(), ChangeThreshold(raises=True), PlaceHand(2)]


def test_the_stop_ends_the_screens_flicker_until_it_is_released(qtbot):
    qtbot.addWidget(window := SubjectWindow(ScreenSettings()))
    window.flicker = True
    window.follow(ev.SceneShown(Gaze((8.0, 13.0))))

    def flickers():
        place = int(0.275 * window.width()), int(0.42 * window.height())
        return len({window.grab().toImage().pixel(*place) for _ in range(30)}) > 1

    assert flickers()
    window.stop_keys.pressed.emit()
    assert not flickers()
    window.follow(ev.StopReleased(""))
    assert flickers()
