"""What a paradigm is: a generator of instructions, which reads like a methods section."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from fnirs_bci.protocol.instructions import Offer, Outcome, Practice, Script, Trial, play
from fnirs_bci.protocol.results import Results
from fnirs_bci.protocol.scenes import Answer, Message, Scene
from fnirs_bci.protocol.transcript import Transcript
from fnirs_bci.protocol.words import ENGLISH, Words, phrase
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.settings import Settings
from fnirs_bci.streams.input_settings import InputSettings

ProcedureName = Literal["trials", "scan", "gazes", "hybrid", "blocks"]
Signal = Literal["fnirs", "eeg"]

NO_QUESTIONS = "This protocol asks no questions."
FNIRS_TABLES = ("answers", "chain", "cleaning", "features")
_NO_NAMED_TASK = ("rest", "own strategy", "chosen task")
# Classes, and reasons for giving no answer, as `outcome_scene` shows them.
OUTCOMES = (
    *("Yes", "No", "Task", "Rest", "Left", "Right", "Thumb", "Little finger"),
    *("Unsure", "No signal", "Movement", "Skipped", "Not shown", "Not offered"),
)


def told_why(withheld: str, words: Words) -> str:
    """Word the reason for no answer as the subject is told it. They may well have been trying."""
    if withheld in ("no response", "calibration failed"):
        return words("The computer could not read an answer.")
    return words(withheld.capitalize())


class ProtocolSettings(Settings):
    calibration_trials_per_class: int = Field(
        default=20,
        ge=3,
        le=1000,
        title="Practice trials of each class",
        description="Given first, if there is no model.",
    )

    @property
    def named_task(self) -> str:
        """The mental task, if the experimenter has named one."""
        return ""

    @property
    def trial_s(self) -> float | None:
        """The length of a trial, if that is a setting."""
        return None

    @property
    def implied_settings(self) -> dict[str, Any]:
        """Settings of other tables that follow from these. The user's own values still win."""
        return {}

    @property
    def has_coins(self) -> bool:
        """Whether a coin chooses each window's side, in windows that follow each other closely."""
        return False

    @property
    def budget_s(self) -> float | None:
        """The time within which the whole session must end, if there is one."""
        return None

    def with_task_of(self, model_task: str) -> Self:
        """Return the settings for a model of that mental task, if they name none themselves."""
        return self

    def without_coins(self, own_keys: Collection[str]) -> Self:
        """Return the settings for a model that cannot read such windows. The `own_keys` stay."""
        return self


class Paradigm(ABC):
    """A protocol. It knows nothing of devices, decoders, clocks or Qt."""

    settings_type: ClassVar[type[ProtocolSettings]] = ProtocolSettings
    activities: ClassVar[Mapping[str, str]]  # each class, in order, and what is done to produce it
    montage: ClassVar[str]  # the cap in `configs/montages` that the virtual subject wears
    takes_questions: ClassVar[bool] = False  # through `ask` and `confirm`
    is_conversation: ClassVar[bool] = False  # it meets `Converses`
    compares_tasks: ClassVar[bool] = False  # in its practice, so that it can take no model
    caveat: ClassVar[str] = ""  # what whoever relies on its answers must be told
    is_open_ended: ClassVar[bool] = False  # the subject decides how long it takes
    is_scored: ClassVar[bool] = True  # its trials have a right and a wrong outcome
    shares_models_with: ClassVar[tuple[str, ...]] = ()  # other paradigms, by name
    # Neurofeedback needs no practice if earlier sessions give a model, and may be sham.
    is_neurofeedback: ClassVar[bool] = False
    recalibrates: ClassVar[bool] = True  # the opposite, under its earlier name
    transcript: Transcript | None = None

    # What it needs of a session.
    procedure: ClassVar[ProcedureName] = "trials"
    signals: ClassVar[tuple[Signal, ...]] = ("fnirs",)  # the first is --source's
    tables: ClassVar[tuple[str, ...]] = ("calibration", *FNIRS_TABLES, "classifier")
    unused_settings: ClassVar[tuple[str, ...]] = ()  # the starts of their dotted keys
    uses_model: ClassVar[bool] = True
    has_lights: ClassVar[bool] = False
    moves_hand: ClassVar[bool] = False

    # What the subject is told, in English. Each text of the welcome has a screen of its own.
    welcome: ClassVar[tuple[str, ...]] = (phrase("Do what the screen says. At the cross, rest."),)
    about_beeps: ClassVar[str] = phrase("Begin at the high beep, and stop at the low beep.")
    about_online: ClassVar[str] = phrase("From now on it counts. Do just as in the practice.")
    words: Words = ENGLISH  # translates

    def __init_subclass__(cls) -> None:
        if "recalibrates" in vars(cls):
            cls.is_neurofeedback = not cls.recalibrates
        cls.recalibrates = not cls.is_neurofeedback

    def __init__(
        self, settings: ProtocolSettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        """Take `settings` of the `settings_type`. All randomness must come from `rng`."""
        self.settings = settings
        self.rng = rng
        self.calibration_trials_per_class = settings.calibration_trials_per_class

    @classmethod
    def mental_task(cls, settings: ProtocolSettings, *, gives_cues: bool = True) -> str:
        """Name what the subject does. It is empty if they choose, or another program tells them."""
        fixed = [task for task in cls.activities.values() if task not in _NO_NAMED_TASK]
        return settings.named_task or (", ".join(fixed) if gives_cues else "")

    def use_words(self, words: Words) -> None:
        """Set the subject's language. This is called once, before any script runs."""
        self.words = words

    def briefing(self) -> list[str]:
        return [self.words(text) for text in self.welcome]

    def beeps_briefing(self) -> str:
        return self.words(self.about_beeps)

    @property
    def audio_files(self) -> Sequence[Path]:
        return ()

    @property
    def clips(self) -> Mapping[str, Path]:
        """The sound files that trials play, each by its place in the protocol."""
        return {}

    @property
    def pictures(self) -> Mapping[str, str]:
        """The names of the pictures that trials show, each by its place in the protocol."""
        return {}

    def shuffled(self, per_class: int) -> list[str]:
        """List each class `per_class` times, in random order."""
        labels: list[str] = self.rng.permutation([*self.activities] * per_class).tolist()
        return labels

    def calibration_order(self) -> list[str]:
        """Shuffle the practice so that each class follows each about equally often.

        A response outlasts its trial, so a short run that happens to alternate would teach the
        model the tail of the trial before.
        """
        orders = [self.shuffled(self.calibration_trials_per_class) for _ in range(30)]
        return min(orders, key=lambda order: sum(n**2 for n in Counter(pairwise(order)).values()))

    @abstractmethod
    def calibration(self) -> Script:
        """Yield the calibration's instructions, which run first unless a model was given."""

    @abstractmethod
    def online(self) -> Script: ...

    def cued(self, label: str, seconds: float, *, calibrating: bool) -> Practice | Trial:
        """Return the trial to show when external triggers set its timing."""
        return Trial(Message(self.words(label.capitalize())), seconds, label)

    def outcome_scene(self, outcome: Outcome, heading: str) -> Scene:
        if outcome.answer is None:
            return Answer(told_why(outcome.withheld or "", self.words), heading, given=False)
        return Answer(self.words(outcome.answer.capitalize()), heading)

    def ask(self, text: str) -> str:
        """Take a question that the experimenter has typed; or else, say why not."""
        return NO_QUESTIONS

    def confirm(self, number: int) -> str:
        """Ask that question of the transcript the other way round; or else, say why not."""
        return NO_QUESTIONS

    def close_open_question(self, verdict: Verdict) -> Script:
        """Give this verdict to a question that was being asked when the session ended."""
        yield from ()

    def results(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        """Return the paradigm's findings on the online trials so far; 'summary' is a sentence."""
        return {}

    def summarise(self, outcomes: Sequence[Outcome]) -> Results:
        return Results().with_findings(self.results(outcomes))

    def rehearsal(self, *, calibrating: bool) -> list[Any]:
        """List the instructions if all goes well. This draws from `rng`: use a spare paradigm."""
        return self._rehearse([self.calibration, self.online] if calibrating else [self.online])

    def _rehearse(self, parts: Sequence[Callable[[], Script]]) -> list[Any]:
        instructions = []

        def note(instruction: object) -> object:
            instructions.append(instruction)
            return self._rehearsed_reply(instructions)

        for part in parts:
            play(part(), note)
        return instructions

    def _rehearsed_reply(self, so_far: Sequence[object]) -> object:
        if not isinstance(trial := so_far[-1], Trial):
            return True if isinstance(trial, Offer) else None
        return Outcome(0, trial.label or next(iter(self.activities)), level=0.0)

    def duration_s(self, *, calibrating: bool) -> float:
        return float(sum(getattr(i, "seconds", 0) for i in self.rehearsal(calibrating=calibrating)))

    def online_duration_s(self, *, calibrating: bool) -> float:
        """Return the time that follows the practice, which may spare an opening check."""
        self._rehearse([self.calibration] if calibrating else [])
        return self.duration_s(calibrating=False)
