"""The interface that every kind of decoder meets. `kinds.py` lists the kinds."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Self

from fnirs_bci.decoding.borrowing.donors import Donor
from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.feedback import FeedbackSettings
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.reporting import ResponseSize
from fnirs_bci.decoding.trials.epochs import Epoch, EpochCutter
from fnirs_bci.decoding.trials.trial_set import LabelledTrial, TrialSet
from fnirs_bci.decoding.validation.held_out import HeldOut
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk


class Decoder(Settings):
    """A decoder's frozen settings and fitted values. A kind's own fields go in the model's file."""

    classes: tuple[str, ...]
    recipe: Recipe
    pair_names: tuple[str, ...]

    @classmethod
    @abstractmethod
    def fit(cls, trials: TrialSet, *, calibrated: bool) -> Self:
        """Fit trials that all have signal. Uncalibrated, it is quicker to fit, but never sure."""

    @abstractmethod
    def decide(self, epoch: Epoch | None) -> Decision | None:
        """Give the evidence of one trial, or None to leave that trial to the next decoder."""

    @property
    @abstractmethod
    def route(self) -> str:
        """The name that marks this decoder's decisions in a model of several decoders."""

    @property
    @abstractmethod
    def decides_at_s(self) -> float:
        """The time from the cue after which the decoder uses no sample."""

    def guess_before_cue(self, epoch: Epoch | None) -> str | None:
        """Guess the class from the seconds before the cue, if the decoder has a pre-cue control."""
        return None

    def start(self) -> "RunningDecoder":
        """Begin to follow one stream."""
        return RunningDecoder(self)

    @classmethod
    def for_trials(cls, trials: TrialSet, **own: object) -> Self:
        shared = {name: getattr(trials, name) for name in Decoder.model_fields}
        return cls.model_validate(shared | own)


class RunningDecoder:
    """A decoder's state on one stream. A decoder of the continuous signal extends it."""

    def __init__(self, decoder: Decoder) -> None:
        self.decoder = decoder

    def push(self, haemoglobin: Chunk) -> None:
        """Take the next filtered samples, which a decoder of single windows does not need."""

    def decide(self, onset_s: float, epoch: Epoch | None) -> Decision | None:
        return self.decoder.decide(epoch)


class MainDecoder(Decoder):
    """The decoder that takes every trial that no early one decides. Only it goes on learning."""

    held_out: HeldOut | None = None

    @classmethod
    @abstractmethod
    def untrained(cls, no_trials: TrialSet) -> Self:
        """Make a decoder in which a rise above the baseline counts for the first class."""

    @abstractmethod
    def rescaled(self, by_hand: FeedbackSettings, first_class: str) -> Self:
        """Put the feedback's scale that is set by hand in the place of what was learnt."""

    @abstractmethod
    def decide_so_far(self, cutter: EpochCutter, onset_s: float, time_s: float) -> Decision:
        """Decide a trial by its samples up to `time_s`, for continuous feedback."""

    @abstractmethod
    def has_learnt(self, epoch: Epoch | None) -> bool:
        """Tell whether this very trial was among those that it was trained on."""

    @abstractmethod
    def refitted(self, trials: Sequence[LabelledTrial]) -> Self:
        """Learn from more trials. If it cannot, it returns itself."""

    def bits_per_window(self, task_s: float, read_s: float) -> float | None:
        """Predict what a window of that length tells, if the decoder can."""
        return None

    def response_size(self) -> ResponseSize | None:
        """Estimate the size of the response to the task, if the decoder can."""
        return None

    @abstractmethod
    def lend(self, name: str, n_trials: int, borrower: TrialSet) -> Donor:
        """Give the training examples in the borrower's features, or raise a `UserError`."""

    @property
    @abstractmethod
    def donor_names(self) -> tuple[str, ...]:
        """The other people whose trials the decoder borrowed."""
