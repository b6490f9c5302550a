"""A session reads its own device, and no other. Each sender has a value of its own."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest
from fnirs_bci.drivers.lsl.identity import Kinship, Lineage, Sender
from stand_ins.made_up import Collector, opened
from stand_ins.outlets import channels, convention, live, outlet, sending
from stand_ins.paths import LSL_DEVICE_SCRIPT
from stand_ins.processes import PATIENCE_S, command_running, running, wait_for
from stand_ins.stored import as_stored

from fnirs_bci import UserError, load_config, read_recording
from fnirs_bci.config.sources import open_source
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.live.session import Session
from fnirs_bci.live.watchdog import Watchdog
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_events
from fnirs_bci.streams.chunk import Chunk

OURS, OTHER, RETURNED = 1.0, 2.0, 3.0


def cap(source_id, value, name="Aurora", rate_hz=20, form="float32", **layout):
    stream = outlet(name, 2, rate_hz, convention(**layout), form=form, source_id=source_id)
    return live(stream, value, rate_hz)


def markers(source_id, name="cues"):
    return outlet(name, 1, 0, kind="Markers", form="string", source_id=source_id)


def senders_in(feed):
    return {*feed.samples().values[:, 0]}


def told(feed, words):
    return lambda: any(words in warning for warning in feed.warnings)


def test_the_next_beds_stream_is_never_recorded_and_ours_is_when_it_returns(pylsl, tmp_path):
    def warned(words):
        return any(words in as_stored(event).get("message", "") for event in [*events])

    events = []
    with cap("bed-B", OTHER), ExitStack() as ours, ThreadPoolExecutor(1) as engine:
        ours.enter_context(cap("bed-A", OURS))
        session = Session(load_config("yes-no"), source="lsl:bed-A", out=tmp_path)
        session.listeners.append(events.append)
        outcome = engine.submit(session.run)
        try:
            ours.close()
            wait_for(lambda: warned("'bed-B') is not used: it was there beside ours"))
            session.order(ev.ConfirmDevice())  # which is no way round it
            wait_for(lambda: any(isinstance(event, ev.SignalChanged) for event in [*events]))
            with cap("bed-A", RETURNED):
                wait_for(lambda: {"state": "ok"} in [as_stored(event) for event in [*events]])
        finally:
            session.stop()
        folder = outcome.result(PATIENCE_S).folder
    assert {*read_recording(folder).samples.values[:, 0]} == {OURS, RETURNED}


def test_a_neighbour_without_a_source_id_that_came_late_is_not_taken(pylsl):
    feed = Collector()
    with ExitStack() as ours:
        ours.enter_context(cap("", OURS))
        with opened("lsl:Aurora") as source, cap("", OTHER):
            n_before = len(feed.gather(source, lambda: len(feed)))
            feed.gather(source, lambda: len(feed) > n_before + 15)
            ours.close()
            feed.gather(source, told(feed, "it was there beside ours"))
    assert senders_in(feed) == {OURS}


def test_a_name_with_an_apostrophe_returns_in_another_number_format(pylsl):
    feed = Collector()
    with ExitStack() as ours:
        ours.enter_context(cap("cap-1", OURS, "Anna's cap"))
        with opened("lsl:Anna's cap") as source:
            ours.close()
            with cap("cap-1", RETURNED, "Anna's cap", form="double64"):
                feed.gather(source, lambda: RETURNED in senders_in(feed))
    assert senders_in(feed) == {OURS, RETURNED}


def test_a_sender_that_returns_with_other_wavelengths_is_refused(pylsl):
    feed = Collector()
    with ExitStack() as ours:
        ours.enter_context(cap("bed-A", OURS))
        with opened("lsl:bed-A") as source:
            ours.close()
            with cap("bed-A", OTHER, wavelengths_nm=(690, 830)):
                feed.gather(source, told(feed, "is not used: it has other wavelengths"))
    assert (senders_in(feed), source.awaits_confirmation) == ({OURS}, False)


def test_eeg_with_a_new_source_id_waits_for_the_experimenter(pylsl):
    def amplifier(source_id, value):
        described = [channels({"label": "O1"})]
        return live(outlet("amp", 1, 20, described, kind="EEG", source_id=source_id), value)

    feed = Collector()
    with ExitStack() as ours:
        ours.enter_context(amplifier("first", OURS))
        with open_source("lsl", load_config("ssvep"), 0, eeg=True) as source:
            ours.close()
            with amplifier("second", RETURNED):
                feed.gather(source, lambda: source.awaits_confirmation)
                feed.gather(source, told(feed, "ours had the source id 'first'"))
                assert senders_in(feed) == {OURS}
                source.confirm_device()
                feed.gather(source, lambda: RETURNED in senders_in(feed))
                feed.gather(source, lambda: not source.awaits_confirmation)


def test_only_our_marker_stream_gives_cues_and_it_does_again_when_it_returns(pylsl):
    def send(stream, label):
        assert stream.wait_for_consumers(PATIENCE_S)
        stream.push_sample([label])
        feed.gather(source, lambda: heard.extend(source.take_markers()) or label in heard_labels())

    def heard_labels():
        return [marker.label for _, marker in heard]

    feed, heard = Collector(), []
    with cap("bed-A", OURS), ExitStack() as ours:
        ours.enter_context(sending(first := markers("A", "Anna's cues"), []))
        with (
            opened("lsl") as source,
            sending(alike := markers("B", "Anna's cues"), []),
        ):
            send(first, "first")
            send(alike, "beside")
            with sending(unrelated := markers("C", "PsychoPy"), []):
                send(unrelated, "unrelated")
            ours.close()
            feed.gather(source, told(feed, "it was there beside ours"))
            send(alike, "instead")
            with sending(returned := markers("A", "Anna's cues"), []):
                send(returned, "returned")
    assert [marker.label for marker in feed.markers] == ["first", "returned"]
    assert [name for name, _ in heard] == [
        *("Anna's cues", "Anna's cues (2)", "PsychoPy", "Anna's cues (2)", "Anna's cues")
    ]


def test_two_marker_streams_of_one_name_need_a_choice(pylsl):
    with (
        cap("bed-A", OURS),
        sending(markers("A"), []),
        sending(markers("B"), []),
        pytest.raises(UserError, match=r"2 marker streams of one name.*--markers"),
    ):
        opened("lsl")


def sender(created_s=0.0, host="pc", label="a", nm=760, unit="V", **header):
    described = f"<label>{label}</label><wavelength>{nm}</wavelength><unit>{unit}</unit>"
    desc = fromstring(f"<desc><channels><channel>{described}</channel></channels></desc>")
    usual = StreamHeader("Aurora", "NIRS", 1, 10, "float32", "A", desc)
    return Sender(f"uid {created_s}", host, created_s, replace(usual, **header))


@pytest.mark.parametrize(
    ("changes", "kinship", "words"),
    [
        ({}, Kinship.SAME, ""),
        ({"format": "double64"}, Kinship.SAME, ""),
        ({"source_id": "B"}, Kinship.UNSURE, "source id"),
        ({"source_id": ""}, Kinship.UNSURE, "source id"),
        ({"name": "Aurora 2"}, Kinship.UNSURE, "was called"),
        ({"host": "next bed"}, Kinship.UNSURE, "computer"),
        ({"rate_hz": 20}, Kinship.OTHER, "20 Hz"),
        ({"n_columns": 2}, Kinship.OTHER, "2 columns"),
        ({"label": "b"}, Kinship.OTHER, "labels"),
        ({"nm": 690}, Kinship.OTHER, "wavelengths"),
        ({"unit": "mV"}, Kinship.OTHER, "units"),
        ({"format": "string"}, Kinship.OTHER, "text"),
    ],
)
def test_what_a_returning_sender_may_change(changes, kinship, words):
    lineage = Lineage(sender())
    lineage.note_alive(50)
    judgement = lineage.judge(sender(60, **changes))
    assert (judgement.kinship, words in judgement.reason) == (kinship, True)


@pytest.mark.parametrize(("source_id", "restarted"), [("B", Kinship.OTHER), ("A", Kinship.UNSURE)])
def test_a_neighbour_that_restarts_is_not_taken_for_ours(source_id, restarted):
    lineage = Lineage(sender())
    lineage.note_alive(50)
    assert lineage.judge(sender(40, source_id=source_id)).kinship is Kinship.OTHER
    assert lineage.judge(sender(60, source_id=source_id)).kinship is restarted


def test_a_stall_does_not_count_as_time_without_signal():
    watchdog, nothing = Watchdog(10, now_s=0), Chunk.empty(1).times_s
    watchdog.observe(nothing, now_s=600)
    assert watchdog.outage_s < 1
    for tick in range(100):
        watchdog.observe(nothing, now_s=600 + tick / 10)
    assert watchdog.outage_s == pytest.approx(10, abs=0.5)


@pytest.mark.posix
def test_a_session_that_was_frozen_beyond_give_up_s_goes_on_and_has_lost_nothing(cli, pylsl):
    def n_recorded():
        return len(read_recording(file).samples) if file.stat().st_size > 6000 else 0

    device = (sys.executable, LSL_DEVICE_SCRIPT, "frozen", 0)
    flags = ["--source", "lsl:device", "--markers", "none", "--set", "lsl.wait_s=30"]
    flags += ["--set", "signal.give_up_s=2", "--set", "output.report=false"]
    with (
        running(*device, stdout=subprocess.DEVNULL),
        command_running("run", "yes-no", "--headless", *flags) as session,
    ):
        (file,) = wait_for(lambda: list(Path().glob("sessions/*/recording.xdf")))
        n_before = wait_for(n_recorded)
        session.send_signal(signal.SIGSTOP)
        time.sleep(3)
        session.send_signal(signal.SIGCONT)
        wait_for(lambda: n_recorded() > n_before + 90 or session.poll() is not None)
        session.send_signal(signal.SIGINT)
        session.wait(PATIENCE_S)
    counted = read_recording(file).samples.values[:, -1]
    assert counted.tolist() == [*range(len(counted))]
    assert as_stored(load_events(file.parent)[-1]) == {"ending": "stopped"}
