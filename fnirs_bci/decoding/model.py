"""A trained model of cued trials."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from fnirs_bci.decoding.decision import NO_SIGNAL, Decision
from fnirs_bci.decoding.decoder import Decoder
from fnirs_bci.decoding.kinds import KINDS, kinds_for, merged
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.stored_model import StoredModel, require_montage
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.trial_set import TrialSet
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
    decoders: tuple[Decoder, ...] = Field(default=(), exclude=True)  # earliest first

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        in_montage = {*self.pair_names} <= {pair.name for pair in self.montage.pairs}
        if len({*self.classes}) != len(self.classes) or not in_montage:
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
            f"Window {window}; filter delay {self.recipe.chain.delay_s:.1f} s.",
            *(decoder.summary for decoder in reversed(self.decoders)),
        ]
        return "\n".join(filter(None, lines))

    def facts(self, first_class: str) -> dict[str, Any]:
        """For the `trained` event."""
        parts = [decoder.facts(first_class) for decoder in reversed(self.decoders)]
        return merged(parts, "verdict") | {"trials": self.training_trials}

    @property
    def early_decoders(self) -> tuple[Decoder, ...]:
        """Those that may decide before the window has ended."""
        return self.decoders[:-1]

    def decide(self, epoch: Epoch | None) -> Decision:
        """By the first decoder that can."""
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
            delay_s=round(decoder.decides_at_s + self.recipe.chain.delay_s, 3),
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
    return Model.for_trials(trials, [kind.fit(trials, calibrated=calibrated) for kind in kinds])
