"""A session's trials, from their cue to their epoch, and on to the model or to a decision."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.decoding.answers import training_faults, unspoilt
from fnirs_bci.decoding.decision import NO_MODEL, NO_SIGNAL, Decision, Prediction
from fnirs_bci.decoding.linear.feedback import adjusted, require_one_value, untrained
from fnirs_bci.decoding.model import Model, fit_model
from fnirs_bci.decoding.signal_check.signature import Fault
from fnirs_bci.decoding.signal_check.watch import ContactWatch
from fnirs_bci.decoding.trials.classes import map_classes
from fnirs_bci.decoding.trials.epochs import EDGE_S, Epoch
from fnirs_bci.decoding.trials.trial_set import (
    LEAST_TRIALS_PER_CLASS,
    LabelledTrial,
    TooFewTrials,
    TrialSet,
)
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.live.cued.earlier_days import without_other_responses
from fnirs_bci.protocol.instructions import Outcome
from fnirs_bci.streams.info import StreamInfo

# Today's trials are tried alone and with the earlier ones. That is a second chance to be lucky.
_LUCK_OF_TODAY_ALONE = 0.005


@dataclass(eq=False)
class TrialRecord:
    number: int
    onset_s: float
    duration_s: float
    label: str | None = None  # a class of the model; an online trial's is not seen by its decision
    repeats: "TrialRecord | None" = None  # an earlier try at the same question
    feedback_s: float = 0.0  # for how long a level is shown
    option: str | None = None  # whose window it is, in a scanned question
    n_tried_early: int = 0  # of the model's decoders
    fed_until_s: float = -math.inf
    was_shown: bool = False  # known to have been, from its start to its end
    abandoned: bool = False
    decision: Decision | None = None
    shown: Decision | None = None  # in a blinded session, what is reported instead
    epoch: Epoch | None = None  # kept only until it has been learnt from


class SessionTrials:
    """Trials that end before there is a model calibrate it; later ones are decided by it."""

    def __init__(
        self,
        streams: Sequence[StreamInfo],
        settings: CoreSettings,
        classes: Sequence[str],
        roles: Sequence[str],
        model: Model | None,
        subjects: tuple[str, ...] = (),
        tasks: tuple[str, ...] = (),
    ) -> None:
        self._settings = settings
        self.scanning, self.answers = settings.scanning, settings.answers
        self.first_run_today = 0  # that of a session which this one takes up again
        self.doubts_earlier = False  # then today's trials must pass without the help of those
        self.classes = tuple(classes)
        self.role_of = map_classes(classes, roles)
        self.class_of = {role: label for label, role in self.role_of.items()}
        self.stream = settings.recipe.cutter(streams, model.pair_names if model else ())
        self.begun: list[TrialRecord] = []
        self.open: list[TrialRecord] = []
        info, names = streams[0], self.stream.pair_names
        self.calibration = TrialSet(
            [], self.classes, settings.recipe, info.montage, names, info.simulated
        )
        self.first_class = self.class_of[roles[0]]
        self._subjects, self._tasks = subjects, tasks
        self.model: Model | None = None
        self.is_online = False  # even without a model, if none could be trained
        self.contact: ContactWatch | None = None
        if model is not None:
            self.adopt(model)
        else:
            space = self.calibration.space  # bad settings must fail now, not after calibration
            if settings.feedback.n_by_hand:
                require_one_value(space)

    def begin(self, trial: TrialRecord) -> None:
        self.begun.append(trial)
        self.open.append(trial)

    @property
    def extra_wait_s(self) -> float:
        """Calibration needs a little more signal after each trial than a decision does."""
        return 0.0 if self.is_online else self._settings.training_tail_s

    def is_ready_early(self, trial: TrialRecord) -> bool:
        """Whether a decoder decides it before its window ends. Each is tried once, when due."""
        for decoder in self.model.early_decoders[trial.n_tried_early :] if self.model else ():
            if self.stream.newest_s < trial.onset_s + decoder.decides_at_s - EDGE_S:
                break
            trial.n_tried_early += 1
            if decoder.decide(self.stream.cut(trial.onset_s)) is not None:
                return True
        return False

    def close(self, trial: TrialRecord) -> None:
        """End a trial with the samples that there are."""
        self.open.remove(trial)
        if self.model is not None:
            epoch = self.stream.cut(trial.onset_s)
            earlier = trial.repeats.decision if trial.repeats else None
            trial.decision = self.model.answer(epoch, self.answers, earlier)
            learns = self._settings.calibration.refit and not trial.decision.is_spoilt
            trial.epoch = epoch if learns else None
        elif self.is_online:
            trial.decision = NO_MODEL
        elif trial.label is not None:
            epoch = self.stream.cut_for_training(trial.onset_s, self._settings.classifier.jitter_s)
            self.add_calibration([LabelledTrial(trial.onset_s, trial.label, epoch)])

    def add_calibration(self, trials: Sequence[LabelledTrial]) -> None:
        self.calibration = replace(self.calibration, trials=[*self.calibration.trials, *trials])

    def spoilt_practice(self) -> dict[float, Fault]:
        """Of this session, by onset."""
        faults = training_faults(self.calibration, self.answers)
        both = zip(self.calibration.trials, faults, strict=True)
        return {trial.onset_s: fault for trial, fault in both if fault and trial.run == 0}

    def fit(self, least: int = LEAST_TRIALS_PER_CLASS) -> Model:
        """It is not yet in use. Raises `TooFewTrials`."""
        if (alone := self._fit_today_alone(least)) is None:
            return self.fit_on(self.calibration, least)
        if not self.can_answer(alone):
            return alone
        alike = without_other_responses(self.calibration, self.earlier_runs, alone)
        both = self.fit_on(alike, least) if len(alike) > len(self.today) else alone
        return both if self.can_answer(both) else alone

    def _fit_today_alone(self, least: int) -> Model | None:
        """None where all sessions simply add up."""
        if not self.earlier_runs or not self.answers.confidence:
            return None
        if self.doubts_earlier:
            return self.fit_on(self.today, least)
        with suppress(TooFewTrials):
            if _is_clearly_above_chance(alone := self.fit_on(self.today, least)):
                return alone
        return None

    def fit_on(
        self, trials: TrialSet, least: int = LEAST_TRIALS_PER_CLASS, *, with_control: bool = True
    ) -> Model:
        kept = unspoilt(trials, self.answers, least)
        model = fit_model(kept).changed(subjects=self._subjects, tasks=self._tasks)
        return model.with_control(kept) if with_control else model

    @property
    def today(self) -> TrialSet:
        return self.calibration[self.calibration.runs >= self.first_run_today]

    @property
    def earlier_runs(self) -> list[int]:
        """The sessions of before today, latest first."""
        runs = {trial.run for trial in self.calibration.trials}
        return sorted((run for run in runs if run < self.first_run_today), reverse=True)

    def can_answer(self, model: Model) -> bool:
        return model.can_answer(self.answers)

    def calibrate_again(self, *, from_nothing: bool) -> None:
        self.model, self.contact, self.is_online = None, None, False
        if from_nothing:
            self.forget_calibration()

    def forget_calibration(self) -> None:
        """On a dense cap, those trials take most of the memory."""
        self.calibration = replace(self.calibration, trials=[])

    def start_untrained(self) -> Model:
        return self.adopt(
            untrained(self.calibration).changed(subjects=self._subjects, tasks=self._tasks)
        )

    def adopt(self, model: Model) -> Model:
        self.model = adjusted(model, self._settings.feedback, self.first_class)
        self.is_online = True
        if model.signature is not None and self.answers.check_contact:
            self.contact = ContactWatch(model.signature, self.stream.unfiltered)
        return self.model

    def learn(self, trial: TrialRecord) -> bool:
        """Refit on a decided trial whose label is now known, if refitting is on."""
        if self.model is None or trial.epoch is None or trial.label is None:
            return False
        self.model, trial.epoch = self.model.refitted(trial.epoch, trial.label), None
        return True

    def level(self, decision: Decision) -> float | None:
        """Positive towards the paradigm's first class, whatever the order of the model's."""
        if decision.level is None or self.model is None:
            return None
        is_first = self.model.classes[0] == self.first_class
        return decision.level if is_first else -decision.level

    def outcome(self, trial: TrialRecord) -> Outcome:
        decision = trial.shown or trial.decision or NO_SIGNAL
        answer = decision.answer and self.role_of[decision.answer]
        truth = trial.label and self.role_of[trial.label]
        level = self.level(decision)
        return Outcome(trial.number, answer, decision.withheld, level, truth, decision.confidence)

    def score(self) -> Score:
        decided = ((trial, trial.shown or trial.decision) for trial in self.begun)
        return Score([Prediction(t.onset_s, t.label, d) for t, d in decided if d], self.classes)


def _is_clearly_above_chance(model: Model) -> bool:
    if model.held_out is None:
        return False
    counts = model.training_trials.values()
    return model.held_out.allowing(_LUCK_OF_TODAY_ALONE, counts).above_chance
