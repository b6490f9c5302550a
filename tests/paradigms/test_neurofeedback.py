from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import ttest_ind
from stand_ins.made_up import fast_session, run_listening
from stand_ins.stored import as_stored

from fnirs_bci import UserError, evaluate, load_config, load_model, read_recording
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.processing.chain import Chain
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session

FEW = ["protocol.n_trials=12", "sim.rate_hz=4"]
BY_HAND = ["feedback.direction=down", "feedback.gain_per_um=0.5", "feedback.boundary_um=-0.2"]


def test_the_level_is_hbo_by_the_thesiss_chain_with_the_scale_set_by_hand(tmp_path):
    session = load_session(fast_session(tmp_path, "basket", [*FEW, *BY_HAND]).run().folder)
    recording, trial = session.recording, session.all_of(ev.CueGiven)[3]
    unfiltered = load_config("yes-no", ["chain.lowpass_hz=0"]).core.chain
    hbo = Chain(recording.info, unfiltered).process(recording.samples).values[:, 0]
    detrended = hbo - np.convolve(hbo, np.ones(40) / 40)[: len(hbo)]
    smooth = np.convolve(detrended, np.ones(3) / 3)[: len(hbo)]
    first = int(np.ceil(trial.onset_s * 4))
    value_um = smooth[first : first + 32] - smooth[first - 16 : first].mean()
    levels = [sample.level for sample in session.all_of(ev.LevelShown) if sample.trial == 3]
    np.testing.assert_allclose(levels, -0.5 * (value_um + 0.2), atol=1e-9)
    assert session.all_of(ev.TrialDecided)[3].decision.level == pytest.approx(np.mean(levels[-4:]))
    assert [phase.name for phase in session.all_of(ev.PhaseEntered)] == ["online"]


def test_the_scale_comes_from_a_calibration_and_one_part_can_be_overridden(tmp_path):
    learnt, changed = (
        fast_session(tmp_path, "bar", [*FEW, *more])
        .run()
        .stored.all_of(ev.ModelTrained)[0]
        .report.scale
        for more in ([], ["feedback.gain_per_um=7"])
    )
    assert learnt.direction == "down"
    assert learnt.boundary_um < 0
    assert changed == replace(learnt, gain_per_um=7, boundary_um=pytest.approx(learnt.boundary_um))


@pytest.mark.slow
def test_the_three_phases_follow_on_from_one_another(tmp_path):
    strategies = 'protocol.strategies=["Sums", "=Music"]'
    first = fast_session(tmp_path, "bar-strategy", [*FEW, strategies], subject="A", seed=1).run()
    assert [(row["strategy"], row["trials"]) for row in first.results.findings["strategies"]] == [
        ("Sums", 6),
        ("=Music", 6),
    ]
    assert [e.results for e in load_session(first.folder).all_of(ev.Finished)] == [first.results]
    # Trials of two strategies calibrate neither of them. Those of the subject's own do.
    fast_session(tmp_path, "bar-strategy", FEW, subject="A", seed=1).run()

    second, events = run_listening(
        fast_session(tmp_path, "bar", ["sim.rate_hz=4"], subject="A", seed=2)
    )
    assert [event.name for event in events if isinstance(event, ev.PhaseEntered)] == ["online"]
    assert (
        next(e.report.scale.direction for e in events if isinstance(e, ev.ModelTrained)) == "down"
    )
    task, rest = (
        [p.decision.level for p in second.score.scored if p.label == label and p.decision.level]
        for label in ("task", "rest")
    )
    assert second.results.findings["p_value"] == pytest.approx(ttest_ind(task, rest).pvalue)
    assert second.results.findings["move_on"]

    third = fast_session(tmp_path, "basket", FEW, subject="A", seed=3).run()
    model = load_model(third.folder)
    assert model.training_trials == {"task": 32, "rest": 32}
    assert evaluate([third.folder], load_config("basket"), model).score == third.score


def test_a_subject_with_no_response_is_not_told_to_move_on(tmp_path):
    assert (
        not fast_session(tmp_path, "bar", FEW, source="sim:null").run().results.findings["move_on"]
    )


@pytest.fixture
def study(tmp_path):
    donor = fast_session(tmp_path, "basket", [*FEW, *BY_HAND], seed=5).run().folder
    (tmp_path / "groups.csv").write_text(f"Subject;Donor\nreal;None\nsham;{donor.name}\n")
    return donor, [*FEW, *BY_HAND, f"feedback.allocation_file='{tmp_path / 'groups.csv'}'"]


def test_sham_shows_the_donors_feedback_and_records_both(tmp_path, study):
    donor, overrides = load_session(study[0]), study[1]
    real, sham = (
        load_session(fast_session(tmp_path, "basket", overrides, subject=name).run().folder)
        for name in ("real", "sham")
    )
    assert [s.all_of(ev.Started)[0].group for s in (real, sham)] == ["true feedback", "sham"]
    true = [sample.level for sample in sham.all_of(ev.LevelShown)]
    shown = [sample.shown for sample in sham.all_of(ev.LevelShown)]
    assert true == [sample.shown for sample in real.all_of(ev.LevelShown)] != shown

    def finals(session, label):
        labels = {trial.trial: trial.label for trial in session.all_of(ev.CueGiven)}
        return [
            d.decision.level for d in session.all_of(ev.TrialDecided) if labels[d.trial] == label
        ]

    assert [finals(sham, label) for label in ("task", "rest")] == [
        finals(donor, label) for label in ("task", "rest")
    ]
    assert [decision.agrees for decision in decide_again(sham)] == [True] * 12
    np.testing.assert_array_equal(*(read_recording(s.folder).samples.values for s in (real, sham)))


def test_nothing_that_the_experimenter_is_told_gives_the_group_away(tmp_path, study):
    told = {}
    for name in ("real", "sham"):
        result, events = run_listening(fast_session(tmp_path, "basket", study[1], subject=name))
        hits = [as_stored(e)["hit"] for e in events if as_stored(e).get("hit") is not None]
        assert result.score.accuracy == np.mean(hits)
        config = (result.folder / "config.toml").read_text()
        assert study[0].name not in config
        told[name] = [
            (type(event), [key for key, value in as_stored(event).items() if value is not None])
            for event in events
        ]
    assert told["real"] == told["sham"]
    assert not {"group", "true"} & {key for _, keys in told["sham"] for key in keys}
    assert (ev.TrialLevelShown, ["shown", "trial", "since_s"]) in told["sham"]


def test_a_bad_allocation_fails_for_both_groups_alike(tmp_path, study):
    with pytest.raises(UserError, match="no row for the subject 'other'"):
        fast_session(tmp_path, "basket", study[1], subject="other")
    with (tmp_path / "groups.csv").open("a") as table:
        table.write("Sham;none\n")
    for name in ("real", "sham"):
        with pytest.raises(UserError, match="line 4: 'Sham' has a row already"):
            fast_session(tmp_path, "basket", study[1], subject=name)
    (study[0] / "recording.xdf").unlink()
    for name in ("real", "sham"):
        with pytest.raises(UserError, match="Ask whoever maintains"):
            fast_session(tmp_path, "basket", study[1], subject=name)


@pytest.mark.slow
def test_feedback_score_and_chain_follow_the_length_of_the_trial(tmp_path):
    session = fast_session(tmp_path, "bar", ["protocol.task_s=20", "protocol.n_trials=20"])
    result, events = run_listening(session)
    assert max(e.since_s for e in events if isinstance(e, ev.LevelShown)) > 19.5
    assert session.config.core.features.window_s == (19, 20)
    assert result.score.accuracy > result.score.chance_limit
    assert result.cautions == []


def test_the_studys_chain_and_the_users_own_values_stay():
    assert load_config("basket").core.chain.detrend_s == 10
    core = load_config("basket", ["protocol.task_s=20", "features.window_s=[15, 20]"]).core
    assert (core.features.window_s, core.chain.detrend_s) == ((15, 20), 50)


def test_a_model_of_shorter_trials_keeps_the_bar_moving_and_is_cautioned(tmp_path):
    few = ["protocol.n_trials=2", "protocol.calibration_trials_per_class=3"]
    model = load_model(fast_session(tmp_path, "bar", few).run().folder)
    session = fast_session(tmp_path, "bar", [*few, "protocol.task_s=20"], model=model)
    result, events = run_listening(session)
    assert max(e.since_s for e in events if isinstance(e, ev.LevelShown)) > 19.5
    assert ["scored at 8 s" in caution for caution in result.cautions] == [True]


def test_trying_strategies_has_no_accuracy(tmp_path):
    result = fast_session(tmp_path, "bar-strategy", ["protocol.n_trials=4"]).run().to_json()
    assert (result["trials"], result["accuracy"]) == (4, None)


@pytest.mark.slow
def test_the_bar_has_one_verdict(cli):
    arguments = ("run", "bar", "--headless", "--fast", "--source", "sim:null", "--seed", 1)
    reply = cli.ok(*arguments, *(word for setting in FEW for word in ("--set", setting)))
    (page,) = Path("sessions").glob("*/report.html")
    for told in (reply.out + reply.err, page.read_text(encoding="utf-8")):
        assert "continue training" in told
        assert not any(words in told for words in ("guessing</b>", "than guessing", "NOT above"))


@pytest.mark.slow
def test_with_an_allocation_file_the_figures_are_said_to_be_those_shown(cli, tmp_path, study):
    folders = [
        fast_session(tmp_path, "basket", study[1], subject="sham").run().folder for _ in "ab"
    ]
    cli.ok("report", *folders)
    for page in (folders[0] / "report.html", tmp_path / "learning-curve.html"):
        assert "figures are those that were shown" in page.read_text(encoding="utf-8")
        assert 'alt="averages"' not in page.read_text(encoding="utf-8")
    assert cli.ok("replay", folders[0], "--headless").out == "12 of 12 decisions were reproduced.\n"
