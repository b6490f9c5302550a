import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from stand_ins.made_up import fast_session, run_listening
from stand_ins.tables import FEEDBACK, LOCALISER, flags, table

from fnirs_bci import UserError, load_config
from fnirs_bci.files.snirf.writer import write_snirf
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.processing.chain import Chain
from fnirs_bci.protocol.scenes import Choice, Thermometer
from fnirs_bci.store import block_events as of_blocks
from fnirs_bci.store import events as ev
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import Column, StreamInfo
from fnirs_bci.streams.recording import Recording

LEFT = {"S1", "S2", "S3", "S4"}


def blocks(out, overrides=(), runs=(), **arguments):
    return fast_session(out, "blocks", [*table(*runs), *overrides], **arguments)


def rows_of(path):
    with Path(path).open(encoding="utf-8") as file:
        return [*csv.DictReader(file, delimiter="\t")]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    runs = (LOCALISER, FEEDBACK | {"repeats": 4, "rating": "Good?"})
    return blocks(tmp_path_factory.mktemp("blocks"), ["protocol.scale_um=2"], runs).run()


def test_the_level_and_the_result_are_the_chosen_pairs_against_the_rest_before(finished):
    session = finished.stored
    log, chain = (
        BlockLog(session.events),
        Chain(session.recording.info, load_config("blocks").core.chain),
    )
    assert len(log.pairs) == 3
    assert {pair.partition("-")[0] for pair in log.pairs} <= LEFT
    signal = chain.process(session.recording.samples)
    columns = [2 * n for n, pair in enumerate(chain.pairs) if pair.name in log.pairs]
    row, hbo_um = log.rows[7], signal.values[:, columns].mean(axis=1)
    since_s = signal.times_s - row.onset_s
    hbo_um -= hbo_um[(since_s >= -10) & (since_s < 0)].mean()
    shown = [each.shown for each in session.all_of(ev.TrialLevelShown) if each.trial == 7]
    np.testing.assert_allclose(shown, hbo_um[(since_s >= 0) & (since_s < 15)] / 2, atol=1e-9)
    assert row.hbo_um == pytest.approx(hbo_um[(since_s >= 5) & (since_s < 15)].mean())


def test_results_by_run_and_condition(finished):
    result = finished.to_json()
    runs = result["results"]["runs"]
    assert [(run["name"], run["feedback"]) for run in runs] == [("find", False), ("train", True)]
    assert (runs[0]["rating"], runs[1]["rating"] in range(1, 8)) == (None, True)
    up, down = runs[1]["conditions"]
    assert up["hbo_interval_um"][1] > up["hbo_um"] > 0 > down["hbo_um"]
    assert up["hbr_um"] < 0 < down["hbr_um"]
    assert (result["accuracy"], result["results"]["summary"][:19]) == (None, "Up and down differ:")
    assert load_session(finished.folder).results == finished.results
    tidy = rows_of(finished.folder / "regulation.tsv")
    assert [(row["condition"], float(row["hbo_um"])) for row in tidy[1:]] == [
        ("up", up["hbo_um"]),
        ("down", down["hbo_um"]),
    ]
    assert sum(row["chosen"] == "True" for row in rows_of(finished.folder / "localiser.tsv")) == 3


def test_it_verifies_and_a_changed_sample_does_not(finished):
    assert [each.agrees for each in decide_again(finished.stored)] == [True] * 14
    (session := load_session(finished.folder)).recording.samples.values[500:520, 0] *= 1.01
    assert not all(each.agrees for each in decide_again(session))


def test_the_bids_events_have_each_blocks_run_and_change(cli, finished):
    for folder, more, name in (("open", [], "train"), ("closed", ["--anonymous"], "run 2")):
        cli.ok("export", finished.folder, "--bids", folder, *more)
        (events,) = Path(folder).rglob("*_events.tsv")
        last, described = rows_of(events)[-1], json.loads(events.with_suffix(".json").read_bytes())
        assert (last["run_name"], last["feedback"]) == (name, "continuous")
        expected_um = BlockLog(finished.stored.events).rows[-1].hbo_um
        assert float(last["hbo_um"]) == pytest.approx(expected_um, abs=1e-6)
        assert {*described} == {*last} - {"onset", "duration", "trial_type"}


def test_without_a_response_no_pair_responds_and_nothing_differs(tmp_path):
    result = blocks(tmp_path, source="sim:null").run()
    assert result.results.regulation.localiser_responds is False
    assert result.cautions[0].startswith("No pair responded")
    assert "do not differ" in result.results.remark


def test_a_region_limits_the_choice_and_an_unknown_one_is_refused(tmp_path):
    log = BlockLog(blocks(tmp_path, ["protocol.region=right"], [LOCALISER]).run().stored.events)
    assert not {pair.partition("-")[0] for pair in log.pairs} & LEFT
    with pytest.raises(UserError, match=r"regions are: .*motor_left"):
        blocks(tmp_path, ["protocol.region=occipital"])


@pytest.mark.slow
def test_kept_pairs_spare_the_localiser_unless_none_had_responded(tmp_path):
    def visit(seed, subject="A", source="sim"):
        session = blocks(
            tmp_path, ["protocol.keep_pairs=true"], seed=seed, subject=subject, source=source
        )
        return session.run().results.regulation

    assert visit(1, source="sim:null").localiser_responds is False
    first, second = visit(2), visit(3)
    assert (first.pairs_chosen_by, second.pairs_chosen_by) == ("localiser", "last visit")
    assert (second.pairs, [run.name for run in second.runs]) == (first.pairs, ["train"])
    assert visit(4, "B").pairs_chosen_by == "localiser"


def test_the_experimenter_repeats_the_localiser_changes_the_pairs_and_rates(tmp_path):
    session = blocks(
        tmp_path, runs=(LOCALISER, FEEDBACK | {"repeats": 1, "rating": "Good?"}), tick_s=1
    )
    replies = [
        [ev.Choose("repeat the localiser")],
        [of_blocks.ChoosePairs("", ("S5-D7", "none")), ev.Choose("go on with these pairs")],
    ]

    def reply(event):
        match event:
            case ev.ExperimenterAsked():
                for order in replies.pop(0):
                    session.order(order)
            case ev.SceneShown(Choice(chosen=None)):
                session.order(ev.Choose("7"))

    session.attach_console()
    session.listeners.append(reply)
    found = (result := session.run()).results.regulation
    assert (found.pairs, found.pairs_chosen_by) == (("S5-D7",), "experimenter")
    assert (found.runs[0].conditions[0].blocks, found.runs[1].rating) == (10, 7)
    assert all(each.agrees for each in decide_again(result.stored))


def test_feedback_after_the_block_shows_its_mean_and_nothing_before(tmp_path):
    _, events = run_listening(blocks(tmp_path, runs=[FEEDBACK | {"feedback": "after"}]))
    scenes = [e.scene for e in events if isinstance(e, ev.SceneShown)]
    levels = [e.level for e in events if isinstance(e, of_blocks.BlockMeasured)]
    assert [s.final_level for s in scenes if isinstance(s, Thermometer)] == levels
    assert (len(levels), any(isinstance(e, ev.LevelShown) for e in events)) == (4, False)


def test_a_skipped_block_is_left_out_and_a_repeated_one_is_given_again(tmp_path):
    session, orders = blocks(tmp_path, runs=[FEEDBACK]), {0: ev.SkipTrial(), 2: ev.RepeatTrial()}

    def interrupt(event):
        if isinstance(event, ev.TrialLevelShown) and event.trial in orders:
            session.order(orders.pop(event.trial))

    session.listeners.append(interrupt)
    stored = session.run().stored
    left_out = [row.left_out for row in BlockLog(stored.events).rows]
    assert left_out == ["skipped", None, "repeated", None, None]
    assert all(each.agrees for each in decide_again(stored))


def played(folder, finished, spoil, overrides=(), companions=()):
    """The finished session's recording, changed by `spoil`, with its events as the cues."""
    recording = load_session(finished.folder).recording
    spoil(recording.samples.times_s, recording.samples.values)
    write_snirf(folder / "in.snirf", replace(recording, companions=companions))
    runs = (LOCALISER, FEEDBACK | {"repeats": 4})
    session = blocks(folder, overrides, runs, source=str(folder / "in.snirf"), tick_s=1)
    return session.run().stored


@pytest.mark.parametrize("fault", ["dark", "on the table", "on the table all along"])
def test_a_block_without_signal_shows_no_level_and_does_not_count(tmp_path, finished, fault):
    from_s = (
        0 if fault.endswith("along") else BlockLog(finished.stored.events).rows[-2].onset_s - 14
    )

    def spoil(times_s, values):
        noise = np.random.default_rng(0).normal(0.01, 1e-4, values.shape)
        values[times_s >= from_s] = 0 if fault == "dark" else noise[times_s >= from_s]

    stored = played(tmp_path, finished, spoil)
    n_spoilt = 2 if from_s else 13
    left_out = [row.left_out for row in BlockLog(stored.events).rows]
    assert left_out == [None] * (13 - n_spoilt) + ["no signal"] * n_spoilt
    shown = {each.trial for each in stored.all_of(ev.TrialLevelShown) if each.shown is not None}
    assert shown == {*range(5, 13 - n_spoilt)}


def test_an_accelerometer_marks_movement(tmp_path, finished):
    times_s = np.arange(0, finished.stored.recording.samples.times_s[-1], 0.05)
    shaking = 9.81 + np.random.default_rng(0).normal(0, 0.01, (len(times_s), 1))
    since_s = times_s - BlockLog(finished.stored.events).rows[6].onset_s
    shaking[(since_s > 3) & (since_s < 3.5)] += 1
    info = StreamInfo("acc_x", "auxiliary", 20, (Column("acc_x"),))
    sensor = (Recording(info, Chunk(times_s, shaking)),)
    stored = played(
        tmp_path, finished, lambda *_: None, ["protocol.accelerometer=['acc_x']"], sensor
    )
    assert {r.trial: r.left_out for r in BlockLog(stored.events).rows if r.left_out} == {
        6: "movement"
    }
    assert all(each.agrees for each in decide_again(stored))


def test_the_virtual_subject_keeps_what_it_has_learnt(tmp_path):
    def skill_after(seed, subject, runs):
        session = blocks(tmp_path, runs=runs, seed=seed, subject=subject, tick_s=20)
        return session.run().stored.all_of(ev.VirtualSubjectLearnt)[0].skill

    transfer = [FEEDBACK | {"feedback": "none", "repeats": 1}]
    learnt = skill_after(1, "A", [FEEDBACK | {"repeats": 10}])
    assert learnt > 0.2
    assert (skill_after(2, "A", transfer), skill_after(2, "B", transfer)) == (learnt, 0)


@pytest.mark.slow
def test_the_report_answers_a_reviewer(cli):
    runs = (LOCALISER, FEEDBACK | {"repeats": 4, "name": "<b>train"})
    more = ["sim.vital_signs=true", "cleaning.short_regression=true", "output.report=true"]
    more += ["cleaning.systemic=transfer-function", "cleaning.breathing=breathing"]
    reply = cli.ok(
        "run", "blocks", "--headless", "--fast", "--seed", 1, *flags([*table(*runs), *more])
    )
    assert "guessing" not in reply.out
    (folder,) = Path("sessions").iterdir()
    page = (folder / "report.html").read_text(encoding="utf-8")
    for words in (
        "Up and down differ:",
        "&lt;b&gt;train",
        'alt="contrast"',
        "Short pairs",
        "The same before cleaning",
        "breathing: its spread",
        "other signals explain",
        "on the nearest of S2-D5",
        "breathing from &#39;breathing&#39;",
    ):
        assert words in page
    assert "<b>train" not in page


def test_a_session_that_is_stopped_at_once_has_its_report(cli, tmp_path):
    folders = []
    for _ in range(2):
        session = blocks(tmp_path)
        session.stop()
        folders.append(session.run().folder)
    assert cli.ok("report", *folders).out.count("Written") == 3


def test_a_recordings_lone_event_is_the_localisers_task(tmp_path, data):
    source = str(data / "tapping/sub-01_run-1.nirs")
    found = fast_session(tmp_path, "blocks", [], source=source).run().results.regulation
    assert (found.localiser_responds, found.runs[0].conditions[0].blocks > 9) == (True, True)


def test_an_abandoned_trial_of_another_protocol_is_no_block():
    log = BlockLog([ev.TrialBegan(0, 5.0, 10.0, "yes", None), ev.TrialAbandoned(0, "stall")])
    assert (log.rows, log.regulation().runs) == ([], ())
