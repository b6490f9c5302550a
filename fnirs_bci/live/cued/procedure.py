"""A session of cued trials."""

import logging
import math
from dataclasses import replace
from functools import partial
from typing import Any

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.cautions import SIMULATED_MODEL, cautions_for, unscored_feedback
from fnirs_bci.decoding.classifier import warm_up
from fnirs_bci.decoding.kinds import can_refit, findings, merged
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.trials.classes import choose_classes, lacks_rest, map_classes
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import UserError, listing
from fnirs_bci.live.briefings import Briefings, online_s, planned_s
from fnirs_bci.live.cued.conductor import Conductor
from fnirs_bci.live.cued.declaration import declare_at_once
from fnirs_bci.live.cued.external_triggers import ExternalTriggers
from fnirs_bci.live.cued.feedback_loop import FeedbackLoop
from fnirs_bci.live.cued.preparation import prepare
from fnirs_bci.live.cued.session_trials import SessionTrials
from fnirs_bci.live.cued.sham import allocate
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.engine import Engine
from fnirs_bci.live.procedure import Plan, Procedure
from fnirs_bci.protocol.instructions import Trial
from fnirs_bci.protocol.paradigm import Paradigm
from fnirs_bci.store.folder import REFITTED_MODEL_FILE
from fnirs_bci.streams.recording import REST

log = logging.getLogger(__name__)

_RESPONSE_OUTLASTS_S = 7.0


class CuedProcedure(Procedure):
    def __init__(self, config: Config, model: Model | None, plan: Plan) -> None:
        if model is not None:
            config = _with_model(config, model)
            map_classes(model.classes, tuple(config.paradigm_type.activities))
        if config.core.classifier.kind != "shrinkage-lda":
            warm_up()
        config.core.recipe.warn_of_delay()
        self._paradigm = config.new_paradigm(plan.seed)
        if self._paradigm.audio_files and not config.core.screen.speech:
            raise UserError("Questions that are audio files need speech. Set screen.speech=true.")
        config = config.for_classes(config.core.classes)
        self.source = plan.open(plan.source, config)
        if lacks_rest(self.source.event_counts or (), config.core.classes):
            config = config.with_rest_events(config.core.features.window_s[1])
            self.source = plan.open(plan.source, config)
        self.config = config
        if model is not None:
            model.require_montage(self.source.info)
        streams = (self.source.info, *self.source.companions)
        classes, roles = self._choose_classes(model), tuple(self._paradigm.activities)
        self.facts = plan.facts(config, self.source)
        subjects, tasks = plan.subjects, self.facts.tasks
        self._trials = SessionTrials(streams, config.core, classes, roles, model, subjects, tasks)
        self._cautions = cautions_for(model, subjects, tasks) if model else []
        if model is not None and model.simulated and not self.source.info.simulated:
            self._cautions.append(SIMULATED_MODEL)
        self.role_of = self._trials.role_of
        self._feedback = self._feedback_loop(plan.subject)
        self._preparation = prepare(self._trials, self._paradigm, config, plan, self.source)
        self.duration_s = self.source.duration_s
        if not self.source.brings_cues:
            calibrating = self._trials.model is None
            if not self._paradigm.is_open_ended:
                rehearsed = config.new_paradigm(plan.seed)
                rehearsed.calibration_trials_per_class = self._preparation.trials_per_class
                work_s = rehearsed.duration_s(calibrating=calibrating)
                told_s = planned_s(rehearsed, config.core.screen, work_s, 1 + calibrating)
                self.duration_s = work_s + told_s
                self.online_s = online_s(config.new_paradigm(plan.seed), config.core.screen)
            self._warn_of_unfit_window(config.new_paradigm(plan.seed))

    def conduct(self, engine: Engine) -> None:
        group = "sham" if self._feedback.donor else "true feedback"
        engine.start({"group": group} if self._feedback.blinded else None)
        for caution in self._cautions:
            engine.caution(caution)
        runner = TrialRunner(engine, self._trials, self._feedback)
        if (transcript := getattr(self._paradigm, "transcript", None)) is not None:
            engine.orders.requests["declare"] = partial(
                declare_at_once, transcript=transcript, runner=runner
            )
        try:
            if self.source.brings_cues:
                self._follow_cues(runner)
            else:
                briefings = Briefings(engine, self._paradigm, self.config.core.screen)
                Conductor(runner, self._paradigm, self._preparation, briefings).run()
        finally:
            self._trials.forget_calibration()
            if self.config.core.calibration.refit and self._trials.model is not None:
                engine.recorder.folder.save(REFITTED_MODEL_FILE, self._trials.model.save)

    def score(self) -> Score:
        score = self._trials.score()
        if self._paradigm.is_scored:
            return score
        return replace(score, predictions=[replace(p, label=None) for p in score.predictions])

    def results(self) -> dict[str, Any]:
        trials = self._trials
        own = self._paradigm.results([trials.outcome(t) for t in trials.begun if t.decision])
        return merged([own, findings(self.config.core.recipe, self.score())], "summary")

    def _follow_cues(self, runner: TrialRunner) -> None:
        ExternalTriggers(runner, self._paradigm, self._preparation.watch).run()

    def _warn_of_unfit_window(self, paradigm: Paradigm) -> None:
        cues = [i for i in paradigm.rehearsal(calibrating=False) if isinstance(i, Trial)]
        task_s = min((trial.seconds for trial in cues), default=math.inf)
        feedback_s = max((trial.seconds for trial in cues if trial.feedback), default=0.0)
        end_s = self.config.core.features.window_s[1]
        if end_s > task_s + _RESPONSE_OUTLASTS_S:
            log.warning(
                "The decoded window ends at %g s, long after the %g s task, so answers may be "
                "wrong. Lengthen the task, or train with a features.window_s that fits it.",
                end_s,
                task_s,
            )
        self._cautions += filter(None, [unscored_feedback(end_s, feedback_s)])

    def _feedback_loop(self, subject: str) -> FeedbackLoop:
        core = self.config.core
        if core.feedback.allocation_file is None:
            return FeedbackLoop(self._trials)
        if self._paradigm.recalibrates:
            raise UserError(
                "Sham control is only for neurofeedback. Remove feedback.allocation_file."
            )
        donor = allocate(core.feedback.allocation_file, subject, core.input)
        return FeedbackLoop(self._trials, blinded=True, donor=donor)

    def _choose_classes(self, model: Model | None) -> tuple[str, ...]:
        counts, wanted = self.source.event_counts, self.config.core.classes
        if model is not None:
            if counts and not set(counts) & (set(model.classes) - {REST}):
                raise UserError(
                    f"The model's classes are {listing(model.classes)}, and the events of "
                    f"{self.source.info.name} are {listing(counts)}. Use a model of those events, "
                    "or let the protocol give the cues with --markers none."
                )
            return wanted
        if not counts:
            return wanted or tuple(self._paradigm.activities)
        classes = choose_classes(counts, wanted)
        needed = self._paradigm.calibration_trials_per_class
        rarest = min(classes, key=counts.__getitem__)
        if counts[rarest] <= needed:
            raise UserError(
                f"Too few trials of class '{rarest}': there are {counts[rarest]}, and calibration "
                f"alone takes {needed}. Give a trained model with --model, or lower "
                "protocol.calibration_trials_per_class."
            )
        return classes


def _with_model(config: Config, model: Model) -> Config:
    """A model only works behind the chain that it was trained on, so its own is used."""
    classes = config.core.classes or model.classes
    if sorted(classes) != sorted(model.classes):
        raise UserError(
            f"The model's classes are {listing(model.classes)}, not {listing(classes)}. "
            "Leave out --classes and have the cues sent with the model's labels, or calibrate anew."
        )
    if config.core.recipe != model.recipe:
        log.info("The model's own chain, window and features are used.")
    if config.core.calibration.refit and not can_refit(model.recipe):
        raise UserError(
            "A model with an early route cannot be refitted. Switch calibration.refit off."
        )
    if config.core.calibration.refit and model.donors:
        raise UserError(
            "A model that has borrowed cannot be refitted. Switch calibration.refit off."
        )
    tables = {table: getattr(model.recipe, table) for table in Recipe.model_fields}
    return config.with_core(classes=classes, **tables)
