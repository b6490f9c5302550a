"""A session of cued trials."""

import logging
import math
from dataclasses import replace
from functools import partial

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.cautions import SIMULATED_MODEL, cautions_for, unscored_feedback
from fnirs_bci.decoding.classifier import warm_up
from fnirs_bci.decoding.feedback import require_one_value
from fnirs_bci.decoding.kinds import findings
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.running_model import RunningModel
from fnirs_bci.decoding.trials.classes import choose_classes, lacks_rest, map_classes
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import UserError, listing
from fnirs_bci.live.briefings import online_s, planned_s
from fnirs_bci.live.cued.calibration import Calibration
from fnirs_bci.live.cued.conductor import Conductor
from fnirs_bci.live.cued.declaration import declare_from_console
from fnirs_bci.live.cued.external_cues import ExternalCues
from fnirs_bci.live.cued.external_triggers import ExternalTriggers
from fnirs_bci.live.cued.feedback_loop import FeedbackLoop
from fnirs_bci.live.cued.session_trials import SessionTrials
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.engine import Engine
from fnirs_bci.live.orders import QuestionOrder
from fnirs_bci.live.procedure import Plan, Procedure
from fnirs_bci.protocol.conversation import Converses
from fnirs_bci.protocol.instructions import Offer, Trial
from fnirs_bci.protocol.paradigm import NO_QUESTIONS, Paradigm
from fnirs_bci.protocol.results import Results
from fnirs_bci.store.donor_folder import with_donors
from fnirs_bci.store.earlier_sessions import Earlier, earlier_trials
from fnirs_bci.store.events import AskInReverse, AskQuestion, DeclareAnswer, OfferGuess
from fnirs_bci.store.folder import REFITTED_MODEL_FILE
from fnirs_bci.store.history import history_before
from fnirs_bci.streams.recording import REST
from fnirs_bci.study.allocation_file import allocate
from fnirs_bci.study.sham import Blinding

log = logging.getLogger(__name__)

_RESPONSE_OUTLASTS_S = 7.0
_NO_COINS = (
    "This model cannot read windows that follow each other closely, so the options are offered in "
    "rounds. That is slower, and no bound on false answers holds. For coins, give no model."
)
_LONGER_WINDOWS = (
    "This model cannot read windows that follow each other closely, so they are longer. For the "
    "usual pace, give no model."
)


class CuedProcedure(Procedure):
    def __init__(self, config: Config, model: AnyModel | None, plan: Plan) -> None:
        if not isinstance(model, Model | None):
            raise UserError("That is an SSVEP model. Use it with the preset ssvep or hybrid.")
        if model is not None and config.paradigm_type.compares_tasks:
            raise UserError(
                f"'{config.core.paradigm}' makes its own model. Leave out --model, or use scan."
            )
        if model is not None:
            config = _with_model(config, model)
            map_classes(model.classes, tuple(config.paradigm_type.activities))
        if config.core.classifier.plugin:
            config.core.classifier.new_estimator()  # fails now, and not after the practice
        elif config.core.classifier.kind != "shrinkage-lda":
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
        self.facts = plan.facts(config, self.source)
        subjects, tasks = plan.subjects, self.facts.tasks
        self.role_of = map_classes(self._choose_classes(model), tuple(self._paradigm.activities))
        self._cautions = cautions_for(model, subjects, tasks) if model else []
        if model is not None and model.simulated and not self.source.info.simulated:
            self._cautions.append(SIMULATED_MODEL)
        if isinstance(self._paradigm, Converses):
            self._paradigm.recall(history_before(plan.out, self.facts))
        self._trials = self._prepare_trials(model, plan)
        self.blinding = plan.blinding or self._allocated(plan.subject)
        self._feedback = FeedbackLoop(self._trials, self.blinding)
        self.duration_s = self.source.duration_s
        if not self.source.brings_cues:
            calibrating = not self._trials.calibration.is_online
            if not self._paradigm.is_open_ended:
                rehearsed = config.new_paradigm(plan.seed)
                rehearsed.calibration_trials_per_class = self._paradigm.calibration_trials_per_class
                work_s = rehearsed.duration_s(calibrating=calibrating)
                told_s = planned_s(rehearsed, config.core.screen, work_s, 1 + calibrating)
                self.duration_s = work_s + told_s
                spare = config.new_paradigm(plan.seed)
                self.online_s = online_s(spare, config.core.screen, calibrating=calibrating)
            if config.paradigm_type.compares_tasks:
                self.duration_s = self.online_s = None  # it depends on what is found
            self._warn_of_unfit_window(config.new_paradigm(plan.seed))

    def conduct(self, engine: Engine) -> None:
        engine.start(self.blinding.group if self.blinding else None, self.config.protocol.budget_s)
        for caution in self._cautions:
            engine.caution(caution)
        runner = TrialRunner(engine, self._trials, self._feedback)
        self._trials.calibration.announce(engine)
        engine.orders.about_questions = partial(self._take_order, runner)
        lead = self._follower if self.source.brings_cues else Conductor
        try:
            with engine.feeding((leader := lead(runner, self._paradigm)).consume):
                leader.run()
        finally:
            self._trials.calibration.forget_trials()
            model = self._trials.running.model
            if model and (self.config.core.calibration.refit or self._trials.running.has_learnt):
                engine.recorder.folder.save(REFITTED_MODEL_FILE, model.save)

    def score(self) -> Score:
        score = self._trials.score()
        if self._paradigm.is_scored:
            return score
        return replace(score, predictions=[replace(p, label=None) for p in score.predictions])

    def results(self) -> Results:
        outcomes = [self._trials.outcome(trial) for trial in self._trials.begun if trial.decision]
        of_decoders = findings(self.config.core.recipe, self.score())
        return self._paradigm.summarise(outcomes).with_findings(of_decoders)

    def _follower(self, runner: TrialRunner, paradigm: Paradigm) -> ExternalCues:
        return ExternalTriggers(runner, paradigm)

    def _prepare_trials(self, given: Model | None, plan: Plan) -> SessionTrials:
        """Gather what is known beforehand, and set how much practice the paradigm gives."""
        core, info, paradigm = self.config.core, self.source.info, self._paradigm
        cutter = core.recipe.cutter(
            (info, *self.source.companions), given.pair_names if given else ()
        )
        no_trials = TrialSet(
            [], (*self.role_of,), core.recipe, info.montage, cutter.pair_names, info.simulated
        )
        if given is None:
            space = no_trials.space  # bad settings must fail now, and not after the practice
            if core.feedback.n_by_hand:
                require_one_value(space)
        is_in_person = not (self.source.brings_cues or self.source.is_recording)
        checks = is_in_person and core.calibration.check_model and core.calibration.check_trials > 0
        if given is None or checks:
            no_trials = with_donors(no_trials, self.config, plan.subjects, self.facts.tasks)
        elif core.calibration.borrow:
            log.warning("A model was given, so nothing is borrowed.")
        first_role = next(iter(paradigm.activities))
        first = next(label for label, role in self.role_of.items() if role == first_role)
        running = RunningModel(cutter, core.answers)
        calibration = Calibration(
            running, no_trials, core, first, plan.subjects, self.facts.tasks, plan.started.date()
        )
        n_per_class = paradigm.calibration_trials_per_class
        if given is not None:
            n_per_class = calibration.begin_with(given, n_per_class, checks_it=checks)
        else:
            earlier = Earlier([], [])
            if is_in_person:
                earlier = earlier_trials(plan.out, self.facts, self.config, no_trials)
            is_feedback = paradigm.is_neurofeedback
            n_per_class = calibration.begin_after(
                earlier, n_per_class, is_neurofeedback=is_feedback
            )
        paradigm.calibration_trials_per_class = n_per_class
        return SessionTrials(running, calibration, core, dict(self.role_of))

    def _take_order(self, runner: TrialRunner, order: QuestionOrder) -> str:
        """Carry out an order about the questions; or else, say why not."""
        match order:
            case AskQuestion(text) if not self.source.brings_cues:
                return self._paradigm.ask(text)
            case OfferGuess(text) if isinstance(self._paradigm, Converses):
                return self._paradigm.guess(text)
            case AskInReverse(number) if not self.source.brings_cues:
                return self._paradigm.confirm(number)
            case DeclareAnswer() if self._paradigm.transcript is not None:
                try:
                    declare_from_console(order, self._paradigm.transcript, runner)
                except UserError as error:
                    return str(error)
                return ""
        return NO_QUESTIONS

    def _warn_of_unfit_window(self, paradigm: Paradigm) -> None:
        cues = [i for i in paradigm.rehearsal(calibrating=False) if isinstance(i, Trial | Offer)]
        task_s = min((trial.seconds for trial in cues), default=math.inf)
        feedback_s = max(
            (c.seconds for c in cues if isinstance(c, Trial) and c.feedback), default=0.0
        )
        end_s = self.config.core.features.window_s[1]
        if end_s > task_s + _RESPONSE_OUTLASTS_S and not self.config.core.classifier.continuous:
            log.warning(
                "The decoded window ends at %g s, long after the %g s task, so answers may be "
                "wrong. Lengthen the task, or train with a features.window_s that fits it.",
                end_s,
                task_s,
            )
        self._cautions += filter(None, [unscored_feedback(end_s, feedback_s)])

    def _allocated(self, subject: str) -> Blinding | None:
        core = self.config.core
        if core.feedback.allocation_file is None:
            return None
        if not self._paradigm.is_neurofeedback:
            raise UserError(
                "Sham feedback is only for neurofeedback. Remove feedback.allocation_file."
            )
        sham = allocate(core.feedback.allocation_file, subject, core.input)
        return Blinding(sham, conceals=False)

    def _choose_classes(self, model: Model | None) -> tuple[str, ...]:
        counts, wanted = self.source.event_counts, self.config.core.classes
        if model is not None:
            if counts and not set(counts) & (set(model.classes) - {REST}):
                raise UserError(
                    f"The model's classes are {listing(model.classes)}, and the events of "
                    f"{self.source.info.name} are {listing(counts)}. Say which is which with "
                    "--classes LABEL=CLASS,LABEL=CLASS, use a model of those events, or "
                    "let the protocol give the cues with --markers none."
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
    """Take over the model's settings, since it only works behind the chain it was trained on."""
    classes = config.core.classes or model.classes
    if sorted(classes) != sorted(model.classes):
        raise UserError(
            f"The model's classes are {listing(model.classes)}, not {listing(classes)}. "
            "Say which label is which class with --classes LABEL=CLASS,LABEL=CLASS "
            "or calibrate anew."
        )
    if config.protocol.has_coins and not model.recipe.classifier.continuous:
        own_keys = [key.removeprefix("protocol.") for key in config.user_keys]
        config = replace(config, protocol=config.protocol.without_coins(own_keys))
        log.warning("%s", _LONGER_WINDOWS if config.protocol.has_coins else _NO_COINS)
    if len(model.tasks) == 1:
        config = replace(config, protocol=config.protocol.with_task_of(model.tasks[0]))
    if config.core.recipe != model.recipe:
        log.info("The model's own chain, window and features are used.")
    if config.core.calibration.refit and model.early_decoders:
        raise UserError(
            "A model with an early route cannot be refitted. Switch calibration.refit off."
        )
    if config.core.calibration.refit and model.donors:
        raise UserError(
            "A model that has borrowed cannot be refitted. Switch calibration.refit off."
        )
    tables = {table: getattr(model.recipe, table) for table in Recipe.model_fields}
    return config.with_core(classes=classes, **tables)
