"""Gives the trials of a classifier, and gives practice trials again that were spoilt."""

from dataclasses import dataclass
from functools import partial

from fnirs_bci.live.briefings import Briefings
from fnirs_bci.live.cued.cue_giver import CueGiver
from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.cued.virtual_subject import Prompter
from fnirs_bci.protocol.instructions import Cue, Offer, Practice, Show, Trial
from fnirs_bci.store import events as ev

_MOST_REPLACEMENTS = 2  # of one practice trial


@dataclass(frozen=True)
class _Given:
    """A practice trial, and all that it takes to give it again."""

    number: int
    cue: Practice
    rest: Show
    lead_in: list[Show]


class TrialGiver(CueGiver):
    def __init__(self, runner: TrialRunner, briefings: Briefings, prompter: Prompter) -> None:
        super().__init__(runner, briefings)
        self._open_trial, self._trials, self._prompter = runner.begin, runner.trials, prompter
        self._practised: dict[float, _Given] = {}  # by onset

    def enter(self, phase: str) -> None:
        self._engine.enter(phase)
        self._briefings.before(phase)
        self.schedule.restart_if_late()
        self._rest_ended_s = self._engine.clock.now_s()

    def practise(self, cue: Practice) -> None:
        rest, lead_in = self._last_rest, self._lead_in
        trial = self.give(cue)
        self._practised[trial.onset_s] = _Given(trial.number, cue, rest, lead_in)

    def end_practice(self, *, replaces_spoilt: bool) -> None:
        """Give spoilt trials again. Only now is it known what this person's signal looks like."""
        for _ in range(_MOST_REPLACEMENTS if replaces_spoilt else 0):
            self.finish_trials()
            spoilt = self._trials.calibration.spoilt_practice()
            faults = {onset_s: f for onset_s, f in spoilt.items() if onset_s in self._practised}
            if not faults or len(faults) > len(self._practised) / 2:  # then the cap needs help
                break
            for onset_s, fault in faults.items():
                given = self._practised.pop(onset_s)
                self._engine.emit(ev.TrialAbandoned(given.number, fault))
                self._last_rest, self._lead_in = given.rest, given.lead_in
                self._engine.stalls.forgive()
                self._lead_in_again()
                self.practise(given.cue)
        self.finish_trials()
        self._practised.clear()

    def _begin(self, cue: Cue, onset_s: float) -> TrialRecord:
        begin = partial(self._open_trial, onset_s, cue.seconds)
        if isinstance(cue, Offer):
            role, trial = None, begin(None, side=cue.side, chance=cue.chance, read_s=cue.read_s)
        else:
            role, trial = (
                cue.label,
                begin(
                    None if cue.label is None else self._trials.class_of[cue.label],
                    feedback_s=cue.seconds if isinstance(cue, Trial) and cue.feedback else 0.0,
                    repeats=cue.repeats if isinstance(cue, Trial) else None,
                ),
            )
        self._prompter.cue(trial, role, cue.split if isinstance(cue, Offer) else None)
        return trial
