"""Practice that stops when it is enough, goes on after a crash, or only checks an earlier model."""

import re
import shutil
from datetime import date

import pytest
from stand_ins.made_up import blocks, fast_session, run_listening, small_cap, write_snirf

from fnirs_bci import load_config, load_model, read_recording
from fnirs_bci.decoding.model import fit_model
from fnirs_bci.decoding.running_model import RunningModel
from fnirs_bci.decoding.trials.trial_set import gather_trials
from fnirs_bci.live.cued.calibration import Calibration
from fnirs_bci.offline.verify import decide_again
from fnirs_bci.store import events as ev
from fnirs_bci.store.earlier_sessions import Earlier
from fnirs_bci.store.stored_session import load_session


def session(out, *more, preset="yes-no", **arguments):
    own = [small_cap(out), "sim.response_um=1.5", "sim.rate_hz=4", "protocol.n_questions=2"]
    overrides = [*own, "protocol.checks=false", *more]
    return fast_session(out, preset, overrides, tick_s=20, **{"subject": "P01"} | arguments)


def practice(started):
    """How many trials came before the training, each look's verdict, and what was trained."""
    result, events = run_listening(started)
    first = next(n for n, event in enumerate(events) if isinstance(event, ev.ModelTrained))
    assert all(each.agrees for each in decide_again(load_session(result.folder)))
    return (
        sum(isinstance(event, ev.CueGiven) for event in events[:first]),
        [event.enough for event in events if isinstance(event, ev.PracticeJudged)],
        events[first].report,
    )


@pytest.mark.parametrize("preset", ["scan", "yes-no"])
def test_a_strong_responder_goes_online_early(tmp_path, preset):
    asked_for = ["calibration.stop_early=true"] * (preset != "scan")
    n_trials, looks, trained = practice(session(tmp_path, *asked_for, preset=preset, seed=2))
    assert looks == [False] * (len(looks) - 1) + [True]
    assert 12 <= n_trials == sum(trained.trials.values()) <= 24
    assert trained.above_chance


@pytest.mark.slow
def test_no_look_lets_a_subject_without_a_response_through(tmp_path):
    result, events = run_listening(session(tmp_path, preset="scan", source="sim:null"))
    looks = [event for event in events if isinstance(event, ev.PracticeJudged)]
    assert (len(looks) > 2, "unlikely to help" in looks[-1].words) == (True, True)
    assert not any(look.enough for look in looks)
    (trained,) = result.stored.all_of(ev.ModelTrained)
    assert looks[-2].chance_limit > trained.report.chance_limit + 0.05
    assert {row.withheld for row in result.results.entries} == {"calibration failed"}


def test_external_triggers_go_online_early_too(tmp_path):
    source = str(write_snirf(tmp_path / "a.snirf", *blocks(44)))
    overrides = ["calibration.stop_early=true", "features.window_s=[2, 10]"]
    result = fast_session(tmp_path, overrides=overrides, source=source).run()
    assert len(result.score.predictions) >= 24
    assert result.score.accuracy == 1


def killed_at_trial(out, number):
    """Its folder as a power cut would leave it."""
    doomed = session(out / "elsewhere")

    def copy(event):
        if isinstance(event, ev.CueGiven) and event.trial == number:
            shutil.copytree(doomed.folder, out / doomed.folder.name)
            doomed.stop()

    doomed.listeners.append(copy)
    doomed.run()
    return out / doomed.folder.name


def test_practice_goes_on_where_it_was_cut_off(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    killed_at_trial(tmp_path, 36)
    n_trials, _, trained = practice(session(tmp_path, seed=2))
    assert 4 <= n_trials <= 8
    assert min(trained.trials.values()) >= 20


@pytest.mark.slow
def test_practice_that_was_cut_off_on_another_day_is_checked_first(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    config = killed_at_trial(tmp_path, 36) / "config.toml"
    config.write_text(re.sub(r"started = \d{4}", "started = 2020", config.read_text()))
    n_trials, looks, _ = practice(session(tmp_path, seed=2))
    assert (12 <= n_trials < 20, looks) == (True, [True])


@pytest.mark.slow
def test_a_returning_subject_gets_a_check_and_more_practice_if_it_fails(tmp_path):
    session(tmp_path).run()
    n_trials, looks, trained = practice(session(tmp_path, seed=2))
    assert (12 <= n_trials < 20, looks) == (True, [True])
    assert sum(trained.trials.values()) > 40 + n_trials - 3

    n_trials, looks, trained = practice(session(tmp_path, "sim.response_um=0", seed=3))
    assert (n_trials >= 40, looks) == (True, [False])
    assert not trained.above_chance  # the good days must not carry a day without a response


@pytest.mark.slow
def test_a_hopeless_practice_is_not_passed_by_earlier_days(tmp_path):
    for seed in (10, 11):
        session(tmp_path, seed=seed).run()
    own = ["calibration.check_trials=0", "calibration.stop_early=true", "sim.response_um=0"]
    stored = (
        session(tmp_path, *own, "protocol.calibration_trials_per_class=40", seed=3).run().stored
    )
    assert "unlikely to help" in stored.all_of(ev.PracticeJudged)[-1].words
    (trained,) = stored.all_of(ev.ModelTrained)
    assert not trained.report.above_chance


@pytest.mark.parametrize("responses_um", [(0,), (1.5, 0), (0, 1.5)])
@pytest.mark.slow
def test_a_day_without_a_response_does_not_spoil_a_good_one(tmp_path, responses_um):
    for seed, response_um in enumerate(responses_um, 10):
        session(tmp_path, f"sim.response_um={response_um}", seed=seed).run()
    n_trials, _, trained = practice(session(tmp_path, seed=2))
    n_good_days = len(responses_um) - 1
    assert sum(trained.trials.values()) - n_trials == pytest.approx(42 * n_good_days, abs=3)
    assert trained.balanced_accuracy > 0.9


def trials_of_days(tmp_path, days):
    """Each day is (trials, size of the response); today comes last."""
    config, classes = load_config("yes-no", ["features.window_s=[2, 10]"]).core, ("task", "rest")
    recordings = [
        read_recording(write_snirf(tmp_path / f"{n}.snirf", *blocks(size, seed=n, effect=effect)))
        for n, (size, effect) in enumerate(days)
    ]
    gathered = gather_trials(recordings, classes, config.recipe)
    *earlier, today = (gathered[gathered.runs == run] for run in range(len(days)))
    running = RunningModel(config.recipe.cutter([recordings[0].info]), config.answers)
    calibration = Calibration(running, gathered.of_sessions(), config, "task", (), (), date.today())
    calibration.begin_after(Earlier([day.trials for day in earlier], []), 3, is_neurofeedback=False)
    for trial in today.trials:
        calibration.add(trial)
    return calibration, today


def test_many_trials_of_another_response_do_not_outvote_todays(tmp_path):
    calibration, today = trials_of_days(tmp_path, [(160, -0.02), (20, 0.02)])
    assert sum(calibration.fit().training_trials.values()) == 20
    calibration._earlier.insert(0, trials_of_days(tmp_path, [(30, 0.02)])[1].trials)
    model = calibration.fit()
    assert sum(model.training_trials.values()) == 50
    assert all(model.decide(t.epoch).predicted == t.label for t in today.trials)


@pytest.mark.parametrize(("effect", "passes"), [(0.0003, False), (0.0008, True)])
def test_beside_a_bad_day_a_narrow_pass_is_not_enough(tmp_path, effect, passes):
    calibration, today = trials_of_days(tmp_path, [(80, 0), (30, effect)])
    assert fit_model(today).held_out.above_chance
    assert calibration.fit().held_out.above_chance == passes


def test_days_that_are_too_short_alone_add_up(tmp_path):
    calibration, today = trials_of_days(tmp_path, [(6, 0.02)] * 3)
    assert not fit_model(today).can_answer(load_config().core.answers)
    assert calibration.fit().held_out.above_chance


def test_a_given_model_can_be_checked_too(tmp_path):
    model = load_model(session(tmp_path).run().folder)
    checked = session(tmp_path, "calibration.check_model=true", seed=2, model=model)
    assert practice(checked)[1] == [True]
    assert load_model(checked.folder) == model


@pytest.mark.slow
def test_a_subject_is_the_same_in_either_case(tmp_path):
    session(tmp_path).run()
    assert practice(session(tmp_path, seed=2, subject="p01"))[1] == [True]
