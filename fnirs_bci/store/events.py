"""What happens in a session. The recorder stores each event, and the front ends listen to them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.reporting import TrainingReport
from fnirs_bci.protocol.conversation import Agenda
from fnirs_bci.protocol.results import Results
from fnirs_bci.protocol.scenes import Basket, Scene
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.selection.drafting.draft import Progress
from fnirs_bci.selection.drafting.tree import Branching, Route, Split
from fnirs_bci.selection.posterior import Side
from fnirs_bci.selection.task_race import Standing
from fnirs_bci.selection.verdict import Verdict


@dataclass(frozen=True)
class Event:
    """An event, whose `time_s` the engine sets on sending. `event_json.py` has the stored form."""

    time_s: float = field(default=0.0, kw_only=True)

    def blinded(self) -> Self:
        """Leave out what is recorded, but would tell a listener who gets sham feedback."""
        return self

    def concealed(self) -> Self:
        """Leave out every outcome too, as a blind study does: a yoked one could be recognised."""
        return self.blinded()


CONCEALED = "concealed"  # in place of a group or a decision
Guess = Literal["own", "other", "unsure"]
Listener = Callable[[Event], object]


@dataclass(frozen=True)
class Started(Event):
    simulated: bool
    language: str = ""
    translations: Mapping[str, str] = field(default_factory=dict)
    group: str | None = None

    def blinded(self) -> Self:
        return self if self.group == CONCEALED else replace(self, group=None)


@dataclass(frozen=True)
class PhaseEntered(Event):
    name: str


@dataclass(frozen=True)
class Finished(Event):
    results: Results


@dataclass(frozen=True)
class Ended(Event):
    ending: str


@dataclass(frozen=True)
class VirtualSubjectLearnt(Event):
    """The skill with which a virtual subject leaves, and which it brings to its next session."""

    skill: float

    def blinded(self) -> Self:
        return replace(self, skill=0.0)


@dataclass(frozen=True)
class GroupGuessed(Event):
    """What a participant of a blind study believes the feedback to have been."""

    guess: Guess


# What the subject sees and hears.


@dataclass(frozen=True)
class SceneShown(Event):
    scene: Scene

    def concealed(self) -> Self:
        """Leave out a running score, which would be the same as the donor's."""
        if isinstance(self.scene, Basket):
            return replace(self, scene=replace(self.scene, score="", hits=()))
        return self


@dataclass(frozen=True)
class SoundPlayed(Event):
    name: str


@dataclass(frozen=True)
class ClipPlayed(Event):
    """A sound file is played, until it ends or the scene changes."""

    path: str


@dataclass(frozen=True)
class SpeechRequested(Event):
    number: int
    text: str
    audio: str | None  # a file that is played in place of the text
    interrupts: bool


@dataclass(frozen=True)
class LevelShown(Event):
    """A feedback level, from about -1 to 1, or None without signal. `level` is the true one."""

    shown: float | None
    level: float | None

    def blinded(self) -> Self:
        return replace(self, level=None)


@dataclass(frozen=True)
class TrialLevelShown(LevelShown):
    trial: int
    since_s: float


# Cued trials.


@dataclass(frozen=True)
class CueGiven(Event):
    trial: int
    onset_s: float
    duration_s: float
    label: str | None


@dataclass(frozen=True)
class TrialBegan(CueGiven):
    repeats: int | None  # an earlier try at the same question


@dataclass(frozen=True)
class OfferShown(TrialBegan):
    side: Side
    chance: float | None = None  # that the coin had of choosing this side
    read_s: float | None = None


@dataclass(frozen=True)
class CueDrawn(Event):
    trial: int
    delay_s: float
    late: bool


@dataclass(frozen=True)
class TrialAbandoned(Event):
    trial: int
    why: str


@dataclass(frozen=True)
class TrialDecided(Event):
    """A trial's `decision` as shown. In a study with sham feedback, `true` is the model's own."""

    trial: int
    onset_s: float
    samples_seen: int
    decision: Decision
    true: Decision | None

    def blinded(self) -> Self:
        return replace(self, true=None)

    def concealed(self) -> Self:
        fault = self.decision.withheld if self.decision.is_spoilt else None
        return replace(self, decision=Decision(None, withheld=fault or CONCEALED), true=None)


@dataclass(frozen=True)
class OfferDecided(TrialDecided):
    side: Side


@dataclass(frozen=True)
class TrialLabelled(Event):
    trial: int
    label: str | None


@dataclass(frozen=True)
class TrialLearned(Event):
    trial: int
    label: str


@dataclass(frozen=True)
class QuestionLearned(Event):
    """The model was fitted again with an answered question's windows, all but the `unread` ones."""

    trials: tuple[int, ...]
    labels: tuple[str, ...]
    unread: tuple[int, ...]


@dataclass(frozen=True)
class SpeedForecast(Event):
    window_s: float
    bits_a_minute: float
    answer_s: float  # for a yes or no
    response_um: float | None = None  # that a reading of size 1 stands for


@dataclass(frozen=True)
class RoundJudged(Event):
    trials: tuple[int, ...]  # the question's windows so far
    task: str  # the class that stands for the task
    verdict: Verdict


@dataclass(frozen=True)
class DraftOpened(Event):
    """A turn at the board begins, with a new draft at `start` or else with the last one.

    Each prior is recorded when it is first used, so a replay needs no word data and no history.
    """

    start: Route | None
    refused: float | None
    branchings: tuple[Branching, ...]


@dataclass(frozen=True)
class DraftJudged(Event):
    """A `split` was offered in `n_given` tries, and the draft has read these `trials`."""

    split: Split
    n_given: int
    trials: tuple[int, ...]
    task: str
    branchings: tuple[Branching, ...]
    progress: Progress


@dataclass(frozen=True)
class Transcribed(Event):
    entry: Entry


@dataclass(frozen=True)
class AgendaChanged(Event):
    agenda: Agenda


@dataclass(frozen=True)
class ExperimenterAsked(Event):
    """The session waits for a `Choose` of one of the `options`, until its scene changes."""

    about: str
    options: tuple[str, ...]


# Calibration.


@dataclass(frozen=True)
class TasksCompared(Event):
    standings: tuple[Standing, ...]


@dataclass(frozen=True)
class PracticeJudged(Event):
    balanced_accuracy: float
    chance_limit: float
    trials: int
    enough: bool
    words: str


@dataclass(frozen=True)
class PracticeShortened(Event):
    by_s: float


@dataclass(frozen=True)
class ModelTrained(Event):
    report: TrainingReport

    def concealed(self) -> Self:
        report = self.report
        return replace(
            self, report=TrainingReport(report.trials, report.tasks, report.checks_signal)
        )


@dataclass(frozen=True)
class DetectorsTrained(Event):
    summary: str


# The signal, and warnings.


@dataclass(frozen=True)
class SignalChanged(Event):
    state: Literal["ok", "late", "lost", "no contact"]


@dataclass(frozen=True)
class DeviceDoubted(Event):
    awaits_confirmation: bool


@dataclass(frozen=True)
class GapFound(Event):
    start_s: float
    end_s: float
    n_samples: int


@dataclass(frozen=True)
class Warned(Event):
    message: str


@dataclass(frozen=True)
class Cautioned(Warned):
    """A warning that must be read before the session's results."""


@dataclass(frozen=True)
class Rescued(Cautioned):
    folder: str


@dataclass(frozen=True)
class Crashed(Warned):
    traceback: str


@dataclass(frozen=True)
class OrderRefused(Warned):
    order: "Order"


# Self-paced sessions.


@dataclass(frozen=True)
class Detecting(Event):
    """Detection begins or ends after this many samples of fNIRS, and of EEG."""

    samples_seen: tuple[int, int]


@dataclass(frozen=True)
class LightsWeighed(Event):
    probabilities: Mapping[str, float]


@dataclass(frozen=True)
class SwitchLevelShown(LevelShown):
    value: float | None
    threshold: float


@dataclass(frozen=True)
class SwitchToggled(Event):
    at_s: float
    on: bool
    words: str


@dataclass(frozen=True)
class LightDetected(Event):
    at_s: float
    label: str
    words: str
    refused: str | None = None  # why the hand did not move; None if there is no hand


@dataclass(frozen=True)
class HandMoved(Event):
    position: float


@dataclass(frozen=True)
class SafetyNote(Event):
    words: str


@dataclass(frozen=True)
class Halted(SafetyNote):
    halt: str  # why nothing can move; empty once it can again


@dataclass(frozen=True)
class EmergencyStopped(Halted):
    """The hand is held until the experimenter releases it."""


@dataclass(frozen=True)
class StopReleased(SafetyNote):
    """The emergency stop has been released."""


@dataclass(frozen=True)
class HandTimedOut(SafetyNote):
    """Hand control has gone off by itself."""


@dataclass(frozen=True)
class ThresholdChanged(SafetyNote):
    threshold: float
    samples_seen: int


# The experimenter's orders, each of which is recorded when the engine takes it.


@dataclass(frozen=True)
class Order(Event):
    """An order to a running session."""


@dataclass(frozen=True)
class Pause(Order):
    """Pause at the next rest."""


@dataclass(frozen=True)
class Resume(Order):
    """End a pause."""


@dataclass(frozen=True)
class MoveOn(Order):
    """Move on from an instruction."""


@dataclass(frozen=True)
class SkipTrial(Order):
    """Abandon the present trial."""


@dataclass(frozen=True)
class RepeatTrial(Order):
    """Abandon the present trial, and give it again after a rest."""


@dataclass(frozen=True)
class ConfirmDevice(Order):
    """Read the stream that has returned and is in doubt."""


@dataclass(frozen=True)
class TextOrder(Order):
    text: str


@dataclass(frozen=True)
class Note(TextOrder):
    """Record a note."""


@dataclass(frozen=True)
class Narrate(TextOrder):
    """Show a line of the demo's commentary."""


@dataclass(frozen=True)
class AskQuestion(TextOrder):
    """Ask a typed question next."""


@dataclass(frozen=True)
class OfferGuess(TextOrder):
    """Ask next whether this is the message that the subject is writing."""


@dataclass(frozen=True)
class Choose(TextOrder):
    """Choose an option of the `Choice` on the screen."""


@dataclass(frozen=True)
class AskInReverse(Order):
    number: int


@dataclass(frozen=True)
class DeclareAnswer(Order):
    number: int
    truth: str | None


@dataclass(frozen=True)
class AskAgain(Order):
    """Put the question of that row of the transcript at the front of the queue."""

    number: int


@dataclass(frozen=True)
class MoveQuestion(Order):
    number: int  # in the queue
    by: int


@dataclass(frozen=True)
class DropQuestion(Order):
    number: int | None  # in the queue; None empties it


@dataclass(frozen=True)
class UseBoard(Order):
    is_on: bool


@dataclass(frozen=True)
class Finish(Order):
    """End the session after whatever is needed to confirm the answers."""
