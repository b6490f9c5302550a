"""Decides, before a session starts, how much practice it needs."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.trials.trial_set import LEAST_TRIALS_PER_CLASS, TooFewTrials
from fnirs_bci.errors import counted
from fnirs_bci.live.cued.earlier_days import without_other_responses
from fnirs_bci.live.cued.practice_watch import PracticeWatch
from fnirs_bci.live.cued.session_trials import SessionTrials
from fnirs_bci.live.procedure import Plan
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.store.donor_folder import with_donors
from fnirs_bci.store.earlier_sessions import earlier_trials
from fnirs_bci.streams.source import Source

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Preparation:
    watch: PracticeWatch
    trials_per_class: int  # at most, in the first practice


def prepare(
    trials: SessionTrials, paradigm: Paradigm, config: Config, plan: Plan, source: Source
) -> Preparation:
    """Adds earlier sessions and donors; and has a model at once, where the paradigm allows."""
    settings, needed = config.core.calibration, paradigm.calibration_trials_per_class
    gives_cues = not source.brings_cues and not source.is_recording
    given, facts = trials.model, plan.facts(config, source)
    if given is not None and not (settings.check_model and settings.check_trials and gives_cues):
        if settings.borrow:
            log.warning("A model was given, so nothing is borrowed.")
        return Preparation(PracticeWatch(trials, settings, None), needed)
    trials.calibration = with_donors(trials.calibration, config, plan.subjects, facts.tasks)
    if given is not None:
        trials.calibrate_again(from_nothing=False)
        watch = PracticeWatch(trials, settings, given, keeps_known=True)
        return Preparation(watch, max(needed, settings.check_trials + 1))
    if gives_cues:
        earlier = earlier_trials(plan.out, facts, config, trials.calibration)
        trials.add_calibration(earlier.trials)
        trials.first_run_today = -earlier.n_unfinished
        _leave_out_bad_days(trials)
    if config.core.feedback.n_by_hand == 3:
        trials.start_untrained()
    elif not paradigm.recalibrates:
        try:
            trials.adopt(trials.fit(max(needed, LEAST_TRIALS_PER_CLASS)))
        except TooFewTrials:
            if not needed:
                trials.start_untrained()
    if trials.model is not None:
        return Preparation(PracticeWatch(trials, settings, None), needed)
    if done := trials.today:
        log.info(
            "Going on with the practice that was cut off after %s.", counted(len(done), "trial")
        )
        needed = max(1, needed - done.fewest_of_a_class)
    known = (
        _passing_model(trials, trials.earlier_runs)
        if 0 < settings.check_trials < paradigm.calibration_trials_per_class
        else None
    )
    return Preparation(PracticeWatch(trials, settings, known), needed)


def _leave_out_bad_days(trials: SessionTrials) -> None:
    """Judged by the latest session that is above chance on its own. If none is, all add up."""
    runs = trials.earlier_runs
    for run in runs if len(runs) > 1 and trials.answers.confidence else ():
        if (model := _passing_model(trials, [run])) is not None:
            others = [other for other in runs if other != run]
            trials.calibration = without_other_responses(trials.calibration, others, model)
            return


def _passing_model(trials: SessionTrials, runs: Sequence[int]) -> Model | None:
    """From those sessions, if they make one that is above chance."""
    before = trials.calibration.of_runs(runs)
    with suppress(TooFewTrials):
        if len(before) and (model := trials.fit_on(before, with_control=False)).held_out:
            return model if model.held_out.above_chance else None
    return None
