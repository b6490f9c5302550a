"""A trained model of cued trials."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from fnirs_bci.decoding.answers import AnswerSettings, signature_of
from fnirs_bci.decoding.decision import NO_SIGNAL, Decision
from fnirs_bci.decoding.decoder import Decoder, MainDecoder
from fnirs_bci.decoding.feedback import FeedbackSettings
from fnirs_bci.decoding.kinds import EARLY_KINDS, MAIN_KINDS, REPORTERS, early_kinds, main_kind
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.reporting import TrainingReport
from fnirs_bci.decoding.signal_check.signature import Signature
from fnirs_bci.decoding.stored_model import StoredModel, require_montage
from fnirs_bci.decoding.trials.epochs import EDGE_S, Epoch
from fnirs_bci.decoding.trials.trial_set import LEAST_TRIALS_PER_CLASS, LabelledTrial, TrialSet
from fnirs_bci.decoding.validation.held_out import HeldOut
from fnirs_bci.errors import UserError, counted
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.montage import Montage

_DECODER_KEYS = [
    key
    for kind in (*EARLY_KINDS, *MAIN_KINDS)
    for key in kind.model_fields
    if key not in Decoder.model_fields
]
Ask = Callable[[Decoder, Epoch | None], Decision | None]


def _ask_directly(decoder: Decoder, epoch: Epoch | None) -> Decision | None:
    return decoder.decide(epoch)


class Model(StoredModel):
    """A model with all that is needed to decode: chain, window, montage, classes and decoders."""

    format: Literal["fnirs-bci model"] = "fnirs-bci model"
    classes: tuple[str, ...] = Field(min_length=2)
    training_trials: dict[str, int]
    simulated: bool
    recipe: Recipe
    montage: Montage
    pair_names: tuple[str, ...] = Field(min_length=1)
    signature: Signature | None = None
    control: HeldOut | None = None  # of the same training, on windows that end at the cue
    decoder: MainDecoder = Field(exclude=True)
    early_decoders: tuple[Decoder, ...] = Field(default=(), exclude=True)  # earliest first

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        in_montage = {*self.pair_names} <= {pair.name for pair in self.montage.pairs}
        shape = len(self.pair_names), len(self.montage.chromophores)
        signed = self.signature is None or self.signature.fits(*shape)
        if len({*self.classes}) != len(self.classes) or not in_montage or not signed:
            raise ValueError("the weights do not fit the classes and features")
        return self

    @classmethod
    def from_json(cls, stored: dict[str, Any], origin: str) -> Self:
        if "recipe" not in stored:
            raise UserError(f"{origin}: 'recipe' is missing.")
        recipe = Recipe.parse(stored["recipe"], origin, "recipe")
        kinds = [*early_kinds(recipe), main_kind(recipe)]
        for key in _DECODER_KEYS:
            if stored.get(key) is not None and not any(key in k.model_fields for k in kinds):
                raise UserError(f"{origin}: '{key}' does not fit its recipe.")
        *early, main = (
            kind.parse({k: v for k, v in stored.items() if k in kind.model_fields}, origin)
            for kind in kinds
        )
        own = {key: value for key, value in stored.items() if key not in _DECODER_KEYS}
        return cls.parse(own | {"decoder": main, "early_decoders": early}, origin)

    @model_serializer(mode="wrap")
    def _with_decoders(self, own_fields: SerializerFunctionWrapHandler) -> dict[str, Any]:
        stored: dict[str, Any] = own_fields(self) | dict.fromkeys(_DECODER_KEYS)
        for decoder in self.decoders:
            stored |= decoder.model_dump(mode="json")
        return stored

    @classmethod
    def for_trials(cls, trials: TrialSet, main: MainDecoder, early: Sequence[Decoder] = ()) -> Self:
        return cls(
            classes=trials.classes,
            training_trials=Counter(trial.label for trial in trials.trials),
            simulated=trials.simulated,
            recipe=trials.recipe,
            montage=trials.montage,
            pair_names=trials.pair_names,
            decoder=main,
            early_decoders=tuple(early),
        )

    @property
    def decoders(self) -> tuple[Decoder, ...]:
        """All the model's decoders, in the order that they are asked."""
        return *self.early_decoders, self.decoder

    @property
    def summary(self) -> str:
        counts = ", ".join(f"{self.training_trials.get(c, 0)} of '{c}'" for c in self.classes)
        window = "{:g} to {:g} s".format(*self.recipe.features.window_s)
        lines = [
            f"Trained on {counts}, with {counted(len(self.pair_names), 'pair')}.",
            self.task_summary,
            f"Window {window}; filter delay {self.recipe.chain.delay_s:.1f} s.",
            *(REPORTERS[type(each)].summary(each) for each in reversed(self.decoders)),
            self._control_verdict,
        ]
        return "\n".join(filter(None, lines))

    def report(self, first_class: str) -> TrainingReport:
        report = TrainingReport(self.training_trials, self.tasks, self.signature is not None)
        report = replace(report, response=self.decoder.response_size())
        if (held_out := self.held_out) is not None:
            report = replace(
                report,
                verdict=str(held_out),
                balanced_accuracy=held_out.balanced_accuracy,
                chance_limit=held_out.chance_limit,
                above_chance=held_out.above_chance,
            )
        for decoder in reversed(self.decoders):
            report = REPORTERS[type(decoder)].add_to(report, decoder, first_class)
        if self.control is None:
            return report
        return replace(
            report,
            verdict=report.verdict_with(self._control_verdict),
            control_accuracy=self.control.balanced_accuracy,
            control_chance_limit=self.control.chance_limit,
        )

    @property
    def _control_verdict(self) -> str:
        return self.control.as_control(beside_donors=bool(self.donors)) if self.control else ""

    @property
    def held_out(self) -> HeldOut | None:
        return self.decoder.held_out

    @property
    def donors(self) -> tuple[str, ...]:
        return self.decoder.donor_names

    def with_control(self, trials: TrialSet) -> Self:
        """Add the pre-cue control, given the trials that the model was trained on."""
        earlier = trials.before_the_cue()
        if earlier.fewest_of_a_class < LEAST_TRIALS_PER_CLASS:
            return self
        return self.changed(control=self.decoder.fit(earlier.usable(), calibrated=True).held_out)

    def rescaled(self, by_hand: FeedbackSettings, first_class: str) -> Self:
        """Put the feedback's scale that is set by hand, if any, in the place of what was learnt."""
        if not by_hand.n_by_hand:
            return self
        return self.changed(decoder=self.decoder.rescaled(by_hand, first_class))

    def can_answer(self, settings: AnswerSettings) -> bool:
        """Tell whether the model may answer: it is above chance, need not be, or is of format 1."""
        is_above_chance = self.held_out is not None and self.held_out.above_chance
        return is_above_chance or not settings.confidence or self.version == 1

    def answer(
        self,
        epoch: Epoch | None,
        settings: AnswerSettings,
        earlier: Decision | None = None,
        ask: Ask = _ask_directly,
    ) -> Decision:
        """Decide a trial, and withhold the answer unless this person can have meant it.

        `earlier` is the last attempt at the same question. A spoilt trial adds no evidence to it.
        """
        decision = self.decide(epoch, ask)
        if decision.predicted is not None and epoch is not None and epoch.unfiltered is not None:
            stretch = epoch.unfiltered.until((decision.decided_s or math.inf) - EDGE_S)
            if fault := settings.fault(self.signature, stretch):
                guess = decision.predicted if fault == "movement" else None
                decision = replace(
                    decision,
                    predicted=guess,
                    evidence=None,
                    withheld=fault,
                    level=None,
                    reading=None,
                    control=guess and decision.control,
                )
            elif self.signature is not None and settings.check_contact:
                failed = self.signature.failed_pairs(stretch)
                decision = self.decide(epoch.without(failed), ask) if failed.any() else decision
        if decision.withheld is None and not self.can_answer(settings):
            decision = replace(decision, withheld="calibration failed")
        return decision.judged(settings.confidence, earlier)

    def decide(self, epoch: Epoch | None, ask: Ask = _ask_directly) -> Decision:
        """Return the decision of the first decoder that has one, without the checks of `answer`."""
        for decoder in self.decoders:
            if (decision := ask(decoder, epoch)) is not None:
                return self._with_route(decision, decoder, epoch)
        return NO_SIGNAL

    def _with_route(self, decision: Decision, decoder: Decoder, epoch: Epoch | None) -> Decision:
        if not self.early_decoders or epoch is None:
            return decision
        return replace(
            decision,
            route=decoder.route,
            decided_s=decoder.decides_at_s,
            delay_s=round(decoder.decides_at_s + self.recipe.unallowed_delay_s, 3),
            control=next(
                filter(None, (each.guess_before_cue(epoch) for each in self.decoders)), None
            ),
        )

    def has_learnt(self, epoch: Epoch | None) -> bool:
        return self.decoder.has_learnt(epoch)

    def refitted(self, epoch: Epoch | None, label: str) -> Self:
        """Learn from one more trial."""
        return self.refitted_on([LabelledTrial(0.0, label, epoch)])

    def refitted_on(self, trials: Sequence[LabelledTrial]) -> Self:
        """Learn from trials of one stream. Those without an epoch only name a neighbour's class."""
        if (decoder := self.decoder.refitted(trials)) is self.decoder:
            return self
        counts = Counter(self.training_trials) + Counter(t.label for t in trials if t.epoch)
        return self.changed(decoder=decoder, training_trials=counts)

    def require_montage(self, info: StreamInfo) -> None:
        require_montage(self.montage, info)


def fit_model(trials: TrialSet, *, calibrated: bool = True) -> Model:
    """Fit trials that all have signal. Uncalibrated, a model is quicker to fit, but never sure."""
    early = [kind.fit(trials, calibrated=calibrated) for kind in early_kinds(trials.recipe)]
    main = main_kind(trials.recipe).fit(trials, calibrated=calibrated)
    model = Model.for_trials(trials, main, early)
    return model.changed(signature=signature_of(trials)) if calibrated else model


def untrained_model(trials: TrialSet) -> Model:
    """Make the model of a first neurofeedback session, which uses none of the trials."""
    no_trials = replace(trials, trials=[])
    decoder = main_kind(trials.recipe).untrained(no_trials)
    if early_kinds(trials.recipe):
        raise UserError("An early route needs calibration trials. Set dip.variant=off.")
    return Model.for_trials(no_trials, decoder)
