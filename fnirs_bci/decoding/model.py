"""A trained model of cued trials."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from fnirs_bci.decoding.answers import AnswerSettings, signature_of
from fnirs_bci.decoding.decision import NO_SIGNAL, Decision
from fnirs_bci.decoding.decoder import Decoder
from fnirs_bci.decoding.kinds import KINDS, kinds_for, merged
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.signal_check.signature import Signature
from fnirs_bci.decoding.stored_model import StoredModel, require_montage
from fnirs_bci.decoding.trials.epochs import EDGE_S, Epoch
from fnirs_bci.decoding.trials.trial_set import LEAST_TRIALS_PER_CLASS, TrialSet
from fnirs_bci.decoding.validation.held_out import HeldOut
from fnirs_bci.errors import UserError, counted
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.montage import Montage

_DECODER_KEYS = [k for kind in KINDS for k in kind.model_fields if k not in Decoder.model_fields]


class Model(StoredModel):
    """All that is needed to decode: the chain, window, montage, classes and decoders."""

    format: Literal["fnirs-bci model"] = "fnirs-bci model"
    classes: tuple[str, ...] = Field(min_length=2)
    training_trials: dict[str, int]
    simulated: bool
    recipe: Recipe
    montage: Montage
    pair_names: tuple[str, ...] = Field(min_length=1)
    signature: Signature | None = None
    control: HeldOut | None = None  # of the same training, on windows that end at the cue
    decoders: tuple[Decoder, ...] = Field(default=(), exclude=True)  # earliest first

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
        bare = cls.parse({k: v for k, v in stored.items() if k not in _DECODER_KEYS}, origin)
        kinds = kinds_for(bare.recipe)
        for key in _DECODER_KEYS:
            if stored.get(key) is not None and not any(key in k.model_fields for k in kinds):
                raise UserError(f"{origin}: '{key}' does not fit its recipe.")
        decoders = [
            kind.parse({k: v for k, v in stored.items() if k in kind.model_fields}, origin)
            for kind in kinds
        ]
        return bare.changed(decoders=decoders)

    @model_serializer(mode="wrap")
    def _with_decoders(self, own_fields: SerializerFunctionWrapHandler) -> dict[str, Any]:
        stored: dict[str, Any] = own_fields(self) | dict.fromkeys(_DECODER_KEYS)
        for decoder in self.decoders:
            stored |= decoder.model_dump(mode="json")
        return stored

    @classmethod
    def for_trials(cls, trials: TrialSet, decoders: Sequence[Decoder]) -> Self:
        return cls(
            classes=trials.classes,
            training_trials=Counter(trial.label for trial in trials.trials),
            simulated=trials.simulated,
            recipe=trials.recipe,
            montage=trials.montage,
            pair_names=trials.pair_names,
            decoders=tuple(decoders),
        )

    @property
    def summary(self) -> str:
        counts = ", ".join(f"{self.training_trials.get(c, 0)} of '{c}'" for c in self.classes)
        window = "{:g} to {:g} s".format(*self.recipe.features.window_s)
        lines = [
            f"Trained on {counts}, with {counted(len(self.pair_names), 'pair')}.",
            self.task_summary,
            f"Window {window}; filter delay {self.recipe.chain.delay_s:.1f} s.",
            *(decoder.summary for decoder in reversed(self.decoders)),
            self._control_verdict,
        ]
        return "\n".join(filter(None, lines))

    def facts(self, first_class: str) -> dict[str, Any]:
        """For the `trained` event."""
        parts = [decoder.facts(first_class) for decoder in reversed(self.decoders)]
        if (control := self.control) is not None:
            figures = {
                "control_accuracy": control.balanced_accuracy,
                "control_chance_limit": control.chance_limit,
            }
            parts.append(figures | {"verdict": self._control_verdict})
        return merged(parts, "verdict") | {
            "trials": self.training_trials,
            "tasks": self.tasks,
            "checks_signal": self.signature is not None,
        }

    @property
    def _control_verdict(self) -> str:
        return self.control.as_control(beside_donors=bool(self.donors)) if self.control else ""

    @property
    def held_out(self) -> HeldOut | None:
        """Of the decoder that takes every trial that the others leave."""
        return self.decoders[-1].validation

    @property
    def donors(self) -> tuple[str, ...]:
        return tuple(name for decoder in self.decoders for name in decoder.donor_names)

    def with_control(self, trials: TrialSet) -> Self:
        """`trials` are those that it was trained on."""
        earlier = trials.before_the_cue()
        if earlier.fewest_of_a_class < LEAST_TRIALS_PER_CLASS:
            return self
        again = type(self.decoders[-1]).fit(earlier.usable(), calibrated=True)
        return self.changed(control=again.validation)

    @property
    def early_decoders(self) -> tuple[Decoder, ...]:
        """Those that may decide before the window has ended."""
        return self.decoders[:-1]

    def can_answer(self, settings: AnswerSettings) -> bool:
        """A model of format 1 answers as it always did."""
        is_above_chance = all(decoder.is_above_chance for decoder in self.decoders)
        return is_above_chance or not settings.confidence or self.version == 1

    def answer(
        self, epoch: Epoch | None, settings: AnswerSettings, earlier: Decision | None = None
    ) -> Decision:
        """The decision, withheld unless this person can have meant it. `earlier` is the last
        attempt at the same question. A spoilt trial adds no evidence to the next attempt."""
        decision = self.decide(epoch)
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
                    control=guess and decision.control,
                )
            elif self.signature is not None and settings.check_contact:
                loose = self.signature.loose_pairs(stretch)
                decision = self.decide(epoch.without(loose)) if loose.any() else decision
        if decision.withheld is None and not self.can_answer(settings):
            decision = replace(decision, withheld="calibration failed")
        return decision.judged(settings.confidence, earlier)

    def decide(self, epoch: Epoch | None) -> Decision:
        """By the first decoder that can, and unchecked: see `answer`."""
        for decoder in self.decoders:
            if (decision := decoder.decide(epoch)) is not None:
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
            control=next(filter(None, (each.control(epoch) for each in self.decoders)), None),
        )

    def has_learnt(self, epoch: Epoch | None) -> bool:
        return any(decoder.has_learnt(epoch) for decoder in self.decoders)

    def refitted(self, epoch: Epoch | None, label: str) -> Self:
        """Having learnt from one more trial."""
        decoders = [decoder.refitted(epoch, label) for decoder in self.decoders]
        if all(new is old for new, old in zip(decoders, self.decoders, strict=True)):
            return self
        counts = Counter(self.training_trials) + Counter([label])
        return self.changed(decoders=decoders, training_trials=counts)

    def require_montage(self, info: StreamInfo) -> None:
        require_montage(self.montage, info)


def fit_model(trials: TrialSet, *, calibrated: bool = True) -> Model:
    """`trials` all have signal. Without calibration the model is quicker to fit, and never sure."""
    kinds = kinds_for(trials.recipe)
    model = Model.for_trials(trials, [kind.fit(trials, calibrated=calibrated) for kind in kinds])
    return model.changed(signature=signature_of(trials)) if calibrated else model
