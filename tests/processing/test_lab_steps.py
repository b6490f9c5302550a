from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from stand_ins.made_up import SHORT, fast_session, stream_info

from fnirs_bci import UserError, load_config
from fnirs_bci.plugin import Chunk, ProcessingStep, check_step
from fnirs_bci.processing.cleaning import lab_steps
from fnirs_bci.processing.cleaning.lab_steps import Guarded
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import load_session


def step_of(change):
    class Mine(ProcessingStep):
        def __init__(self, request):
            self.total = np.zeros(request.n_columns)

        def process(self, chunk):
            return Chunk(chunk.times_s, change(self, chunk.values))

    return Mine


def running_sum(step, values):
    sums = step.total + values.cumsum(axis=0)
    step.total = sums[-1]
    return sums


def test_a_sound_step_passes_and_each_kind_of_fault_is_named():
    check_step(step_of(lambda step, values: running_sum(step, np.nan_to_num(values))))
    rng = np.random.default_rng(0)
    for change, fault in (
        (lambda step, values: values - values.mean(axis=0), "not causal"),
        (lambda step, values: np.vstack([values[1:], values[-1:]]), "not causal"),
        (lambda step, values: values - values[0], "cut into chunks"),
        (lambda step, values: values + rng.random(), "another output"),
        (lambda step, values: values[:, :1], "the shape it got"),
        (lambda step, values: values[10**6], "'Mine' has failed: IndexError.*test_lab_steps.py"),
        (running_sum, "never recovers"),
    ):
        with pytest.raises(AssertionError, match=fault):
            check_step(step_of(change))


def test_a_step_cannot_make_a_signal_where_there_is_none():
    class Filling:
        def process(self, chunk):
            chunk.values[:] = 1
            return chunk

    given = Chunk(np.arange(2.0), np.array([[np.nan], [5.0]]))
    np.testing.assert_array_equal(Guarded("mine", Filling()).process(given).values, [[np.nan], [1]])
    assert given.values[1] == 5


def test_a_step_that_fails_in_a_session_is_named_and_the_recording_goes_on(cli, monkeypatch):
    def late_fault(step, values):
        step.total += len(values)
        return values / (1 // int(step.total[0] < 2000))

    entry = SimpleNamespace(load=lambda: step_of(late_fault))
    monkeypatch.setattr(lab_steps, "_installed", lambda: {"mine": entry})
    result = fast_session(Path(), overrides=[*SHORT, "cleaning.steps.mine={}"]).run()
    session = load_session(result.folder)
    assert result.to_json()["ending"] == "failed"
    assert session.recording.samples.times_s[-1] > 400
    assert "The step 'mine' has failed" in session.all_of(ev.Warned)[-1].message
    assert "The step 'mine' has failed" in cli.error("report", result.folder)


def test_an_open_ended_simulation_ends_when_its_step_fails(tmp_path, monkeypatch):
    def late_fault(step, values):
        step.total += len(values)
        return values / (1 // int(step.total[0] < 200))

    entry = SimpleNamespace(load=lambda: step_of(late_fault))
    monkeypatch.setattr(lab_steps, "_installed", lambda: {"mine": entry})
    result = fast_session(tmp_path, "board", ["cleaning.steps.mine={}"]).run()
    assert (result.ending, result.samples_recorded < 1000) == ("failed", True)


def test_a_step_that_is_not_installed_is_never_skipped():
    recipe = load_config("yes-no", ["cleaning.steps.absent.size=1"]).core.recipe
    with pytest.raises(UserError, match=r"'absent' of cleaning\.steps is not installed"):
        recipe.cutter([stream_info()])
